"""A case's results, unrounded. `_low` and `_high` bound a figure's 95 % sampling interval."""

import json
import math
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from engine.arrays import TOLERANCE
from engine.findings import Finding

PERFORMANCE_SCENARIOS = ("stress", "unfavourable", "moderate", "favourable")
COST_KINDS = ("entry", "exit", "management", "transaction", "performance")


class ScenarioRow(NamedTuple):
    scenario: str
    year: int
    value: float
    annual_return: float | None = None
    value_low: float | None = None
    value_high: float | None = None
    annual_return_low: float | None = None
    annual_return_high: float | None = None
    steady_return: float | None = None
    window_start: str | None = None
    window_end: str | None = None
    # Where a fund's own holding period is no whole number of years, and `year` is rounded up.
    exact_years: float | None = None


class CostYear(NamedTuple):
    year: int
    total_costs: float
    annual_impact: float
    total_costs_low: float | None = None
    total_costs_high: float | None = None
    annual_impact_low: float | None = None
    annual_impact_high: float | None = None
    invested: float | None = None
    risk_premiums: float | None = None
    steady_return: float | None = None
    # The insurance contract's part, where a generic KID shows it apart (Article 13(b)).
    contract_costs: float | None = None
    contract_impact: float | None = None


class CostRow(NamedTuple):
    kind: str
    impact: float
    impact_low: float | None = None
    impact_high: float | None = None


@dataclass
class Figures:
    method: str
    category: int | None = None
    vev: float | None = None
    mrm: int | None = None
    crm: int | None = None
    sri: int | None = None
    sri_computed: int | None = None
    vev_low: float | None = None
    vev_high: float | None = None
    sri_low: int | None = None
    sri_high: int | None = None
    guaranteed_sum: float | None = None
    top_up_share: float | None = None
    cover_share: float | None = None
    protected_share: float | None = None
    free_share: float | None = None
    return_before_costs: float | None = None
    return_after_costs: float | None = None
    risk_premium_impact: float | None = None
    premiums_probability: float | None = None
    premiums_probability_low: float | None = None
    premiums_probability_high: float | None = None
    target_return: float | None = None
    target_probability: float | None = None
    target_probability_low: float | None = None
    target_probability_high: float | None = None
    monthly_pension: float | None = None
    # For a tariff with formulas: `formula_charges` as JSON, and the first year's surrender charge.
    formula_amounts: str | None = None
    exit_charge: float | None = None
    scenarios: list[ScenarioRow] = field(default_factory=list)
    costs: list[CostYear] = field(default_factory=list)
    cost_rows: list[CostRow] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def split(self) -> list[float]:
        return [one or 0.0 for one in (self.cover_share, self.protected_share, self.free_share)]

    @property
    def formula_charges(self) -> tuple[float, ...]:
        """Each formula charge's mean amount a year, over the term of the moderate scenario."""
        return tuple(json.loads(self.formula_amounts or "[]"))

    @property
    def moderate_return(self) -> float | None:
        """The moderate scenario's yearly return at the recommended holding period."""
        rates = [row.annual_return for row in self.scenarios if row.scenario == "moderate"]
        return rates[-1] if rates else None

    def prints_as(self, other: "Figures") -> bool:
        """Return whether the figures that a document prints agree, before rounding."""

        def printed(figures: Figures) -> list[float]:
            rows = [*figures.scenarios, *figures.costs, *figures.cost_rows]
            names = ("value", "annual_return", "total_costs", "annual_impact", "impact")
            return [figures.sri or 0, *(getattr(row, n, 0) or 0 for row in rows for n in names)]

        pairs = zip_longest(printed(self), printed(other), fillvalue=math.nan)
        return all(math.isclose(*pair, rel_tol=TOLERANCE, abs_tol=TOLERANCE) for pair in pairs)
