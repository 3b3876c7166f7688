"""Reads dated prices from a table. A bad row is left out and reported; many are an error."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from data.files.cells import CellError, cell_text, quoted
from data.files.dates import is_date
from data.files.input_table import NO_VALUE, InputTable
from engine.findings import Finding, Severity
from engine.market.observed import filled_weekends
from engine.market.prices import PriceSeries
from engine.problems import InputError, Problem
from engine.review.price_quality import listed

# More bad rows than this share mean that the file is misread, not that it has slips.
MOST_BAD_ROWS = 0.02
_LISTED = 5
MADE_UP, EURO = "made up", "EUR"


@dataclass(frozen=True)
class PriceHistory:
    """One fund's or index's prices, as its file has them. `identifier` is a CEPT's ISIN."""

    series: PriceSeries
    file: str
    identifier: str = ""
    currency: str = ""
    is_made_up: bool = False
    findings: tuple[Finding, ...] = ()

    def currency_findings(self) -> list[Finding]:
        if self.currency in ("", EURO):
            return []
        message = (
            f"{self.file}: the prices are in {self.currency}. They are used as they are, so the "
            f"figures leave out the exchange rate to {EURO}."
        )
        return [Finding("warning", "price_currency", message)]


@dataclass
class PriceRows:
    """The usable rows of a table of prices, and what was found while reading them.

    `prices` and the rows' `indices` are by day, oldest first. `left` says why each other row is
    left out.
    """

    table: InputTable
    prices: dict[date, float] = field(default_factory=dict)
    indices: dict[date, int] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    left: dict[int, str] = field(default_factory=dict)

    def note(self, code: str, text: str, severity: Severity = "warning") -> None:
        self.findings.append(Finding(severity, code, f"{self.table.file}: {text}."))

    def drop_filled_weekends(self) -> None:
        if days := filled_weekends(self.prices):
            for day in days:
                del self.prices[day]
                self.left[self.indices.pop(day)] = "repeats Friday's price on a weekend"
            text = f"{len(days):,} weekend rows repeat Friday's price, and are left out"
            self.note("price_weekend", text)

    def distinct(self, column: int) -> list[str]:
        """Return the different texts that a column has beside the prices, in capitals."""
        texts = self.table.texts(column)
        beside = {texts[index] for index in self.indices.values()}
        return sorted({text.upper() for text in beside if text and text.lower() not in NO_VALUE})

    def history(self, currency: str, identifier: str = "", made_up: bool = False) -> PriceHistory:
        file = self.table.file
        days = np.array([day.isoformat() for day in self.prices], dtype="datetime64[D]")
        name = f"{file} ({identifier})" if identifier else file
        series = PriceSeries(days, np.array(list(self.prices.values())), name)
        return PriceHistory(series, file, identifier, currency, made_up, tuple(self.findings))


def read_rows(table: InputTable, date_column: int, price_column: int) -> PriceRows:
    read_day = table.date_reader(date_column, months="last")
    read_price = table.number_reader(price_column)
    by_day: dict[date, dict[float, int]] = defaultdict(dict)
    empty, bad, rows = list[int](), list[Problem](), PriceRows(table)
    cells = zip(table.cells(date_column), table.cells(price_column), strict=True)
    for index, (day_cell, price_cell) in enumerate(cells):
        text = cell_text(price_cell).lower()
        if not text or text in NO_VALUE or not (any(map(str.isdigit, text)) or is_date(day_cell)):
            # Without a date too, it is a note or a further header row.
            if is_date(day_cell):
                empty.append(index)
            rows.left[index] = "has no price"
            continue
        column = None
        try:
            if cause := table.overflow(index):
                raise CellError(cause)
            column = date_column
            day = read_day(day_cell)
            column = price_column
            if (price := read_price(price_cell)) < 0:
                raise CellError(f"{quoted(price_cell)} is no price, as it is negative")
        except CellError as error:
            bad.append(table.problem(index, column, str(error)))
            rows.left[index] = str(error)
            continue
        if price == 0:
            empty.append(index)
            rows.left[index] = "has no price"
        elif by_day[day].setdefault(price, index) != index:
            rows.left[index] = "repeats an earlier row"

    for day, found in sorted(by_day.items()):
        (price, index), *others = found.items()
        if others:
            cause = f"{day} has another price in {table.place(index)}"
            bad.append(table.problem(others[0][1], price_column, cause))
            rows.left |= dict.fromkeys(found.values(), f"{day} has several prices")
        else:
            rows.prices[day], rows.indices[day] = price, index
    _refuse_if_misread(table, bad, len(rows.prices))
    if empty:
        places = listed([table.place(index) for index in empty])
        text = f"rows without a price (empty, null or 0) are left out: {places}"
        rows.note("price_null", text, "info")
    if bad:
        causes = listed([f"{problem.place}: {problem.cause}" for problem in bad])
        rows.note("price_unreadable", f"rows that cannot be used are left out: {causes}")
    return rows


def _refuse_if_misread(table: InputTable, bad: list[Problem], good: int) -> None:
    if len(bad) > max(min(good // 10, 3), good > 0, MOST_BAD_ROWS * len(table)):
        rest = len(bad) - _LISTED
        more = [Problem(table.file, "", f"{rest} more rows cannot be read")] if rest > 0 else []
        raise InputError(bad[:_LISTED] + more)
    if not good:
        raise InputError.at(table.file, "", "there is no price below the header")
