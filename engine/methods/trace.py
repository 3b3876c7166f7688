"""The paths behind a simulated case's figures, so that each can be followed month by month."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import LANES
from engine.market.cover_fund import credited_rates, smoothed_returns
from engine.market.funds import FundCosts, Investment, investment_growth
from engine.market.index import index_years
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
    """Where no j leads sensibly to a negative account, it is the cover fund's own return."""

    j: float
    is_solved: bool


@dataclass(frozen=True)
class PathTrace:
    """The path that has a scenario's rank after `year`. `number` and `rank` count from 1.

    `fund_growth` has each fund's monthly factors before its costs and floor. `cover_returns` are
    the smoothed returns R(1), R(2) and so on. `year_ends` are a custom tariff's accounts.
    `index` has the index's returns by month, and by year its caps and the payoff's means.
    """

    scenario: str
    year: int
    is_stressed: bool
    number: int
    rank: int
    fund_growth: dict[str, list[float]]
    cover_returns: list[float]
    steady_return: SteadyReturn | None
    year_ends: list[float]
    index: list[list[float]]


class Tracer(Calculator):
    def trace(self, case: SimulatedCase, figures: Figures) -> list[PathTrace]:
        """`figures` are the case's own; they give the split of its pots."""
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
                growth, earned, index = self._market(case, path, year, stress)
                ends = every_year.rolled.accounts[:year, path].tolist() if every_year else []
                rank = path + 1, position + 1
                yield PathTrace(scenario, year, stress, *rank, growth, earned, j, ends, index)

    def _market(
        self, case: SimulatedCase, path: int, years: int, stress: bool
    ) -> tuple[dict[str, list[float]], list[float], list[list[float]]]:
        tile, lane = divmod(path, LANES)
        own = Paths(
            **{name: all_[tile : tile + 1] for name, all_ in vars(self.simulation.paths).items()}
        )
        growth = {}
        for investment in case.funds.values():
            for _, fund in investment.holdings:
                bare = Investment.of(replace(fund, costs=FundCosts(), floor=0.0))
                factors = investment_growth(bare, case.market, own, stress)
                growth[fund.name] = factors[0, : 12 * years, lane].tolist()
        if stress or not (crediting := case.crediting):
            return growth, [], []
        returns, index = smoothed_returns(crediting.assets, case.market, own), []
        if participation := case.contract.index:
            rates = credited_rates(crediting, returns), crediting.guaranteed_rate
            market, _ = index_years(participation, case.market, own, *rates)
            index = [values[0, :, lane].tolist() for values in market]
        return growth, returns[0, : years - 1, lane].tolist(), index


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
    """The figures lack the j of a stress value that was capped, so they are solved for again."""
    steady = steady_roll(case, figures.split)
    found = steady_returns(steady, case.contract.term, main, stress, case.choices.percentiles)
    estimates = map(SteadyReturn, found.returns[:, 0].tolist(), found.is_solved[:, 0].tolist())
    return dict(zip((FIRST_STRESS, *PERFORMANCE_SCENARIOS), estimates, strict=True))
