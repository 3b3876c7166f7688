"""Which figures of a run of 0.1.0 may differ because its files are now read more fully.

That release's readers are gone. But a plain file, which has nothing that they could have passed
over, is read as it was then, and so excuses no figure.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from data.files.cells import cell_text
from data.files.tables import read_sheets
from data.mortality.basis import MortalityBasis
from data.prices.rows import PriceHistory
from data.review.differences import Cell
from engine.findings import ModelError
from engine.problems import InputError
from tasks.planning.plan import Plan, PlannedCase

_RATE_HEADINGS = {"age", "alter", "male", "female", "unisex", "männer", "frauen", "qx", "qy"}
_PRICE_HEADINGS = {"date", "datum", "price", "kurs", "nav", "close"}


def moved_by_reading(plan: Plan, case: PlannedCase, cells: Sequence[Cell]) -> Sequence[Cell]:
    """Return those of a case's differing cells that another reading of its files accounts for."""
    product, tables = plan.products[case.product], plan.workspace.mortality

    def is_plain(basis: MortalityBasis | None) -> bool:
        if not basis:
            return True
        files = [tables.file(basis.table), tables.selection(basis)]
        return all(_is_plain(one.path, _RATE_HEADINGS, 3) for one in files if one)

    death = [product.death, product.death.best_estimate_basis] if product.death else []
    # Other death rates or prices never move just one figure of a case.
    is_one_figure = len(cells) == 1 and cells[0].column
    if not is_one_figure and (not all(map(is_plain, death)) or _prices_differ(plan, case, cells)):
        return cells
    pensions = [cell for cell in cells if cell.column == "monthly_pension"]
    return [] if is_plain(product.annuity) else pensions


def _prices_differ(plan: Plan, case: PlannedCase, cells: Sequence[Cell]) -> bool:
    # Holidays changed only the frequency of prices, and so the market risk or the whole method.
    has_other_risk = any(cell.column in ("vev", "mrm", "") for cell in cells)
    try:
        return any(
            not _is_plain(plan.workspace.root / history.file, _PRICE_HEADINGS, 2)
            or any(finding.code == "price_weekend" for finding in history.findings)
            or (has_other_risk and _has_holidays(history))
            for history in _histories(plan, case)
        )
    except ModelError:
        return True


def _histories(plan: Plan, case: PlannedCase) -> Iterator[PriceHistory]:
    if not case.option or not plan.products[case.product].method.uses_prices:
        return
    for _, fund in plan.holdings(case.option):
        if own := fund.own_history():
            yield own
        if benchmark := plan.workspace.funds[fund.id].values.get("benchmark"):
            yield plan.workspace.prices.named(str(benchmark))


def _has_holidays(history: PriceHistory) -> bool:
    days = history.series.days
    working_days = np.busday_count(days[:-1], days[1:])
    return bool((working_days == 1).any() and (working_days > 1).any())


def _is_plain(path: Path, headings: set[str], columns: int) -> bool:
    """Return whether a file is one table with only these headings, and only numbers below them."""
    try:
        sheet, *others = read_sheets(path)
    except InputError:
        return False
    rows = ([text for cell in row if (text := cell_text(cell))] for row in sheet.rows)
    header, *body = (row for row in rows if row and not row[0].startswith("#"))
    known = {heading.casefold() for heading in header} & headings
    return (
        not others
        and len(known) == len(header) <= columns
        and all(len(row) <= len(header) for row in body)
        and not any(
            letter.isalpha() and letter not in "eE" for row in body for letter in "".join(row)
        )
    )
