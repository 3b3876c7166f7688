"""A static hybrid: a classic and a unit-linked contract that share each premium (Annex II, 28)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.contracts.contract import Contract
from engine.contracts.kinds import CLASSIC, UNIT_LINKED
from engine.contracts.schedule import Schedule, schedule_of
from engine.contracts.steady import FixedMixRoll, Mix, SteadyRoll
from engine.findings import Finding, ModelError
from engine.market.cover_fund import COVER_FUND_CRM
from engine.market.funds import FundCosts
from engine.market.model import MarketModel
from engine.methods.method import Case, Method, Simulate, Sources
from engine.methods.priced import PricedCase, PricedMethod, completed, set_classes, solved
from engine.methods.simulation import SimulatedCase, steady_roll
from engine.methods.windows import linear_case
from engine.priips.figures import Figures, ScenarioRow
from engine.priips.outcomes import scenario_row
from engine.priips.performance import minimum_rows
from engine.priips.ranks import holding_periods
from engine.priips.rounding import HALF_CENT

# Turns a figure of the classic component and of the fund into that of the contract.
Weigh = Callable[[float, float], float]


@dataclass(frozen=True, kw_only=True)
class WeightedCase(Case):
    """A static hybrid as two contracts. Each gets the whole premium, and is scaled by its share."""

    classic: SimulatedCase
    fund: PricedCase

    @property
    def market_model(self) -> MarketModel:
        return self.classic.market

    @property
    def option_costs(self) -> FundCosts:
        return self.fund.option_costs


class WeightedMethod(Method):
    """Weights a classic and a fund component. Its figures are stored as "weighted windows", say."""

    name = "weighted"
    uses_calibration = uses_paths = uses_prices = has_classic_component = True
    formulas = "none"
    explanation = (
        "This case weights a simulated classic part and a fund's price history, which this "
        "workbook cannot express. It has no formulas: it gives inputs and figures as values."
    )

    def case(self, sources: Sources) -> WeightedCase:
        contract, choices, fund = sources.contract, sources.choices, linear_case(sources)
        floored = [one.id for _, one in sources.holdings() if one.stated("floor")]
        if floored or (choices.split and choices.split[1]):
            cause = "its split has a protected pot"
            if floored:
                cause = f"the fund {floored[0]} has a floor"
            raise ModelError(f"The Austrian standard covers only static hybrids, and {cause}.")
        classic = SimulatedCase(
            contract=classic_component(contract),
            choices=choices,
            market=sources.market(),
            crediting=sources.crediting(),
        )
        fund = replace(fund, contract=fund_component(contract))
        return WeightedCase(
            method=self, contract=contract, choices=choices, classic=classic, fund=fund
        )

    def figures(self, case: WeightedCase, simulate: Simulate) -> Figures:
        fund, schedule, classic = case.fund, schedule_of(case.contract), simulate(case.classic)
        assert isinstance(fund.method, PricedMethod)
        own, fund_returns = fund.method.scenarios(fund)
        # The two components have no common paths, and so no distribution.
        figures = Figures(own.method, own.category, scenarios=own.scenarios, findings=own.findings)
        share, findings = classic_share(case.contract, case.choices.split)
        figures.cover_share, figures.protected_share, figures.free_share = share, 0.0, 1 - share
        figures.findings += findings + classic.findings

        def weigh(own: float, of_fund: float) -> float:
            return share * own + (1 - share) * of_fund

        if fund.method.has_volatility:
            _add_classes(figures, fund, classic, weigh)
        else:
            fund.method.add_classes(figures, fund)
        if not fund.method.is_funds_own:
            figures.method = f"{self.name} {figures.method}"
            figures.scenarios = _weighted_rows(schedule, classic, figures.scenarios, weigh)
        return completed(figures, case, *_cost_roll(case, classic, share, fund_returns))

    def cost_roll(self, case: WeightedCase, figures: Figures, simulate: Simulate) -> SteadyRoll:
        assert isinstance(case.fund.method, PricedMethod)
        _, fund_returns = case.fund.method.scenarios(case.fund)
        return _cost_roll(case, simulate(case.classic), figures.split[0], fund_returns)[0]


WEIGHTED = WeightedMethod()


def classic_component(contract: Contract) -> Contract:
    return replace(contract, kind=CLASSIC, guaranteed_share=0.0, on_surrender=None)


def fund_component(contract: Contract) -> Contract:
    return replace(classic_component(contract), kind=UNIT_LINKED, withheld_share=0.0)


def classic_share(contract: Contract, split: Sequence[float] | None) -> tuple[float, list[Finding]]:
    """Return the classic component's share, and a finding if that does not secure the guarantee.

    The share is the one that the product states, or else the least that secures its guarantee.
    """
    guarantee = schedule_of(contract).guarantee
    secured = max(0.0, schedule_of(classic_component(contract)).guaranteed_sum)
    if split:
        share = split[0]
    else:
        share = guarantee / secured if secured > guarantee else float(guarantee > 0)
    if share * secured > guarantee - HALF_CENT:
        return share, []
    message = (
        f"The classic component, {share:.0%} of each premium, secures {share * secured:,.0f} of a "
        f"guarantee of {guarantee:,.0f}: the tariff promises more than it funds."
    )
    return share, [Finding("warning", "guarantee_top_up", message)]


def _add_classes(figures: Figures, fund: PricedCase, classic: Figures, weigh: Weigh) -> None:
    if classic.vev is None:
        raise ModelError("the classic component can lose everything, so it has no VEV")
    observation = fund.observation
    vevs = [weigh(classic.vev, vev) for vev in observation.vevs(fund.contract.term)]
    crm = weigh(COVER_FUND_CRM, fund.terms.crm)
    set_classes(figures, observation, vevs[-1], observation.class_in_force(vevs), crm)


def _cost_roll(
    case: WeightedCase, classic: Figures, share: float, fund_returns: Floats
) -> tuple[SteadyRoll, Floats]:
    """Return the roll from which the costs come, and its j.

    Its split follows the two components' balances in the moderate scenario.
    """
    term, every_year = case.contract.term, range(1, case.contract.term + 1)
    moderate = next(row for row in classic.scenarios if row[:2] == ("moderate", term))

    def accounts(steady: SteadyRoll, returns: Floats) -> Floats:
        return np.maximum(steady.values(returns, every_year).account[0], 0)

    j = np.array([moderate.steady_return], dtype=float)
    cover = share * accounts(steady_roll(case.classic, (1, 0, 0)), j)[0]
    total = cover + (1 - share) * accounts(case.fund.fund_roll, fund_returns)
    in_cover = cover.sum() / total[0].sum() if total[0].any() else share
    mix = Mix((in_cover, 0.0, 1 - in_cover), case.classic.crediting, option=case.option_costs)
    steady = FixedMixRoll(schedule_of(case.contract), mix)
    return steady, solved(steady, total[:, -1], term)


def _weighted_rows(
    schedule: Schedule, classic: Figures, fund_rows: Sequence[ScenarioRow], weigh: Weigh
) -> list[ScenarioRow]:
    own_rows = {(row.scenario, row.year): row for row in classic.scenarios}
    rows = minimum_rows(schedule, holding_periods(schedule.contract.term))
    minimum = {row.year: row.value for row in rows}
    for row in fund_rows:
        pairs = zip(_with_bounds(own_rows[row.scenario, row.year]), _with_bounds(row), strict=True)
        least = 0.0 if row.scenario == "death" else minimum.get(row.year, 0.0)
        values = [max(least, weigh(*pair)) for pair in pairs]
        window = row.window_start, row.window_end
        rows.append(scenario_row(schedule, row.scenario, row.year, values, window))
    return rows


def _with_bounds(row: ScenarioRow) -> list[float]:
    return [row.value if one is None else one for one in (row.value, row.value_low, row.value_high)]
