"""The sheet whose formulas check the values that priipflow solved for."""

from engine.arithmetic import when
from engine.priips.rounding import HALF_CENT
from templates.explain.sheets import Book, Style
from templates.explain.terms import NO, YES, Operand, Term, absolute, all_yes, term


class Checks:
    def __init__(self, book: Book) -> None:
        self.sheet = book.sheet("Checks", "Do the solved values still fit?", (74, 16, 16, 14, 9))
        self.sheet.note(
            "Each steady return j is a value that priipflow solved for. After you change an input, "
            "use Goal Seek to bring a difference here to 0 by changing j on the sheet named."
        )
        self.sheet.head("Check", "Result", "Target", "Difference", "Fits")
        self._verdicts: list[Term] = []

    def add(self, label: str, result: Term, target: Operand, style: Style = "money") -> None:
        line, put = len(self._verdicts), self.sheet.put
        put(line, "Check", label)
        gap = put(line, "Result", result, style) - put(line, "Target", term(target), style)
        difference = put(line, "Difference", gap, "difference")
        tolerance = HALF_CENT if style == "money" else 1e-9
        self._verdicts.append(put(line, "Fits", when(absolute(difference) <= tolerance, YES, NO)))

    def all_fit(self) -> Term:
        return all_yes(self._verdicts)
