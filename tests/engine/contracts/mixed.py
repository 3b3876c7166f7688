"""Tariffs that combine formulas, daily rebalancing, whole life and term-fix."""

from dataclasses import replace

from engine.contracts.contract import (
    Charges,
    Contract,
    DeathCover,
    FormulaCharge,
    GlidePath,
    Premiums,
)
from engine.contracts.kinds import CLASSIC, HYBRID, UNIT_LINKED
from engine.formulas import parse
from tests.engine.contracts.by_hand import ByHand

TIERED = "MAX(1.5, MIN(account, 3000) * 0.9% / 12)"
SET_UP = "IF(AND(year = 1, month = 1), IF(single, 90, 40), 1% * premium)"
LOYALTY = "IF(AND(year >= 3, month = 12), -0.4% * account, 0.01% * account)"
BENEFIT = "MAX(account * IF(age < 52, 110%, 80%), 20% * premium_sum)"
FALLING = "2% * account * (term - year) / term + 30 / (term - year)"
LEAST = "IF(year >= 2, 95% * premiums_paid, 0)"
IN_PYTHON = {
    TIERED: lambda n: max(1.5, min(n.account, 3000) * 0.009 / 12),
    SET_UP: lambda n: (90 if n.single else 40) if (n.year, n.month) == (1, 1) else n.premium / 100,
    LOYALTY: lambda n: n.account * (-0.004 if n.year >= 3 and n.month == 12 else 0.0001),
    BENEFIT: lambda n: max(n.account * (1.1 if n.age < 52 else 0.8), 0.2 * n.premium_sum),
    FALLING: lambda n: 0.02 * n.account * (n.term - n.year) / n.term + 30 / (n.term - n.year),
    LEAST: lambda n: 0.95 * n.premiums_paid if n.year >= 2 else 0,
}
CHARGES = Charges(
    acquisition=(0.03,),
    premium=(0.04, 0.03),
    fixed=(24,),
    guaranteed_sum=(0.001,),
    cover_assets=(0.002,),
    fund_assets=(0.004, 0.003),
    surrender=(0.01,),
    surrender_premiums=(0.0005,),
    by_formula=(
        FormulaCharge("Tiers", "management", parse(TIERED)),
        FormulaCharge("Set-up", "entry", parse(SET_UP)),
        FormulaCharge("Loyalty", "transaction", parse(LOYALTY)),
    ),
    surrender_formula=parse(FALLING),
)
RATES = {"rates": (0.01, 0.012, 0.02, 0.03), "fair_rates": (0.007, 0.008, 0.014, 0.02)}
BY_FORMULA = DeathCover(**RATES, benefit=parse(BENEFIT))
ENDOWMENT = DeathCover(**RATES, guaranteed_sum=True)
# All have the same formulas and tax, so that few loops are compiled.
_COMMON = Contract(
    CLASSIC,
    term=5,
    premiums=Premiums(1000, 4, per_year=4, tax=0.04, tax_is_cost=True),
    charges=CHARGES,
    death=BY_FORMULA,
    guaranteed_rate=(0.02, 0.02, 0.005),
    cost_surplus=0.1,
    risk_surplus=0.2,
    entry_age=50,
    on_surrender=parse(LEAST),
)
SINGLE = Premiums(10_000, tax=0.04, tax_is_cost=True)
_GLIDE = GlidePath((0.7,), years=3)
MIXED = {
    "daily": replace(
        _COMMON,
        kind=HYBRID,
        guaranteed_share=0.8,
        withheld_share=0.3,
        assumed_loss=0.15,
        lock_in=0.8,
        lock_in_from=2,
        glide_path=replace(_GLIDE, is_in_protected_pot=True),
        is_daily=True,
    ),
    "term-fix": replace(_COMMON, death=replace(ENDOWMENT, is_term_fix=True)),
    "whole life": replace(
        _COMMON, premiums=SINGLE, death=ENDOWMENT, runs_for=9, withheld_share=0.3
    ),
    "funds for life": replace(
        _COMMON,
        kind=UNIT_LINKED,
        premiums=replace(_COMMON.premiums, years=8),
        runs_for=12,
        glide_path=_GLIDE,
    ),
}


def by_hand_of(contract):
    return ByHand(contract, IN_PYTHON)
