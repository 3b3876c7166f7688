"""Category 4: the figures of simulated cases under the DAV and AVÖ standards."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.contracts.custom import CustomRoll
from engine.contracts.kernel import Rolled, roll_tiled
from engine.contracts.roll import Pots
from engine.contracts.schedule import Schedule, schedule_of
from engine.contracts.steady import FixedMixRoll, SteadyRoll, mix_of
from engine.findings import Finding, ModelError
from engine.market.cover_fund import COVER_FUND_CRM, return_before_costs
from engine.market.funds import FundCosts, Investment
from engine.market.rates import lower_root
from engine.market.simulation import Growth, Simulation
from engine.priips.case import SimulatedCase
from engine.priips.costs import add_costs
from engine.priips.figures import Figures
from engine.priips.performance import Ranked, positions_used, scenario_table
from engine.priips.ranks import (
    Z_95,
    from_best,
    holding_periods,
    risk_position,
    share_with_interval,
    with_interval,
)
from engine.priips.returns import log_rate
from engine.priips.risk import (
    credit_risk_class,
    equivalent_volatility,
    market_risk_class,
    summary_risk_class,
)

LARGE_TOP_UP_SHARE = 0.05
_HALF_CENT = 0.005
_NO_POT = np.empty((0, 0, 0))


@dataclass(frozen=True)
class Simulated:
    """One case in the main or the stress simulation."""

    rolled: Rolled
    growth: Growth | None
    stress: bool


class Calculator:
    """Computes cases on one simulation. It keeps the last option's growth, so order by option."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self._option: Investment | None = None
        self._growth: dict[bool, Growth] = {}

    def figures(self, cases: Sequence[SimulatedCase]) -> list[Figures]:
        groups = defaultdict(list)
        for index, case in enumerate(cases):
            pots = (case.option, case.protected, case.crediting, case.custom)
            groups[case.contract.kind, *(pot and pot.fingerprint for pot in pots)].append(index)
        results: dict[int, Figures] = {}
        for indices in groups.values():
            group = [cases[index] for index in indices]
            both = self.simulate(group, stress=False), self.simulate(group, stress=True)
            results.update(zip(indices, map(_figures, group, *both), strict=True))
        return [results[index] for index in range(len(cases))]

    def pots(self, case: SimulatedCase, stress: bool) -> Pots:
        """The tiled growth factors that the case is rolled over."""
        cover = self.simulation.cover_growth(case.crediting, stress) if case.crediting else _NO_POT
        if not case.option:
            return Pots(cover, _NO_POT, _NO_POT)
        free = self._option_growth(case.option, stress).factors
        if not case.protected:
            return Pots(cover, free, free, case.option.floor)
        protected = self.simulation.shared_growth(case.protected, stress).factors
        return Pots(cover, protected, free, case.protected.floor)

    def _option_growth(self, option: Investment, stress: bool) -> Growth:
        if option != self._option:
            self._option, self._growth = option, {}
        if stress not in self._growth:
            self._growth[stress] = self.simulation.growth(option, stress)
        return self._growth[stress]

    def simulate(self, cases: list[SimulatedCase], stress: bool) -> list[Simulated]:
        first, paths = cases[0], self.simulation.model.paths
        pots, years = self.pots(first, stress), [_simulated_years(case) for case in cases]
        if first.custom:
            further = {
                name: self.simulation.shared_growth(fund, stress).factors
                for name, fund in first.custom.funds
            }
            rolled = [
                _custom_roll(case).simulate(pots, further, own_years, paths)
                for case, own_years in zip(cases, years, strict=True)
            ]
        else:
            schedules = [schedule_of(case.contract) for case in cases]
            rolled = roll_tiled(schedules, years, pots, paths, with_split=not stress)
        growth = Growth(pots.cover, paths, per_year=1) if first.crediting else None
        growth = self._option_growth(first.option, stress) if first.option else growth
        return [Simulated(one, growth, stress) for one in rolled]


def _simulated_years(case: SimulatedCase) -> tuple[int, ...]:
    years = holding_periods(case.contract.term)
    return years if case.choices.earlier_periods == "simulated" else years[-1:]


def _custom_roll(case: SimulatedCase) -> CustomRoll:
    assert case.custom
    funds = {"option": case.option} if case.option else {}
    costs = {name: fund.costs for name, fund in (funds | dict(case.custom.funds)).items()}
    schedule = schedule_of(case.contract)
    return CustomRoll(case.custom.file, case.custom.source, schedule, case.crediting, costs)


def steady_roll(case: SimulatedCase, split: Sequence[float]) -> SteadyRoll:
    if case.custom:
        return _custom_roll(case)
    free = case.option.costs if case.option else FundCosts()
    protected = case.protected.costs if case.protected else free
    return FixedMixRoll(schedule_of(case.contract), mix_of(split, case.crediting, protected, free))


def _split(case: SimulatedCase, simulated: Floats) -> tuple[list[float], float]:
    """The shares of cover fund, protected and free pot, and the credit risk weighted by them."""
    fixed = {"classic": (1.0, 0.0, 0.0), "unit_linked": (0.0, 0.0, 1.0)}.get(case.contract.kind)
    shares = list(fixed or case.choices.split or simulated.tolist())
    funds = [case.protected or case.option, case.option]
    if case.custom:
        funds += [fund for _, fund in case.custom.funds]
    classes = [COVER_FUND_CRM, *(fund.crm if fund else 0 for fund in funds)]
    weighted = sum(share * crm for share, crm in zip(shares, classes, strict=True))
    return [*shares[:2], sum(shares[2:])], weighted


