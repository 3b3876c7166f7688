"""The sheet that shows each figure by formula, beside the stored and the printed one."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

from engine.arithmetic import when
from engine.priips.figures import Figures
from engine.priips.rounding import HALF_CENT, round_half_up
from templates.explain.content import Explanation, Key
from templates.explain.sheets import Sheet, Style
from templates.explain.terms import NO, YES, Term, absolute, all_yes, rounded

FigureUnit = Literal["payout", "cost", "premium", "amount", "rate", "share", "class", "indicator"]


class Printing(NamedTuple):
    """How a figure is shown. `places` is what documents round it to, if they print it."""

    style: Style
    tolerance: float
    places: int | None = None
    printed_style: Style = "whole"


# Spreadsheets find an internal rate to about seven places.
_RATE_TOLERANCE = 1e-6
_PRINTING: dict[FigureUnit, Printing] = {
    "payout": Printing("money", HALF_CENT, -1),  # Annex IV, 42
    "cost": Printing("money", HALF_CENT, 0),  # Annex VI, 78
    "premium": Printing("money", HALF_CENT, 2, "money"),
    "amount": Printing("money", HALF_CENT),
    "rate": Printing("rate", _RATE_TOLERANCE, 3, "percent"),
    "share": Printing("rate", _RATE_TOLERANCE),
    "class": Printing("whole", 0),
    "indicator": Printing("whole", 0, 0),
}
_OF_CASE: dict[str, list[tuple[str, str, FigureUnit]]] = {
    "Return at maturity": [
        ("return_before_costs", "Before costs", "rate"),
        ("return_after_costs", "After costs", "rate"),
        ("risk_premium_impact", "Impact of the risk premiums", "rate"),
    ],
    "Risk indicator": [
        ("vev", "VaR-equivalent volatility (VEV)", "share"),
        ("mrm", "Market risk class (MRM)", "class"),
        ("crm", "Credit risk class (CRM)", "class"),
        ("sri", "Summary risk indicator (SRI)", "indicator"),
    ],
    "Further figures": [
        ("guaranteed_sum", "Guaranteed sum", "amount"),
        ("monthly_pension", "Monthly pension, moderate scenario", "amount"),
        ("top_up_share", "Share of paths that the guarantee tops up", "share"),
        ("premiums_probability", "Probability of reaching the premiums paid", "share"),
        ("target_probability", "Probability of reaching the target return", "share"),
    ],
}


class SummaryLine(NamedTuple):
    group: str
    label: str
    key: Key
    value: float | None
    unit: FigureUnit


def fill_summary(
    sheet: Sheet,
    explanation: Explanation,
    formulas: Mapping[Key, Term],
    checks: Term | None,
    first: Iterable[tuple[str, Term]] = (),
) -> None:
    """Fill the sheet. The formulas that come `first` are computed before all others."""
    for note in explanation.notes:
        sheet.note(note)
    sheet.note(
        f"Amounts are in {explanation.currency}. Documents round payouts to 10, costs to 1 and "
        "rates to 0.1 %, halves away from zero."
    )
    if formulas:
        sheet.note(
            "To trace a figure, follow its formula: from Returns and Payouts to a roll, and from "
            "there to Schedule and Inputs. A figure without a formula is priipflow's alone."
        )
    stored = "Stored" if explanation.is_stored else "priipflow"
    printed = "Printed" if explanation.is_stored else "priipflow would print"
    for label, formula in first:
        sheet.set(row := sheet.skip(), 0, label, "general", "plain")
        sheet.set(row, 1, formula, "whole", "plain")
    verdict_rows = [sheet.skip() for _ in range(3 if formulas else 0)][1:]
    sheet.is_frozen = False
    if formulas:
        sheet.head("Figure", "After year", "By formula", stored, "Difference", "Rounded by formula")
        sheet.head(printed, "Agrees")
    else:
        sheet.head("Figure", "After year", stored, printed)
    line, group, verdicts = 0, "", []
    for figure in _lines(explanation.reference, explanation.contract.term):
        if figure.value is None:
            continue
        if figure.group != group:
            sheet.band(line, group := figure.group)
            line += 1
        printing, value = _PRINTING[figure.unit], figure.value
        sheet.put(line, "Figure", figure.label)
        sheet.put(line, "After year", figure.key[2] or None, "whole")
        cell = sheet.put(line, stored, value, printing.style)
        if printing.places is not None:
            shown = float(round_half_up(value, printing.places))
            sheet.put(line, printed, shown, printing.printed_style, "result")
        if figure.key in formulas:
            verdicts.append(_compare(sheet, line, formulas[figure.key], printing, cell))
        line += 1
    if checks is not None:
        _add_verdicts(sheet, verdict_rows, verdicts, checks)


def _compare(sheet: Sheet, line: int, formula: Term, printing: Printing, stored: Term) -> Term:
    result = sheet.put(line, "By formula", formula, printing.style)
    difference = sheet.put(line, "Difference", result - stored, "difference")
    if printing.places is not None:
        by_law = rounded(result, printing.places)
        sheet.put(line, "Rounded by formula", by_law, printing.printed_style, "result")
    return sheet.put(line, "Agrees", when(absolute(difference) <= printing.tolerance, YES, NO))


def _add_verdicts(sheet: Sheet, rows: list[int], verdicts: list[Term], checks: Term) -> None:
    labels = "All formulas agree with priipflow", "All solved values fit (sheet Checks)"
    for row, label, verdict in zip(rows, labels, (all_yes(verdicts), checks), strict=True):
        sheet.set(row, 0, label, "general", "result")
        sheet.set(row, 1, verdict, "general", "result")


def _lines(figures: Figures, term: int) -> Iterator[SummaryLine]:
    for row in figures.scenarios:
        label = row.scenario.capitalize()
        if row.exact_years:
            label += f" (exactly {row.exact_years:g} years)"
        if row.window_start:
            label += f" ({row.window_start} to {row.window_end})"
        yield SummaryLine("Payouts", label, ("value", row.scenario, row.year), row.value, "payout")
    for row in figures.scenarios:
        key, label = ("annual_return", row.scenario, row.year), row.scenario.capitalize()
        yield SummaryLine("Average return each year", label, key, row.annual_return, "rate")
    by_year: list[tuple[str, str, str, FigureUnit]] = [
        ("Costs over time", "total_costs", "Total costs", "cost"),
        ("Costs over time", "annual_impact", "Annual cost impact", "rate"),
        ("Premiums", "invested", "Gross premiums paid", "premium"),
        ("Premiums", "risk_premiums", "Risk premiums taken", "cost"),
    ]
    for group, name, label, unit in by_year:
        for costs in figures.costs:
            yield SummaryLine(group, label, (name, "", costs.year), getattr(costs, name), unit)
    for kind, impact, *_ in figures.cost_rows:
        yield SummaryLine(
            "Composition of costs", kind.capitalize(), ("impact", kind, term), impact, "rate"
        )
    for group, entries in _OF_CASE.items():
        for name, label, unit in entries:
            yield SummaryLine(group, label, (name, "", 0), getattr(figures, name), unit)
