"""What the methods on a fund's prices share: the case, its costs and its risk class."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.contracts.schedule import Schedule, schedule_of
from engine.contracts.steady import SteadyRoll
from engine.findings import Finding, ModelError
from engine.market.funds import FundCosts
from engine.market.holdings import FundTerms, PublishedFigures
from engine.market.prices import PriceSeries
from engine.methods.method import Case, Method, Simulate
from engine.priips.choices import PriceChoices
from engine.priips.costs import add_costs
from engine.priips.distribution import add_value_for_money, used_up
from engine.priips.figures import Figures
from engine.priips.observation import Observation, observed
from engine.priips.outcomes import Outcomes, scenario_rows
from engine.priips.performance import minimum_rows
from engine.priips.ranks import holding_periods
from engine.priips.risk import credit_risk_class, summary_risk_class

COSTS_ONLY = (
    "The scenarios and the risk class come from {}, and are given as values without their rolls. "
    "The costs are live formulas, at the steady returns j that priipflow solved for."
)
_NO_TERMS = FundTerms(FundCosts(), 0.0, 1)


@dataclass(frozen=True, kw_only=True)
class PricedCase(Case):
    """A case on a fund's or portfolio's prices, or else on its published figures.

    Both are after the fund's costs and before the rebate that the contract receives. A risk-free
    rate makes it Category 3: a contract whose payout is not linear in the price.
    """

    series: PriceSeries | None = None
    published: PublishedFigures | None = None
    terms: FundTerms = _NO_TERMS
    prices: PriceChoices = field(default_factory=PriceChoices)

    @property
    def option_costs(self) -> FundCosts:
        return self.terms.costs

    @property
    def observation(self) -> Observation:
        assert self.series is not None
        return observed(self.series, self.prices.days_per_year)


class PricedMethod(Method):
    uses_prices = True
    # Whether it works a VEV out, which can be weighted with another component's.
    has_volatility = True

    def figures(self, case: PricedCase, simulate: Simulate) -> Figures:
        figures, moderate = self.scenarios(case)
        figures.cover_share, figures.protected_share, figures.free_share = 0.0, 0.0, 1.0
        self.add_classes(figures, case)
        return completed(figures, case, case.fund_roll, moderate)

    def scenarios(self, case: PricedCase) -> tuple[Figures, Floats]:
        """Return figures with the scenarios, and the moderate j with its interval if it has one."""
        schedule, term = schedule_of(case.contract), case.contract.term
        category = self.category or (2 if case.prices.risk_free_rate is None else 3)
        figures, years = Figures(self.name, category), holding_periods(term)
        outcomes, final = self.outcomes(case, schedule, years, figures.findings)
        if final is not None:
            add_value_for_money(figures, schedule, final, case.choices, self.explains_simulation)
        figures.scenarios = minimum_rows(schedule, years) + scenario_rows(schedule, years, outcomes)
        moderate = outcomes["moderate", term]
        accounts = np.array(moderate.in_force or moderate.accounts)
        figures.findings += used_up(accounts[0])
        return figures, solved(case.fund_roll, accounts, term)

    def outcomes(
        self, case: PricedCase, schedule: Schedule, years: Sequence[int], findings: list[Finding]
    ) -> tuple[Outcomes, Floats | None]:
        """Return each scenario's accounts, and all final accounts if those are a distribution."""
        raise NotImplementedError

    def add_classes(self, figures: Figures, case: PricedCase) -> None:
        """Set the risk classes by the closed forms of Category 2."""
        vevs, observation = case.observation.vevs(case.contract.term), case.observation
        figures.findings += observation.findings
        set_classes(
            figures, observation, vevs[-1], observation.class_in_force(vevs), case.terms.crm
        )


def solved(steady: SteadyRoll, accounts: Floats, term: int) -> Floats:
    """Return the j before all costs, the fund's too, at which the roll ends at `accounts`."""
    returns = steady.solve(accounts, term)
    if np.isnan(returns).any():
        raise ModelError("no constant return leads to the moderate scenario's final value")
    return returns


def set_summary_class(figures: Figures, mrm: int, crm: float, least: int = 1) -> None:
    """Set the market, credit and summary risk class. `crm` may be a weighted mean of classes."""
    figures.mrm, figures.crm = mrm, credit_risk_class(crm)
    figures.sri_computed = max(least, summary_risk_class(mrm, figures.crm))


def set_classes(
    figures: Figures, observation: Observation, vev: float, mrm: int, crm: float
) -> None:
    """Set the risk classes from today's `vev`, the market class in force, and the credit risk."""
    figures.vev = vev if math.isfinite(vev) else None
    set_summary_class(figures, mrm, crm)
    if (today := observation.class_of(vev)) != mrm:
        message = (
            f"The VEV of {vev:.2%} is in market risk class {today}. Class {mrm} stays in "
            "force until another has held on most price dates of four months."
        )
        figures.findings.append(Finding("info", "four_month_rule", message))


def completed(figures: Figures, case: Case, steady: SteadyRoll, moderate: Floats) -> Figures:
    """Return the figures with the guarantee, the class to publish, and the costs."""
    schedule = steady.schedule
    figures.guaranteed_sum = schedule.guarantee
    figures.sri = max(figures.sri_computed or 1, case.choices.lowest_sri)
    years = holding_periods(case.contract.term)
    add_costs(figures, schedule, steady, years, moderate, case.choices)
    return figures
