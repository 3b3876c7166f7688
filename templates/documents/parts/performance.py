"""The performance scenarios (Annex V)."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby

from engine.findings import Finding
from engine.methods.method import Method
from engine.methods.published import PUBLISHED_AMOUNT
from engine.methods.stored import METHODS
from engine.priips.disclosures import (
    PaidSum,
    benchmark_in_window,
    guaranteed_from,
    has_risk_premium,
    insurance_premiums,
    printed_payout,
    sums_paid,
)
from engine.priips.figures import PERFORMANCE_SCENARIOS, ScenarioRow
from engine.priips.observation import observation_years
from engine.priips.rounding import round_guarantee, round_premium
from templates.documents.context import Context
from templates.documents.view import (
    AnyBlock,
    FactList,
    FigureCell,
    FigureRow,
    FigureTable,
    YearColumn,
)
from templates.documents.wording import as_sentence


class Scenarios:
    """The scenario rows of a document's cases, as cells."""

    def __init__(self, context: Context, currency: str = "") -> None:
        self.context, self.currency = context, currency
        self.by_case = [{row[:2]: row for row in figures.scenarios} for figures in context.figures]
        keys = [key for rows in self.by_case for key in rows]
        self.names = {name for name, _ in keys}
        self.years = sorted({year for name, year in keys if name in PERFORMANCE_SCENARIOS})

    def period(self, year: int) -> int | str:
        """Return a column's years. A fund's own holding period may be a fraction of a year."""
        row = self.rows("moderate", year)[0]
        if not row or not row.exact_years:
            return year
        return self.context.format.number(Decimal(f"{row.exact_years:.3g}"))

    def rows(self, name: str, year: int) -> list[ScenarioRow | None]:
        return [rows.get((name, year)) for rows in self.by_case]

    def _values(self, name: str, year: int, column: str) -> list[float | None]:
        return [getattr(row, column) if row else None for row in self.rows(name, year)]

    def amounts(self, name: str, years: Sequence[int]) -> tuple[FigureCell, ...]:
        by_case = [figures.scenarios for figures in self.context.figures]
        printed = ([printed_payout(rows, name, year) for rows in by_case] for year in years)
        return tuple(self.context.money(one, currency=self.currency) for one in printed)

    def rates(
        self, name: str, years: Sequence[int], column: str = "annual_return", places: int = 1
    ) -> tuple[FigureCell, ...]:
        return tuple(self.context.percent(self._values(name, y, column), places) for y in years)

    def scenario_rows(self, name: str, years: Sequence[int]) -> list[FigureRow]:
        is_short = list(years) == [1] and self.period(1) != 1
        rate = "period_return" if is_short else "average_return"
        say, label = self.context.say, self.context.say(name)
        return [
            FigureRow(name, label, say("payout"), self.amounts(name, years), "strong"),
            FigureRow(f"{name}_return", label, say(rate), self.rates(name, years), "continued"),
        ]

    def has_minimum(self, year: int) -> bool:
        return all(value and round_guarantee(value) > 0 for value in self._minimums(year))

    def _minimums(self, year: int) -> list[float | None]:
        return self._values("minimum", year, "value")

    def minimum_row(self, years: Sequence[int]) -> FigureRow:
        """Return the guaranteed amounts. One warning covers adjacent columns that have none."""
        say, money, cells = self.context.say, self.context.money, list[FigureCell]()
        for has_minimum, adjacent in groupby(years, self.has_minimum):
            own = list(adjacent)
            if has_minimum:
                cells += [money(self._minimums(y), round_guarantee, self.currency) for y in own]
            else:
                text = (
                    f"{as_sentence(self._no_minimum(own[-1]))} {as_sentence(say('loss_warning'))}"
                )
                cells += [FigureCell(text, covers=len(own))]
                cells += [FigureCell("", covers=0)] * (len(own) - 1)
        return FigureRow("minimum", say("minimum"), say("guaranteed"), tuple(cells))

    def _no_minimum(self, year: int) -> str:
        """Say that an exit up to this year has no guarantee and, if that is known, until when."""
        context = self.context
        first = guaranteed_from(context.product, context.case)
        if not first and year < context.case.term and None in self._minimums(year):
            return context.say("no_minimum_yet")
        return context.say("no_minimum_until", years=first if year < first else 0)

    def death_rows(self, years: Sequence[int]) -> list[FigureRow]:
        if "death" not in self.names:
            return []
        say, amounts = self.context.say, self.amounts("death", years)
        payout = say("term_fix_payout" if self.context.product.is_term_fix else "death_payout")
        return [
            FigureRow("death_band", say("death_scenario"), style="band"),
            FigureRow("death", say("insured_event"), payout, amounts, "strong"),
        ]


def paid_row(context: Context, column: PaidSum, years: Sequence[int]) -> FigureRow:
    sums = (sums_paid(context.cases, column, year) for year in years)
    is_premium = column == "invested"
    cells = [context.money(one, round_premium) if is_premium else context.cost(one) for one in sums]
    return FigureRow(column, context.say(f"{column}_over_time"), cells=tuple(cells))


