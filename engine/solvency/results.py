"""A valuation's figures, as the rows that are stored. Amounts are for all policies of a row."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from engine.findings import Finding

PROFIT_SOURCES = ("interest", "risk", "costs", "surrender", "guarantee")
_OUTGO = ("deaths", "surrenders", "maturities", "pensions", "expenses", "investment_costs")


class Facts(NamedTuple):
    """What a valuation rests on. `kid_run` is empty if there was none to compare with."""

    started_at: datetime
    valuation_date: date
    kid_date: date
    kid_run: str
    manufacturer: str
    paths: int
    seed: int
    curve: str
    rules: str
    illustrative: bool
    version: str


class Summary(NamedTuple):
    """A valuation's totals.

    `best_estimate` is the sum of the three fields before it, and includes the surplus fund.
    """

    policies: float
    accounts: float
    guaranteed: float
    profit_sharing: float
    time_value: float
    best_estimate: float
    standard_error: float
    surplus_fund: float
    risk_margin: float
    transitional_deduction: float
    technical_provisions: float
    # Without the volatility adjustment and the transitional measure on rates.
    basic_best_estimate: float
    transitional_share: float
    transitional_rate: float
    transitional_policies: float
    gross_capital: float
    loss_absorption: float
    capital: float


class PolicyRow(NamedTuple):
    policy: str
    product: str
    policies: float
    accounts: float
    guaranteed: float
    profit_sharing: float
    time_value: float
    best_estimate: float


class ProductRow(NamedTuple):
    product: str
    policies: float
    accounts: float
    guaranteed: float
    profit_sharing: float
    time_value: float
    best_estimate: float
    risk_margin: float


class CashFlowRow(NamedTuple):
    """What is due in `year` years. `guaranteed` is the net outgo without profit sharing."""

    product: str
    year: int
    in_force: float
    premiums: float
    expenses: float
    investment_costs: float
    pensions: float
    deaths: float
    surrenders: float
    maturities: float
    guaranteed: float


class ShockRow(NamedTuple):
    shock: str
    best_estimate_change: float
    asset_change: float
    gross_loss: float
    net_loss: float


class CapitalRow(NamedTuple):
    """The loss from one risk. Where the risk has several shocks, `shock` names the worst."""

    risk: str
    shock: str
    gross: float
    net: float


class MarginRow(NamedTuple):
    year: int
    capital: float
    cost: float


class CurveRow(NamedTuple):
    maturity: int
    basic: float
    relevant: float
    interest_up: float
    interest_down: float


class GroupRow(NamedTuple):
    name: str
    solvency_ii: float
    statutory: float
    deduction: float
    volume: float


class ProfitRow(NamedTuple):
    """The profit at the end of `year`, for one policy of today. `discount` brings it to today."""

    policy: str
    scenario: str
    year: int
    in_force: float
    interest: float
    risk: float
    costs: float
    surrender: float
    guarantee: float
    profit: float
    discount: float


class CreditingRow(NamedTuple):
    """One crediting parameter, here and in the KID run."""

    product: str
    parameter: str
    valuation: str
    kid_run: str
    same: bool


@dataclass(frozen=True)
class Valuation:
    summary: Summary
    policies: list[PolicyRow]
    products: list[ProductRow]
    cash_flows: list[CashFlowRow]
    shocks: list[ShockRow]
    capital: list[CapitalRow]
    risk_margin: list[MarginRow]
    curves: list[CurveRow]
    transitional_groups: list[GroupRow]
    findings: list[Finding]


@dataclass(frozen=True)
class Record:
    """All that is stored and reported of one valuation."""

    id: str
    facts: Facts
    valuation: Valuation
    profit_test: list[ProfitRow]
    crediting: list[CreditingRow]
    findings: list[Finding]


def yearly_outgo(rows: Sequence[CashFlowRow]) -> dict[str, list[float]]:
    """Return the outgo of all products, by kind and from year 0. Premiums are negative."""
    years = max(row.year for row in rows) + 1
    outgo = {name: [0.0] * years for name in (*_OUTGO, "premiums")}
    for row in rows:
        for name, amounts in outgo.items():
            amounts[row.year] += getattr(row, name) * (-1 if name == "premiums" else 1)
    return outgo


def present_profits(rows: Sequence[ProfitRow]) -> dict[str, list[float]]:
    """Return, by scenario, the present value of each of the `PROFIT_SOURCES` and of their sum."""
    names = (*PROFIT_SOURCES, "profit")
    values: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(names))
    for row in rows:
        for index, name in enumerate(names):
            values[row.scenario][index] += getattr(row, name) * row.discount
    return values
