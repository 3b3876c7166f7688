"""A Swiss offer's three projections, after all costs."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import MONTH, Floats, tiled
from engine.contracts.payouts import Payouts
from engine.contracts.schedule import schedule_of
from engine.findings import Finding
from engine.market.asset_classes import ASSET_CLASSES, AssetClass
from engine.market.corridor_rates import Corridor, corridor_of, yearly_means
from engine.market.funds import FundCosts
from engine.market.holdings import terms_of
from engine.methods.method import Case, KnownPath, Method, Simulate, Sources
from engine.methods.priced import solved
from engine.priips.costs import add_costs
from engine.priips.distribution import used_up
from engine.priips.figures import Figures, ScenarioRow
from engine.priips.outcomes import accounts_on, scenario_row
from engine.priips.performance import minimum_rows

SCENARIOS = ("unfavourable", "moderate", "favourable")


def projection_years(term: int) -> tuple[int, ...]:
    """Return year 1, every fifth year (every tenth beyond 25 years), and maturity."""
    step = 5 if term <= 25 else 10
    return tuple(sorted({1, *range(step, term, step), term}))


@dataclass(frozen=True, kw_only=True)
class CorridorCase(Case):
    """A Swiss case. `fund` is the option's mix of asset classes.

    `further_costs` are the option's costs above the allowance of that mix.
    """

    fund: AssetClass
    early_years: int = 5
    further_costs: float = 0.0

    @property
    def option_costs(self) -> FundCosts:
        return FundCosts(self.fund.cost_allowance + self.further_costs)

    def rates(self) -> tuple[Corridor, Floats, Floats]:
        """Return the corridor, its rates `[year, scenario]`, and the growth `[month, scenario]`."""
        terms = self.fund, self.contract.term, self.early_years, self.contract.premiums.is_single
        corridor = corridor_of(*terms)
        # Each projection keeps its distance from every year's expected return.
        rates = yearly_means(*terms)[:, None] + (np.array(corridor) - corridor.expected)
        return corridor, rates, np.exp(np.repeat(rates - self.further_costs, 12, axis=0) * MONTH)


class CorridorMethod(Method):
    name = "corridor"
    uses_calibration = True
    explanation = (
        "All contract logic is in live formulas. Values are: the corridor's returns after the "
        "fund's costs, and each steady return j. The fund's cost is the calibration's allowance, "
        "and what the fund costs above it."
    )

    def case(self, sources: Sources) -> CorridorCase:
        assumptions, mix = sources.assumptions(), dict.fromkeys(ASSET_CLASSES, 0.0)
        for weight, holding in sources.holdings():
            for name, share in holding.mix().items():
                mix[name] += weight * share
        fund = assumptions.of_mix(mix)
        further = max(0.0, terms_of(sources.holdings()).costs.total - fund.cost_allowance)
        return CorridorCase(
            method=self,
            contract=sources.contract,
            choices=sources.choices,
            fund=fund,
            early_years=assumptions.early_years,
            further_costs=further if assumptions.deduct_further_costs else 0.0,
        )

    def figures(self, case: CorridorCase, simulate: Simulate) -> Figures:
        schedule, years = schedule_of(case.contract), projection_years(case.contract.term)
        _, rates, growth = case.rates()
        on_exit, in_force = accounts_on(schedule, years, tiled(growth), len(SCENARIOS))

        payouts, rows = Payouts(schedule, years), minimum_rows(schedule, years)
        for index, scenario in enumerate(SCENARIOS):
            values = payouts.on_survival(on_exit[:, index]).tolist()
            for year, value in zip(years, values, strict=True):
                assumed = float(np.expm1(rates[:year, index].mean()))
                row = scenario_row(schedule, scenario, year, [value])
                rows.append(row._replace(steady_return=assumed))
        on_death = payouts.on_death(in_force[:, 1]).tolist()
        rows += [ScenarioRow("death", *row) for row in zip(years, on_death, strict=True)]

        figures = Figures(self.name, guaranteed_sum=schedule.guarantee, scenarios=rows)
        moderate = solved(case.fund_roll, np.array([in_force[-1, 1]]), years[-1])
        figures.findings += used_up(in_force[-1, 1])
        add_costs(figures, schedule, case.fund_roll, years, moderate, case.choices)
        # The allowance is one flat figure, so there are no kinds of cost to tell apart.
        figures.cost_rows = []
        if schedule.guarantee:
            message = (
                "The corridor's rules ask for an analysis of its own where a product has a "
                "guarantee (SVV 4). The projections only raise the payout at maturity to the "
                "guarantee."
            )
            figures.findings.append(Finding("warning", "corridor_guarantee", message))
        return figures

    def projections(self, case: CorridorCase, figures: Figures) -> list[KnownPath]:
        (corridor, _, growth), years = case.rates(), projection_years(case.contract.term)
        note = "The corridor's {} return is {:.4%} a year, continuously compounded."
        return [
            KnownPath(scenario, years, note.format(scenario, rate), own)
            for scenario, rate, own in zip(SCENARIOS, corridor, growth.T.tolist(), strict=True)
        ]


CORRIDOR = CorridorMethod()
