"""Category 4: the figures of simulated cases under the DAV and AVÖ standards."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.contracts.custom_roll import CustomRoll, CustomTariff
from engine.contracts.payouts import payouts_of
from engine.contracts.roll import Rolled, roll_tiled, rolled_on_exit
from engine.contracts.schedule import Schedule, schedule_of
from engine.contracts.steady import FixedMixRoll, Mix, SteadyRoll
from engine.findings import Finding, ModelError
from engine.grouping import by_groups
from engine.market.cover_fund import COVER_FUND_CRM, Crediting, return_before_costs
from engine.market.funds import FundCosts, Investment
from engine.market.inputs import GLIDE, OPTION, PROTECTED, Backing, Market
from engine.market.model import MarketModel
from engine.market.rates import lower_root
from engine.market.simulation import Growth, SimulatedWorld, Simulation
from engine.methods.method import Case, Method, Simulate, Sources
from engine.priips.costs import add_costs
from engine.priips.distribution import add_distribution
from engine.priips.figures import Figures
from engine.priips.performance import Ranked, missed_guarantee, scenario_table
from engine.priips.ranks import Z_95, from_best, holding_periods, with_interval
from engine.priips.risk import credit_risk_class


class SimulationMethod(Method):
    name, category = "simulation", 4
    uses_calibration = uses_paths = explains_simulation = True
    formulas = "all"
    explanation = (
        "All contract logic is in live formulas. Values are: the simulated market, which path has "
        "which rank, a hybrid's split, and each steady return j. So a changed input gives that "
        "path's new result; for the case's new figures, try the change with priipflow show."
    )

    def case(self, sources: Sources) -> "SimulatedCase":
        market, crediting = sources.market(), sources.crediting()
        named = {name: sources.fund(key) for name, key in sources.contract.fund_keys.items()}
        custom, funds = sources.custom(), {OPTION.name: sources.option(), **named}
        if sources.contract.is_daily:
            _refuse_floors([fund for fund in funds.values() if fund])
        return SimulatedCase(
            contract=sources.contract,
            choices=sources.choices,
            market=market,
            crediting=crediting,
            funds={name: fund for name, fund in funds.items() if fund},
            custom=custom,
        )

    def cost_roll(self, case: "SimulatedCase", figures: Figures, simulate: Simulate) -> SteadyRoll:
        return steady_roll(case, figures.split)

    def figures(self, case: "SimulatedCase", simulate: Simulate) -> Figures:
        return simulate(case)


SIMULATION = SimulationMethod()


def _refuse_floors(investments: Sequence[Investment]) -> None:
    for name in (fund.name for one in investments for _, fund in one.holdings if fund.floor):
        raise ModelError(
            f"guarantee.rebalancing is daily, and the fund {name} has a floor, which holds only "
            "from one month's end to the next. Offer another fund, or rebalance monthly."
        )


@dataclass(frozen=True, kw_only=True)
class SimulatedCase(Case):
    """A Category 4 case. `funds` has its funds by the name of the market input that each serves."""

    method: Method = SIMULATION
    market: MarketModel
    crediting: Crediting | None = None
    funds: dict[str, Investment] = field(default_factory=dict, hash=False)
    custom: CustomTariff | None = None

    @property
    def market_model(self) -> MarketModel:
        return self.market

    @property
    def option(self) -> Investment | None:
        return self.funds.get(OPTION.name)

    @property
    def backing(self) -> Backing:
        return self.contract.backed_by(self.funds, self.crediting)

    def fund_findings(self) -> list[Finding]:
        held = (fund for one in self.funds.values() for _, fund in one.holdings)
        return [finding for fund in held for finding in fund.findings(self.market.rates)]

    @property
    def option_costs(self) -> FundCosts:
        return self.option.costs if self.option else FundCosts()


@dataclass(frozen=True)
class Simulated:
    """One case in the main or the stress simulation. `leaving` is the state of each exit."""

    rolled: Rolled
    leaving: Rolled
    growth: Growth | None
    stress: bool


class Calculator:
    """Computes cases on one simulation. It keeps the last option's growth, so order by option."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self._worlds = {stress: SimulatedWorld(simulation, stress) for stress in (False, True)}

    def figures(self, cases: Sequence[SimulatedCase]) -> list[Figures]:
        def of_group(group: list[SimulatedCase]) -> Iterator[Figures]:
            both = self.simulate(group, stress=False), self.simulate(group, stress=True)
            return map(_figures, group, *both)

        return by_groups(cases, lambda case: (case.backing.key, case.custom), of_group)

    def market(self, case: SimulatedCase, stress: bool) -> Market:
        """Return the tiled market over which the case is rolled."""
        return case.backing.market(self._worlds[stress])

    def simulate(
        self, cases: list[SimulatedCase], stress: bool, every_year: bool = False
    ) -> list[Simulated]:
        first, paths, world = cases[0], self.simulation.model.paths, self._worlds[stress]
        market, years = self.market(first, stress), [_years(case, every_year) for case in cases]
        funds = first.custom.funds if first.custom else ()
        further = {name: world.fund_growth(one, is_shared=True) for name, one in funds}

        def roll(schedules: Sequence[Schedule], wanted: Sequence[Sequence[int]]) -> list[Rolled]:
            if not first.custom:
                return roll_tiled(schedules, wanted, market, paths, with_balances=not stress)
            rolls = (_custom_roll(first).under(schedule) for schedule in schedules)
            return [
                one.simulate(market, further, y, paths)
                for one, y in zip(rolls, wanted, strict=True)
            ]

        schedules = [schedule_of(case.contract) for case in cases]
        rolled = roll(schedules, years)
        leaving = [
            rolled_on_exit(*own, lambda schedule, year: roll([schedule], [[year]])[0])
            for own in zip(rolled, schedules, years, strict=True)
        ]
        growth = Growth(world.cover_growth(first.crediting), paths, 1) if first.crediting else None
        growth = world.option_growth(first.option) if first.option else growth
        return [Simulated(*own, growth, stress) for own in zip(rolled, leaving, strict=True)]


