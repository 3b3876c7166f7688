"""Category 1: an option without enough prices. Its scenarios are a conservative estimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from engine.arrays import MONTH, Floats, tiled
from engine.contracts.schedule import Schedule
from engine.findings import Finding
from engine.market.holdings import Holdings
from engine.market.model import STRESS_SCALE
from engine.methods.method import KnownPath
from engine.methods.priced import PricedCase, PricedMethod, set_summary_class
from engine.priips.figures import PERFORMANCE_SCENARIOS, Figures
from engine.priips.observation import MRM_WITHOUT_HISTORY
from engine.priips.outcomes import Outcome, Outcomes, accounts_on, stress_percentile
from engine.priips.ranks import holding_periods
from engine.priips.risk import MRM_LIMITS

# The lowest volatility of the market risk class that Category 1 has.
CLASS_VOLATILITY = MRM_LIMITS[MRM_WITHOUT_HISTORY - 2]


@dataclass(frozen=True, kw_only=True)
class EstimatedCase(PricedCase):
    """A Category 1 case. `median` is the yearly return before the fund's costs."""

    median: float
    volatility: float

    def growth(self, year: int) -> Floats:
        """Return each scenario's monthly factor after fund costs, for an exit after this year."""
        percentiles, spread = self.choices.percentiles, self.volatility / math.sqrt(year)
        shares = [stress_percentile(percentiles, year)]
        shares += [getattr(percentiles, name) for name in PERFORMANCE_SCENARIOS[1:]]
        shocks = np.array([*map(NormalDist().inv_cdf, shares)]) * spread * (STRESS_SCALE, 1, 1, 1)
        return np.asarray(
            np.exp((math.log1p(self.median) - self.terms.costs.total + shocks) * MONTH)
        )


def estimate_of(holdings: Holdings) -> tuple[float, float]:
    """Return the median return and the volatility that the funds state.

    A fund that states none counts with 0 %, and with the lowest volatility of its risk class.
    """

    def weighted(column: str, default: float) -> float:
        stated = ((weight, fund.stated(column)) for weight, fund in holdings)
        return sum(weight * (default if value is None else value) for weight, value in stated)

    return weighted("estimated_return", 0.0), weighted("volatility", CLASS_VOLATILITY)


class EstimateMethod(PricedMethod):
    name, category, has_volatility = "estimate", 1, False
    explanation = (
        "All contract logic is in live formulas. Values are: the estimated growth of the fund "
        "after its costs, and each steady return j. The risk class is the law's for Category 1."
    )

    def outcomes(
        self, case: PricedCase, schedule: Schedule, years: Sequence[int], findings: list[Finding]
    ) -> tuple[Outcomes, None]:
        assert isinstance(case, EstimatedCase)
        outcomes = {}
        for year in years:
            growth = np.tile(case.growth(year), (12 * year, 1))
            (on_exit,), (own,) = accounts_on(schedule, [year], tiled(growth), growth.shape[1])
            for scenario, account, kept in zip(PERFORMANCE_SCENARIOS, on_exit, own, strict=True):
                outcomes[scenario, year] = Outcome((account,), in_force=(kept,))
        return outcomes, None

    def add_classes(self, figures: Figures, case: PricedCase) -> None:
        set_summary_class(figures, MRM_WITHOUT_HISTORY, case.terms.crm)

    def projections(self, case: EstimatedCase, figures: Figures) -> list[KnownPath]:
        return [
            KnownPath(scenario, (year,), "An estimated, constant return.", [factor] * (12 * year))
            for year in holding_periods(case.contract.term)
            for scenario, factor in zip(
                PERFORMANCE_SCENARIOS, case.growth(year).tolist(), strict=True
            )
        ]


ESTIMATE = EstimateMethod()
