"""The paths behind a simulated case's figures, so that each can be followed month by month."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import LANES, Floats
from engine.contracts.custom import CustomRoll
from engine.contracts.schedule import schedule_of
from engine.market.cover_fund import smoothed_returns
from engine.market.funds import FundCosts, Investment, investment_growth
from engine.market.model import Paths
from engine.priips.case import SimulatedCase
from engine.priips.category4 import Calculator, _ranked, steady_roll
from engine.priips.figures import PERFORMANCE_SCENARIOS, Figures
from engine.priips.performance import Ranked, scenario_positions, scenario_table
from engine.priips.ranks import from_worst, holding_periods

FIRST_STRESS, RISK = "first stress", "risk"
_RISK_QUANTILE = 0.025


@dataclass(frozen=True)
class PathTrace:
    """The path that has a scenario's rank after `year`. `number` and `rank` count from 1.

    `fund_growth` has each fund's monthly factors before its costs and floor. `cover_returns` are
    the smoothed returns R(1), R(2) and so on. `year_ends` are a custom tariff's accounts.
    """

    scenario: str
    year: int
    is_stressed: bool
    number: int
    rank: int
    fund_growth: dict[str, list[float]]
    cover_returns: list[float]
    steady_return: float | None
    year_ends: list[float]


class Tracer(Calculator):
    def trace(self, case: SimulatedCase, figures: Figures) -> list[PathTrace]:
        """`figures` are the case's own; they give the split of its pots."""
        return [*self._traces(case, figures, True), *self._traces(case, figures, False)]

    def _traces(self, case: SimulatedCase, figures: Figures, stress: bool) -> Iterator[PathTrace]:
        simulated, term = self._simulate([case], stress)[0], case.contract.term
        ranked, accounts = _ranked(case, simulated), simulated.rolled.accounts
        year_ends = self._year_ends(case, stress)
        by_year = zip(holding_periods(term)[-len(accounts) :], accounts, strict=True)
        for year, values in by_year:
            order = np.argsort(values, kind="stable")
            for scenario, position in _positions(case, year, stress).items():
                path, j = int(order[position]), None
                if year == term and scenario != RISK:
                    j = _steady_return(case, figures, ranked, position)
                market = self._market(case, path, year, stress)
                own_ends = year_ends[:year, path].tolist() if case.custom else []
                yield PathTrace(
                    scenario, year, stress, path + 1, position + 1, *market, j, own_ends
                )

    def _market(
        self, case: SimulatedCase, path: int, years: int, stress: bool
    ) -> tuple[dict[str, list[float]], list[float]]:
        tile, lane = divmod(path, LANES)
        drawn = self.simulation.paths
        own = Paths(
            *(part[tile : tile + 1] for part in (drawn.x, drawn.y, drawn.integral, drawn.z))
        )
        growth = {}
        for investment in filter(None, (case.option, case.protected)):
            for _, fund in investment.holdings:
                bare = Investment.of(replace(fund, costs=FundCosts(), floor=0.0))
                factors = investment_growth(bare, case.market, own, stress)
                growth[fund.name] = factors[0, : 12 * years, lane].tolist()
        if stress or not case.crediting:
            return growth, []
        returns = smoothed_returns(case.crediting.assets, case.market, own)
        return growth, returns[0, : years - 1, lane].tolist()

    def _year_ends(self, case: SimulatedCase, stress: bool) -> Floats:
        roll = steady_roll(case, (0, 0, 1))
        if not (case.custom and isinstance(roll, CustomRoll)):
            return np.empty((0, 0))
        further = {
            name: self.simulation.shared_growth(fund, stress).factors
            for name, fund in case.custom.funds
        }
        years = range(1, case.contract.term + 1)
        return roll.simulate(self.pots(case, stress), further, years, case.market.paths).accounts


def _positions(case: SimulatedCase, year: int, stress: bool) -> dict[str, int]:
    paths, term = case.market.paths, case.contract.term
    first_stress, *others = scenario_positions(case.choices.percentiles, paths)
    positions = dict(zip(PERFORMANCE_SCENARIOS, others, strict=True))
    of_stress = positions.pop("stress")
    if not stress:
        return positions | ({RISK: from_worst(_RISK_QUANTILE, paths)} if year == term else {})
    if year == 1 < term:
        return {"stress": first_stress}
    if term > 1 and case.choices.earlier_periods == "steady":
        return {FIRST_STRESS: first_stress, "stress": of_stress}
    return {"stress": of_stress}


def _steady_return(case: SimulatedCase, figures: Figures, ranked: Ranked, position: int) -> float:
    """The stored j of a capped stress value is the unfavourable one, so the table is asked anew."""
    own_return = ranked.own_return
    alone = Ranked(
        ranked.accounts[:, position : position + 1],
        (lambda _: own_return(position)) if own_return else None,
    )
    shares = figures.cover_share, figures.protected_share, figures.free_share
    steady = steady_roll(case, [share or 0.0 for share in shares])
    schedule, years = schedule_of(case.contract), holding_periods(case.contract.term)
    return float(scenario_table(schedule, steady, years, alone, alone, case.choices)[1][0])
