"""The FMA's condition: the Austrian model's market performance against the bootstrap (AVÖ 6)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, untiled
from engine.findings import Finding, ModelError
from engine.market.cover_fund import CoverAssets
from engine.market.funds import Fund, Investment
from engine.market.simulation import Simulation
from engine.priips.choices import Percentiles
from engine.priips.figures import PERFORMANCE_SCENARIOS
from engine.priips.observation import Observation
from engine.priips.performance import scenario_positions
from engine.priips.ranks import with_interval
from engine.priips.resampling import Bootstrap
from engine.priips.sample import RISK_YEARS


class YearlyReturn(NamedTuple):
    """An effective yearly return, and its 95 % sampling interval."""

    estimate: float
    low: float
    high: float


class FmaComparison(NamedTuple):
    asset: str
    scenario: str
    term: int
    model: YearlyReturn
    bootstrap: YearlyReturn

    @property
    def holds(self) -> bool:
        return self.model.estimate <= self.bootstrap.estimate

    @property
    def is_close(self) -> bool:
        """Whether the intervals overlap, so that another seed could turn the result."""
        return self.model.low <= self.bootstrap.high and self.bootstrap.low <= self.model.high


def model_investments(assets: CoverAssets) -> dict[str, Investment]:
    """Return the cover fund's equities, bonds and their mix, at market prices and without costs."""
    equities = Fund("equities", assets.equity_volatility)
    bonds = Fund("bonds", 0.0, bond_share=1.0, duration=assets.duration)
    mix = Investment(((assets.equity_share, equities), (1 - assets.equity_share, bonds)))
    return {"equities": Investment.of(equities), "bonds": Investment.of(bonds), "mix": mix}


def compare(
    asset: str,
    investment: Investment,
    simulation: Simulation,
    index: Observation,
    terms: Sequence[int],
) -> list[FmaComparison]:
    """Return the model's and the bootstrap's return for each scenario and term.

    Both are of a single investment, with the scenarios' own ranks and stress rules.
    """
    if not (index.is_sufficient and index.recent.series.covers(RISK_YEARS)):
        raise ModelError(f"{index.series.name} lacks five years of prices of one frequency")
    paths, rows = simulation.model.paths, []
    bootstrap = Bootstrap(index.recent, paths, simulation.model.seed)
    drawn = bootstrap.growth(max(terms), bootstrap.observed_drift, bootstrap.volatility)
    modelled, stressed = (simulation.growth(investment, stress).factors for stress in (False, True))
    for term in terms:
        drawn_stress = bootstrap.growth(term, 0.0, index.yearly_stress_volatility(term))
        both = (
            _scenarios(modelled, stressed, term, paths),
            _scenarios(drawn, drawn_stress, term, paths),
        )
        for scenario, *pair in zip(PERFORMANCE_SCENARIOS, *both, strict=True):
            rows.append(FmaComparison(asset, scenario, term, *pair))
    return rows


def _scenarios(main: Floats, stress: Floats, term: int, paths: int) -> list[YearlyReturn]:
    def at(growth: Floats, positions: Sequence[int]) -> list[YearlyReturn]:
        final = np.sort(untiled(growth[:, : 12 * term].prod(axis=1, keepdims=True), paths)[0])
        rates = final ** (1 / term) - 1
        return [YearlyReturn(*rates[list(with_interval(one, paths))].tolist()) for one in positions]

    first_year_stress, later_stress, *others = scenario_positions(Percentiles(), paths)
    scenarios = at(main, others)
    stressed = at(stress, [first_year_stress if term == 1 else later_stress])[0]
    return [min(stressed, scenarios[0]), *scenarios]


def condition_findings(
    cover_fund: str, rows: Sequence[FmaComparison], is_real: bool
) -> list[Finding]:
    """Return a finding if the model is above the bootstrap in any comparison.

    It is an error only if `is_real`, since only a published calibration and real prices can prove
    that the standard does not hold.
    """
    if not (above := [row for row in rows if not row.holds]):
        return []
    worst = max(above, key=lambda row: row.model.estimate - row.bootstrap.estimate)
    message = (
        f"The FMA's condition fails for the cover fund {cover_fund}: the model is above the "
        f"bootstrap in {len(above)} of {len(rows)} comparisons, most for {worst.asset} in the "
        f"{worst.scenario} scenario over {worst.term} years ({worst.model.estimate:.2%} against "
        f"{worst.bootstrap.estimate:.2%}). `priipflow fma` shows all."
    )
    return [Finding("error" if is_real else "warning", "fma_condition", message)]
