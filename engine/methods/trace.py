"""The paths behind a simulated case's figures, so that each can be followed month by month."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import LANES
from engine.market.inputs import Tile
from engine.market.model import Paths
from engine.methods.simulation import (
    Calculator,
    Simulated,
    SimulatedCase,
    exit_payouts,
    ranked_accounts,
    steady_roll,
)
from engine.priips.figures import PERFORMANCE_SCENARIOS, Figures
from engine.priips.performance import Ranked, scenario_positions, steady_returns
from engine.priips.ranks import holding_periods, risk_position

FIRST_STRESS, RISK, DEATH = "first stress", "risk", "death"


class SteadyReturn(NamedTuple):
    """A scenario's constant return j.

    It is not solved where no j leads sensibly to a negative account. It is then the cover fund's
    own return.
    """

    j: float
    is_solved: bool


@dataclass(frozen=True)
class PathTrace:
    """The path that has a scenario's rank after `year`. `number` and `rank` count from 1.

    `market` has the series that each market input traces, by the input's name. They run to the
    simulation's horizon. `year_ends` are a custom tariff's accounts.
    """

    scenario: str
    year: int
    is_stressed: bool
    number: int
    rank: int
    market: dict[str, dict[str, list[float]]]
    steady_return: SteadyReturn | None
    year_ends: list[float]


class Tracer(Calculator):
    def trace(self, case: SimulatedCase, figures: Figures) -> list[PathTrace]:
        """Return the path behind each scenario. The case's `figures` give the split of its pots."""
        both = {stress: self.simulate([case], stress)[0] for stress in (True, False)}
        ranked = {stress: ranked_accounts(case, simulated) for stress, simulated in both.items()}
        returns = _steady_returns(case, figures, ranked[False], ranked[True])
        return [
            trace for simulated in both.values() for trace in self._traces(case, simulated, returns)
        ]

    def _traces(
        self, case: SimulatedCase, simulated: Simulated, returns: dict[str, SteadyReturn]
    ) -> Iterator[PathTrace]:
        term, accounts, stress = case.contract.term, simulated.rolled.accounts, simulated.stress
        every_year = self.simulate([case], stress, every_year=True)[0] if case.custom else None
        for column, year in enumerate(holding_periods(term)[-len(accounts) :]):
            by_account = order = np.argsort(accounts[column], kind="stable")
            if year < term:
                order = np.lexsort((accounts[column], exit_payouts(case, simulated)[column]))
            for scenario, position in _positions(case, year, stress).items():
                path = int((by_account if scenario == DEATH else order)[position])
                j = returns.get(scenario) if year == term else None
                market = self._market(case, path, stress)
                ends = every_year.rolled.accounts[:year, path].tolist() if every_year else []
                rank = path + 1, position + 1
                yield PathTrace(scenario, year, stress, *rank, market, j, ends)

    def _market(
        self, case: SimulatedCase, path: int, stress: bool
    ) -> dict[str, dict[str, list[float]]]:
        (number, lane), backing = divmod(path, LANES), case.backing
        own = {
            name: all_[number : number + 1] for name, all_ in vars(self.simulation.paths).items()
        }
        tile = Tile(case.market, Paths(**own), stress, number)
        return {
            one.name: {
                name: it[0, :, lane].tolist() for name, it in one.traced(backing, tile).items()
            }
            for one in backing.sources
        }


def _positions(case: SimulatedCase, year: int, stress: bool) -> dict[str, int]:
    paths, term = case.market.paths, case.contract.term
    first_stress, *others = scenario_positions(case.choices.percentiles, paths)
    positions = dict(zip(PERFORMANCE_SCENARIOS, others, strict=True))
    of_stress = positions.pop("stress")
    if not stress:
        return positions | (
            {RISK: risk_position(paths)} if year == term else {DEATH: positions["moderate"]}
        )
    if year == 1:
        return {"stress": first_stress}
    if case.choices.earlier_periods == "steady":
        return {FIRST_STRESS: first_stress, "stress": of_stress}
    return {"stress": of_stress}


def _steady_returns(
    case: SimulatedCase, figures: Figures, main: Ranked, stress: Ranked
) -> dict[str, SteadyReturn]:
    """Solve for each scenario's j again, since the figures lack that of a capped stress value.

    The risk quantile has one where its payout comes from the steady roll of an exit.
    """
    steady, term = steady_roll(case, figures.split), case.contract.term
    found = steady_returns(steady, term, main, stress, case.choices.percentiles)
    estimates = map(SteadyReturn, found.returns[:, 0].tolist(), found.is_solved[:, 0].tolist())
    returns = dict(zip((FIRST_STRESS, *PERFORMANCE_SCENARIOS), estimates, strict=True))
    if steady.schedule.on_exit(term) is not steady.schedule:
        j = steady.solve(main.accounts[-1, [risk_position(case.market.paths)]], term).item()
        returns |= {} if np.isnan(j) else {RISK: SteadyReturn(j, True)}
    return returns
