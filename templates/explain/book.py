"""Puts the sheets of one case together into a workbook."""

from templates.explain.answer import add_answer
from templates.explain.content import Explanation
from templates.explain.inputs import Inputs
from templates.explain.paths import custom_paths
from templates.explain.results import Results
from templates.explain.sheets import Book
from templates.explain.summary import fill_summary

# A reader goes from the results back to the rolls. Other sheets follow as they were made.
_FIRST = ("Answer", "Summary", "Inputs", "Checks", "Payouts", "Returns", "Risk")


def explanation_workbook(explanation: Explanation) -> bytes:
    book, has_formulas = Book(), explanation.live != "none"
    widths = (46, 8, 15, 15, 13, 13, 13, 9) if has_formulas else (60, 10, 22, 22)
    summary = book.sheet("Summary", f"Case {explanation.case_id}", widths)
    inputs = Inputs(book, explanation)
    if has_formulas:
        results = Results(book, explanation, inputs)
        fill_summary(
            summary, explanation, results.formulas, results.checks.all_fit(), results.first
        )
    else:
        if explanation.traces:
            custom_paths(book, explanation.traces, explanation.contract.term)
        fill_summary(summary, explanation, {}, None)
    add_answer(book, explanation)
    ranks = {name: rank for rank, name in enumerate(_FIRST)}
    book.sheets.sort(key=lambda sheet: ranks.get(sheet.name, len(ranks)))
    return book.as_bytes()