def ranked_accounts(case: SimulatedCase, simulated: Simulated) -> Ranked:
    used = positions_used(case.choices.percentiles, case.market.paths, simulated.stress)
    accounts, growth = np.partition(simulated.rolled.accounts, used), simulated.growth
    if not math.isfinite(accounts.sum()):
        raise ModelError("the account is not a finite number on every path")
    if not growth:
        return Ranked(accounts)

    def own_return(position: int) -> float:
        after_costs = growth.ranked_log_returns(case.contract.term)[position]
        if case.option:
            return math.expm1(after_costs + case.option.costs.total)
        assert case.crediting
        return return_before_costs(case.crediting, math.expm1(after_costs))

    return Ranked(accounts, own_return)


def _figures(case: SimulatedCase, main: Simulated, stress: Simulated) -> Figures:
    schedule, years = schedule_of(case.contract), holding_periods(case.contract.term)
    split, crm = _split(case, main.rolled.split)
    steady, ranked = steady_roll(case, split), ranked_accounts(case, main)
    figures = Figures("simulation", category=4, crm=credit_risk_class(crm))
    figures.cover_share, figures.protected_share, figures.free_share = split
    figures.guaranteed_sum = max(schedule.guaranteed_sum, schedule.guarantee)
    figures.scenarios, moderate = scenario_table(
        schedule, steady, years, ranked, ranked_accounts(case, stress), case.choices
    )
    errors = _split_errors(case, main.rolled, ranked.accounts[-1], moderate)
    add_costs(figures, schedule, steady, years, moderate, case.choices, errors)
    _add_distribution(figures, schedule, ranked.accounts[-1], case)
    for investment in (case.option, case.protected):
        for _, fund in investment.holdings if investment else ():
            figures.findings += fund.findings(case.market.rates)
    return figures


def _split_errors(
    case: SimulatedCase, rolled: Rolled, ranked: Floats, moderate_returns: Floats
) -> list[tuple[SteadyRoll, float]]:
    """A hybrid's costs depend on its split, which is a mean over the paths.

    Its sampling error has one part that moves with the moderate value, and two that do not.
    """
    if case.contract.kind != "hybrid" or case.choices.split:
        return []
    paths = len(ranked)
    values = ranked[list(with_interval(from_best(case.choices.percentiles.moderate, paths), paths))]
    samples = np.vstack([rolled.accounts[-1] > values[0], rolled.shares[:2]])
    samples -= samples.mean(axis=1, keepdims=True)
    moves = Z_95 * lower_root(np.einsum("ip,jp->ij", samples, samples))[1:].T / paths
    errors, split = [], rolled.split
    for end, (cover, protected) in ((1, -moves[0]), (2, moves[0]), (0, moves[1]), (0, moves[2])):
        steady = steady_roll(case, (split + (cover, protected, -cover - protected)).tolist())  # noqa: RUF005
        j = float(steady.solve(values[end : end + 1], case.contract.term)[0])
        errors.append(
            (steady, j if values[end] > 0 and not math.isnan(j) else moderate_returns[end])
        )
    return errors


def _add_distribution(
    figures: Figures, schedule: Schedule, accounts: Floats, case: SimulatedCase
) -> None:
    """What needs all final accounts: risk class, top-ups and value for money."""
    paths, term, guarantee = len(accounts), case.contract.term, schedule.guarantee
    premiums, periods = schedule.premiums

    vevs = [
        equivalent_volatility(term * log_rate(premiums, periods, max(accounts[p], guarantee)), term)
        for p in with_interval(risk_position(paths), paths)
    ]
    figures.vev, figures.vev_high, figures.vev_low = (v if v < math.inf else None for v in vevs)
    figures.mrm = market_risk_class(vevs[0])
    classes = [summary_risk_class(market_risk_class(vev), figures.crm or 1) for vev in vevs]
    figures.sri_computed = classes[0]
    figures.sri, figures.sri_high, figures.sri_low = (
        max(sri, case.choices.lowest_sri) for sri in classes
    )

    def reaching(amount: float) -> tuple[float, float, float]:
        below = int(np.count_nonzero(accounts < amount - _HALF_CENT))
        return share_with_interval(paths - below * (guarantee < amount - _HALF_CENT), paths)

    figures.target_return = target = case.choices.target_return
    (
        figures.premiums_probability,
        figures.premiums_probability_low,
        figures.premiums_probability_high,
    ) = reaching(float(premiums.sum()))
    figures.target_probability, figures.target_probability_low, figures.target_probability_high = (
        reaching(float((premiums * (1 + target) ** periods).sum()))
    )
    topped_up = int(np.count_nonzero(accounts < guarantee - _HALF_CENT)) if guarantee else 0
    figures.top_up_share = topped_up / paths
    if np.count_nonzero(accounts <= 0) > paths / 2:
        message = "The charges use the account up before maturity on most paths."
        figures.findings.append(Finding("warning", "account_used_up", message))
    if figures.top_up_share > LARGE_TOP_UP_SHARE:
        message = (
            f"The guarantee tops the account up on {figures.top_up_share:.1%} of the paths: "
            "the tariff promises more than it funds."
        )
        figures.findings.append(Finding("warning", "guarantee_top_up", message))