def _years(case: SimulatedCase, every_year: bool) -> Sequence[int]:
    years = holding_periods(case.contract.term)
    if every_year:
        return range(1, years[-1] + 1)
    return years if case.choices.earlier_periods == "simulated" else years[-1:]


def _custom_roll(case: SimulatedCase) -> CustomRoll:
    assert case.custom
    funds = {"option": case.option} if case.option else {}
    costs = {name: fund.costs for name, fund in (funds | dict(case.custom.funds)).items()}
    return CustomRoll(case.custom, schedule_of(case.contract), case.crediting, costs)


def steady_roll(case: SimulatedCase, split: Sequence[float] | Floats) -> SteadyRoll:
    if case.custom:
        return _custom_roll(case)
    costs = {name: fund.costs for name, fund in case.backing.held.items()}
    return FixedMixRoll(schedule_of(case.contract), Mix(split, case.crediting, **costs))


def _split(case: SimulatedCase, rolled: Rolled) -> tuple[list[float], float]:
    """Return the shares of cover fund, protected and free pot, and the credit risk by them.

    The credit risk is the pots' classes, weighted by those shares.
    """
    shares = list(case.contract.kind.split or case.choices.split or rolled.split.tolist())
    held = case.backing.held
    funds = [held.get(PROTECTED.name), case.option]
    if case.custom:
        funds += [fund for _, fund in case.custom.funds]
    classes = [COVER_FUND_CRM, *(fund.crm if fund else 0 for fund in funds)]
    # Where a pot holds the glide path's mix, it has the higher class of the two funds.
    if glide := held.get(GLIDE.name):
        for pot in (2,) if PROTECTED.name in case.funds else (1, 2):
            classes[pot] = max(classes[pot], glide.crm)
    weighted = sum(share * crm for share, crm in zip(shares, classes, strict=True))
    return [*shares[:2], sum(shares[2:])], weighted


def exit_payouts(case: SimulatedCase, simulated: Simulated) -> Floats:
    """Return the payouts on exit as `[year, path]`. All holding periods must be simulated."""
    payouts = payouts_of(schedule_of(case.contract), holding_periods(case.contract.term))
    return payouts.on_survival(simulated.leaving.accounts.T, simulated.leaving.earned.T).T


def ranked_accounts(case: SimulatedCase, simulated: Simulated) -> Ranked:
    accounts, growth = np.sort(simulated.rolled.accounts), simulated.growth
    if not math.isfinite(accounts.sum()):
        raise ModelError("the account is not a finite number on every path")
    payouts = np.sort(exit_payouts(case, simulated)) if len(accounts) > 1 else None
    if not growth:
        return Ranked(accounts, None, payouts)

    def own_return(position: int) -> float:
        after_costs = growth.ranked_log_returns(case.contract.term)[position]
        if case.option:
            return math.expm1(after_costs + case.option.costs.total)
        assert case.crediting
        return return_before_costs(case.crediting, math.expm1(after_costs))

    return Ranked(accounts, own_return, payouts)


def _figures(case: SimulatedCase, main: Simulated, stress: Simulated) -> Figures:
    schedule, years = schedule_of(case.contract), holding_periods(case.contract.term)
    split, crm = _split(case, main.rolled)
    steady, ranked = steady_roll(case, split), ranked_accounts(case, main)
    final = {name: values[-1] for name, values in main.leaving.state.items()}
    figures = Figures(SIMULATION.name, SIMULATION.category, crm=credit_risk_class(crm))
    figures.cover_share, figures.protected_share, figures.free_share = split
    figures.guaranteed_sum = max(schedule.guaranteed_sum, schedule.guarantee)
    both = ranked, ranked_accounts(case, stress)
    figures.scenarios, moderate = scenario_table(schedule, steady, years, *both, case.choices)
    figures.findings += missed_guarantee(schedule, *both, case.choices.percentiles)
    of_costs = steady
    if case.contract.kind.balances and not case.choices.split:
        of_costs, moderate = _with_split_errors(case, main.rolled, ranked.accounts[-1], moderate)
    add_costs(figures, schedule, of_costs, years, moderate, case.choices)
    add_distribution(figures, steady, ranked.accounts[-1], case.choices, final)
    figures.findings += case.fund_findings()
    return figures


def _with_split_errors(
    case: SimulatedCase, rolled: Rolled, ranked: Floats, moderate_returns: Floats
) -> tuple[SteadyRoll, Floats]:
    """Return a roll with one split for the estimate and one for each error, and the j of each.

    A hybrid's costs depend on its split, which is a mean over the paths. The sampling error of that
    mean has one part that moves with the moderate value, and two that do not.
    """
    paths = len(ranked)
    values = ranked[list(with_interval(from_best(case.choices.percentiles.moderate, paths), paths))]
    samples = np.vstack([rolled.accounts[-1] > values[0], rolled.shares[:2]])
    samples -= samples.mean(axis=1, keepdims=True)
    moves = Z_95 * lower_root(np.einsum("ip,jp->ij", samples, samples))[1:].T / paths
    moves, ends = np.array([0 * moves[0], -moves[0], *moves]), [0, 1, 2, 0, 0]
    steady = steady_roll(case, rolled.split + np.column_stack([moves, -moves.sum(axis=1)]))
    returns = steady.solve(values[ends], case.contract.term)
    is_solved = (values[ends] > 0) & ~np.isnan(returns)
    is_solved[0] = False
    return steady, np.where(is_solved, returns, moderate_returns[ends])