def performance_blocks(context: Context) -> list[AnyBlock]:
    blocks: list[AnyBlock] = [context.subheading("heading_scenarios")]
    names = sorted({figures.method for figures in context.figures})
    methods = [METHODS.get(name, Method()) for name in names]
    if context.kind.has_ranges:
        blocks += context.paragraphs("performance_depends_on_option")
        if not _prints_ranges(context, methods):
            return blocks
    blocks += context.paragraphs("scenarios_uncertain", "strong")
    for name in names:
        if (key := f"method_{name.replace(' ', '_')}") in context.wording.phrases:
            blocks += context.paragraphs(key, "strong")
        else:
            context.error("unknown_method", f"There is no wording for the method '{name}'.")
    if any(one.names_windows for one in methods):
        benchmarks = ", ".join(sorted({one.benchmark for one in context.options} - {""}))
        years = observation_years(context.case.term)
        blocks += context.paragraphs("scenario_period", "strong", years=years, benchmark=benchmarks)

    is_published = all(one.is_funds_own for one in methods)
    currency = context.option.currency if is_published and context.option else ""
    scenarios = Scenarios(context, currency)
    if is_published:
        blocks += [_published_head(context, scenarios), _table(context, scenarios, True)]
        blocks += context.paragraphs("scenarios_without_contract_costs", "strong")
    else:
        blocks += [_head(context), _table(context, scenarios, False)]
        blocks += context.paragraphs("scenarios_costs")
    blocks += context.paragraphs("stress_explanation")
    blocks += _windows(context, scenarios, methods[0])
    if any(one.explains_simulation for one in methods):
        blocks += context.paragraphs("scenario_explanation")
    if "death" in scenarios.names:
        blocks += context.paragraphs("death_explanation")
        if context.product.is_term_fix:
            blocks += context.paragraphs("term_fix_death")
    if any(map(scenarios.has_minimum, scenarios.years)):
        blocks += context.paragraphs("guarantee_conditions")
    pension = context.money(figures.monthly_pension for figures in context.figures)
    if pension.value is not None:
        slot = "pension_for_life" if context.is_for_life else ""
        blocks += context.paragraphs("pension", slot=slot, amount=pension.text)
    return blocks


def _prints_ranges(context: Context, methods: list[Method]) -> bool:
    if context.product.scenario_ranges and any(one.is_funds_own for one in methods):
        message = (
            "The generic KID shows no scenario ranges: some options have only the fund's "
            "published figures, which are for another investment and period."
        )
        context.findings.append(Finding("warning", "scenario_ranges", message))
        return False
    return context.product.scenario_ranges


def _head(context: Context) -> FactList:
    facts = [
        context.fact("holding_period", context.holding_period),
        context.fact("example_investment", context.example_investment()),
    ]
    if has_risk_premium(context.cases):
        amount = context.cost(insurance_premiums(context.cases)).text
        facts.append(context.fact("insurance_premium", context.say("risk_premium", amount=amount)))
    return FactList("scenario_head", tuple(facts))


def _published_head(context: Context, scenarios: Scenarios) -> FactList:
    amount = context.money([PUBLISHED_AMOUNT], currency=scenarios.currency).text
    period = context.say("years", years=scenarios.period(max(scenarios.years, default=0)))
    facts = (
        context.fact("fund_holding_period", period),
        context.fact("example_investment", context.say("single_investment", amount=amount)),
    )
    return FactList("scenario_head", facts)


def _table(context: Context, scenarios: Scenarios, is_published: bool) -> FigureTable:
    years = scenarios.years
    shows_sums = context.is_regular and not is_published
    if any(map(scenarios.has_minimum, years)) or guaranteed_from(context.product, context.case):
        rows = [scenarios.minimum_row(years)]
    else:
        sentence = context.say("no_minimum_fund" if is_published else "no_minimum")
        rows = [FigureRow("minimum", context.say("minimum"), sentence, style="sentence")]
    for name in PERFORMANCE_SCENARIOS:
        rows += scenarios.scenario_rows(name, years)
    if shows_sums:
        rows.append(paid_row(context, "invested", years))
    rows += scenarios.death_rows(years)
    if shows_sums and has_risk_premium(context.cases):
        rows.append(paid_row(context, "risk_premiums", years))
    title = context.say("survival_scenarios" if "death" in scenarios.names else "scenarios")
    columns = (YearColumn(context.say("exit_after", years=scenarios.period(y)), y) for y in years)
    return FigureTable("scenario_table", title, tuple(columns), tuple(rows))


def _windows(context: Context, scenarios: Scenarios, method: Method) -> list[AnyBlock]:
    """Name the years of each scenario's window (element E), unless the options have several."""
    if context.kind.has_ranges or not scenarios.years:
        return []
    blocks: list[AnyBlock] = []
    for name in PERFORMANCE_SCENARIOS[1:]:
        row = scenarios.rows(name, scenarios.years[-1])[0]
        if row and row.window_start and row.window_end:
            start, end = row.window_start[:4], row.window_end[:4]
            benchmark = benchmark_in_window(context.option, int(start)) if context.option else ""
            slot = "scenario_window_benchmark" if benchmark else ""
            blocks += context.paragraphs(
                "scenario_window", lead=name, slot=slot, start=start, end=end, benchmark=benchmark
            )
        elif method.names_windows:
            message = f"The {name} scenario lacks the years of its window (Annex V, element E)."
            context.error("missing_element", message)
    return blocks
