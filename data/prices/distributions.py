"""A fund's distributions: in a column beside its prices, or on a sheet of their own."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from data.files.cells import InputCell, InputSheet, cell_text
from data.files.dates import is_date
from data.files.headers import one_line
from data.files.input_table import NO_VALUE, InputTable
from data.files.tables import keyed_tables
from data.prices.columns import DISTRIBUTION, EX_DATE, MAY_BE_PAID, date_column, meaning
from engine.problems import InputError

Payments = dict[date, float]


def payments_in(table: InputTable, dates: int, meanings: Mapping[int, str | None]) -> Payments:
    """By ex-date. Several columns, such as dividends and capital gains, are added up."""
    dates = next((at for at, name in meanings.items() if name == EX_DATE), dates)
    columns = [at for at, name in meanings.items() if name == DISTRIBUTION]
    if columns[1:] and not any("gain" in table.keys[at] for at in columns):
        names = " and ".join(table.header[at] for at in columns)
        raise table.refusal(f"{names} both hold distributions", {dates: "date"}, ["price"])
    paid: Payments = defaultdict(float)
    for column in columns:
        rows = table.select(any(map(str.isdigit, text)) for text in table.texts(column))
        amounts = rows.numbers(column, NO_VALUE)
        rows = rows.select(amounts)
        read_day, own = table.date_reader(dates, months="last"), dict[date, float]()
        days = rows.filled(dates, rows.converted(dates, read_day))
        for index, (day, amount) in enumerate(zip(days, filter(None, amounts), strict=True)):
            if amount < 0 or own.setdefault(day, amount) != amount:
                cause = "cannot be negative" if amount < 0 else f"{day} has another distribution"
                raise InputError([rows.problem(index, column, cause)])
        for day, amount in own.items():
            paid[day] += amount
    return dict(paid)


def payments_elsewhere(sheets: Sequence[InputSheet]) -> Payments:
    """Of the first sheet that lists distributions. One that only seems to is an error."""
    for sheet in sheets:
        for table, dates in keyed_tables(sheet, _ex_date_column, is_date):
            meanings = {at: meaning(parts) for at, parts in enumerate(table.parts)}
            columns = [at for at, name in meanings.items() if name == DISTRIBUTION]
            if totals := [at for at in columns if table.keys[at].startswith(("total", "gesamt"))]:
                meanings, columns = {totals[0]: DISTRIBUTION}, totals[:1]
            if columns:
                table.account({dates: EX_DATE} | dict.fromkeys(columns, DISTRIBUTION))
                return payments_in(table, dates, meanings)
    for sheet in sheets:
        dated = (row for row in sheet.rows if any(is_date(cell) for cell in row if cell_text(cell)))
        if MAY_BE_PAID.search(sheet.name) and any(dated):
            cause = (
                "it seems to list distributions, which must be reinvested; head their columns "
                "Ex-Date and Distribution"
            )
            raise InputError.at(sheet.file, f"sheet {sheet.name}", cause)
    return {}


def _ex_date_column(row: list[InputCell]) -> int | None:
    found = (at for at, cell in enumerate(row) if cell and meaning((one_line(cell),)) == EX_DATE)
    return next(found, date_column(row))
