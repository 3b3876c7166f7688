"""Small made-up policies and markets."""

from dataclasses import replace
from datetime import date

import numpy as np

from engine.contracts.contract import Charges, Contract, DeathCover, Premiums
from engine.contracts.kinds import KINDS
from engine.market.cover_fund import CoverAssets, Crediting
from engine.market.curve import ZERO_CURVE
from engine.market.funds import Fund, FundCosts, Investment
from engine.market.model import MarketModel
from engine.market.rates import RateModel, Switch
from engine.solvency.curve import MATURITIES, RiskFreeCurve
from engine.solvency.policy import Annuity, Expenses, Policy
from engine.solvency.valuation import Basis, value
from tasks.studies.solvency.rules import rules_on
from tests.engine.models import with_funds

DAY = date(2025, 12, 31)
RULES = rules_on(DAY).rules
FLAT = RiskFreeCurve.of(0.02)
RISING = RiskFreeCurve.of(0.03 - 0.015 * np.exp(-MATURITIES / 8))
# With risk premia, which a valuation must ignore.
RATES = RateModel(0.39, 0.08, 0.02, 0.0135, -0.65, 0.01, 0.02, Switch(24, "jump", 0.01, 0.01))
CALM = replace(RATES, sigma=0.0, eta=0.0)
ASSETS = CoverAssets(4, 0.1, 0.18, (0.05, 0.05), (0.025,) * 9)
CREDITING = Crediting(ASSETS, 0.025, (0.0175,), management_cost=0.001, participation=0.85)
CHARGES = Charges(
    acquisition=(0.025,),
    premium=(0.04,),
    fixed=(24.0,),
    cover_assets=(0.002,),
    fund_assets=(0.004,),
    surrender=(0.02,),
)


def market(rates=RATES, paths=500, seed=1):
    return MarketModel(ZERO_CURVE, rates, 0.04, 0.2, paths, seed)


def fund(volatility=0.2, cost=0.0, **more):
    return Investment.of(Fund("fund", volatility, costs=FundCosts(cost), **more))


def policy(kind="unit_linked", term=12, elapsed=2, account=10_000.0, death_rate=0.0, **changes):
    """Without charges or decrements. `changes` go to the contract where it has such a field."""
    terms = {k: changes.pop(k) for k in list(changes) if k in Contract.__dataclass_fields__}
    if kind != "unit_linked":
        changes.setdefault("crediting", CREDITING)
        terms.setdefault("guaranteed_rate", changes["crediting"].guaranteed_rate)
    if kind != "classic":
        changes.setdefault("option", fund())
    contract = Contract(KINDS[kind], term, **{"premiums": Premiums(10_000.0)} | terms)
    given = {
        "id": "one",
        "product": kind,
        "market": market(),
        "death_rates": np.full(99, death_rate),
    }
    return Policy(
        contract=contract, years_elapsed=elapsed, account=account, **with_funds(given | changes)
    )


def annuity(years=20, take_up=0.6, crediting=CREDITING, rate=0.01):
    """Priced at a death rate of 4 %."""
    kept = 0.96 / (1 + rate)
    return Annuity((1 - kept ** np.arange(years, 0, -1)) / (1 - kept), rate, take_up, crediting)


def rich(kind, **changes):
    """With every feature that the kind can have."""
    features = {
        "premiums": Premiums(1_200.0, 12, 12 if kind == "hybrid" else 1, 0.04),
        "charges": CHARGES,
        "death": DeathCover((0.012,), (0.01,), 1.01, 1.0),
        "guaranteed_share": 0.9,
        "cost_surplus": 0.1,
        "account": 2_500.0,
        "death_rate": 0.01,
        "lapse_rates": (0.2, 0.1, 0.05, 0.04),
        "expenses": Expenses(30, 20, 0.02, 0.03, 0.02),
        "annuity": annuity(),
    }
    if kind == "classic":
        features["withheld_share"] = 0.2
    else:
        features["option"] = fund(0.12, 0.01, bond_share=0.4, duration=6.0)
    if kind == "hybrid":
        features["protected"] = fund(0.2, 0.015, floor=0.8)
    return policy(kind, **features | changes)


def valued(*policies, curve=RISING, **basis):
    return value(policies, Basis(DAY, curve, **{"relevant": curve, "rules": RULES} | basis))


def best_estimate(one, curve=RISING):
    return valued(one, curve=curve).summary.best_estimate


def shock(valuation, name):
    return next(row for row in valuation.shocks if row.shock == name)
