"""Each month's scenarios of a Category 2 product (Article 8(3))."""

from collections.abc import Sequence
from itertools import groupby

from engine.priips.disclosures import printed_payout
from engine.priips.figures import PERFORMANCE_SCENARIOS
from engine.priips.records import MonthlyScenarios
from engine.priips.rounding import round_premium
from templates.documents.context import Context
from templates.documents.parts.performance import Scenarios
from templates.documents.view import (
    AnyBlock,
    FactList,
    FigureRow,
    FigureTable,
    Part,
    Subheading,
    YearColumn,
)


def monthly_part(context: Context) -> Part:
    facts = (
        context.fact("holding_period", context.holding_period),
        context.fact("example_investment", context.example_investment()),
    )
    blocks: list[AnyBlock] = [*context.paragraphs("monthly_introduction")]
    blocks += context.paragraphs("scenarios_uncertain", "strong")
    blocks += context.paragraphs("scenarios_costs") + context.paragraphs("stress_explanation")
    blocks.append(FactList("scenario_head", facts))
    for year in Scenarios(context).years:
        blocks.append(Subheading("exit_after", context.say("exit_after", years=year)))
        # A table for each calendar year always fits on a page.
        for _, months in groupby(context.case.months, key=lambda one: one.month.year):
            blocks.append(_table(context, list(months), year))
    return Part("monthly_scenarios", context.say("heading_scenarios"), tuple(blocks))


def _table(context: Context, months: Sequence[MonthlyScenarios], year: int) -> FigureTable:
    lines = []
    for month, amount, stored in months:
        by_name = {row.scenario: row for row in stored if row.year == year}
        rows = [by_name.get(name) for name in PERFORMANCE_SCENARIOS]
        amounts = (printed_payout(stored, name, year) for name in PERFORMANCE_SCENARIOS)
        values = tuple(context.money([one]) for one in amounts)
        rates = tuple(context.percent([row.annual_return if row else None]) for row in rows)
        label, element = context.format.month(month), f"{month:%Y-%m}"
        payout = context.say("monthly_payout", amount=context.money([amount], round_premium).text)
        lines += [
            FigureRow(element, label, payout, values, "strong"),
            FigureRow(
                f"{element}_return", label, context.say("average_return"), rates, "continued"
            ),
        ]
    columns = tuple(YearColumn(context.say(name), year) for name in PERFORMANCE_SCENARIOS)
    return FigureTable("monthly_table", context.say("month"), columns, tuple(lines))
