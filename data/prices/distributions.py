"""A fund's distributions: in a column beside its prices, or on a sheet of their own."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from data.files.cells import InputCell, InputSheet, cell_text
from data.files.dates import is_date
from data.files.headers import is_number, is_record, one_line
from data.files.input_table import NO_VALUE, InputTable
from data.files.layout import layout_lines
from data.files.tables import keyed_tables
from data.prices.columns import (
    DISTRIBUTION,
    EX_DATE,
    FUND,
    MAY_BE_PAID,
    SPLIT,
    date_column,
    is_amount,
    meaning,
)
from engine.problems import InputError

Payments = dict[date, float]
# A payment follows its ex-date within this many days.
_LONGEST_DELAY = 100
_LONGEST_HEADING = 40


def payments_in(table: InputTable, dates: int, meanings: Mapping[int, str | None]) -> Payments:
    """Return the payments by ex-date, adding up columns such as dividends and capital gains."""
    dates = next((at for at, name in meanings.items() if name == EX_DATE), dates)
    columns = [at for at, name in meanings.items() if name == DISTRIBUTION]
    if columns[1:] and not any("gain" in table.keys[at] for at in columns):
        names = " and ".join(table.header[at] for at in columns)
        raise table.refusal(f"{names} both hold distributions", {dates: "date"}, ["price"])
    are_ex_dates = meaning(table.parts[dates]) == EX_DATE
    if columns and are_ex_dates:
        table.refuse_half_converted(dates, are_few=True)
    paid: Payments = defaultdict(float)
    for column in columns:
        rows = table.select(any(map(str.isdigit, text)) for text in table.texts(column))
        amounts = rows.numbers(column, NO_VALUE)
        rows = rows.select(amounts)
        read_day, own = table.date_reader(dates, months="last"), dict[date, float]()
        days = rows.required(dates, read_day)
        for index, (day, amount) in enumerate(zip(days, filter(None, amounts), strict=True)):
            if amount < 0 or own.setdefault(day, amount) != amount:
                cause = "cannot be negative" if amount < 0 else f"{day} has another distribution"
                raise rows.error(index, column, cause)
        if not are_ex_dates:
            _refuse_other_dates(rows, dates, days)
        for day, amount in own.items():
            paid[day] += amount
    return dict(paid)


def _refuse_other_dates(rows: InputTable, dates: int, days: list[date]) -> None:
    """Refuse distributions that stand in a list beside the prices, with dates of their own."""
    for at in range(len(rows.header)):
        if at != dates and days and all(_is_written_date(cell) for cell in rows.cells(at)):
            pairs = zip(days, rows.dates(at), strict=True)
            if any(other and abs((other - day).days) > _LONGEST_DELAY for day, other in pairs):
                cause = f"the distributions seem to belong to the dates in {rows.header[at]}"
                named = {dates: "date", at: "ex_date"}
                raise rows.refusal(cause, named, ["price", "distribution"])


def _is_written_date(cell: InputCell) -> bool:
    return not is_number(cell) and is_date(cell)


class Listed(NamedTuple):
    """The distributions on a file's other sheets. `doubts` name sheets that were set aside."""

    paid: Payments
    headings: list[str]
    doubts: list[str]


def payments_elsewhere(
    prices: InputSheet, sheets: Sequence[InputSheet], funds: Collection[str]
) -> Listed:
    """Return the distributions that the other sheets list.

    `funds` are the identifiers that stand beside the prices, if any do. A sheet that seems to list
    distributions or splits, but cannot be read, is an error.
    """
    by_kind: dict[bool, Payments] = {}
    headings, doubts = list[str](), list[str]()
    for given in sheets:
        sheet = replace(given, rows=given.all_rows)
        if found := _listed_in(sheet, funds):
            paid, own = found
            headings += own
            if by_kind.setdefault(all("gain" in one.casefold() for one in own), paid) != paid:
                cause = "another sheet lists other distributions; keep one of them"
                raise InputError.at(sheet.file, f"sheet {sheet.name}", cause)
        elif doubt := _doubt(sheet):
            if given.rows:
                raise InputError.at(sheet.file, f"sheet {sheet.name}", doubt + layout_lines(prices))
            doubts.append(f"the sheet {sheet.name} is not read, though {doubt}")
    days = {day for paid in by_kind.values() for day in paid}
    total = {day: sum(paid.get(day, 0) for paid in by_kind.values()) for day in sorted(days)}
    return Listed(total, headings, doubts)


def _listed_in(sheet: InputSheet, funds: Collection[str]) -> tuple[Payments, list[str]] | None:
    """Return the payments that a sheet lists, and the headings of their amounts."""
    for table, dates in keyed_tables(sheet, _ex_date_column, is_date):
        meanings = {at: meaning(parts) for at, parts in enumerate(table.parts)}
        columns = [at for at, name in meanings.items() if name == DISTRIBUTION]
        if not columns and meanings[dates] == EX_DATE:
            columns = [at for at, parts in enumerate(table.parts) if is_amount(parts)]
        if not columns:
            continue
        for at in (at for at, name in meanings.items() if name == FUND):
            owners = [text.upper() for text in table.texts(at)]
            if set(funds).intersection(owners):
                table = table.select(not one or one in funds for one in owners)
            elif len(set(owners) - {""}) > 1:
                cause = "it lists the distributions of several funds; keep those of this one"
                raise table.header_error(cause)
        totals = [at for at in columns if table.keys[at].startswith(("total", "gesamt"))]
        taken = dict.fromkeys(totals[:1] or columns, DISTRIBUTION)
        table.account({dates: EX_DATE} | taken)
        return payments_in(table, dates, taken), [table.header[at] for at in taken]
    return None


def _doubt(sheet: InputSheet) -> str:
    """Return why a sheet may matter, judging by its name and the short texts above its dates."""
    said = [sheet.name]
    for row in sheet.rows:
        is_dated = any(_is_written_date(cell) for cell in row if cell_text(cell))
        has_amount = any(map(is_number, row))
        if is_dated and (is_record(row) or (has_amount and MAY_BE_PAID.search(sheet.name))):
            break
        said += [text for text in map(one_line, row) if 0 < len(text) < _LONGEST_HEADING]
    else:
        return ""
    # A table of returns says how it treats income.
    said = [text for text in said if not re.search("reinvest|wiederang", text, re.IGNORECASE)]
    meanings = {meaning((text,)) for text in said}
    if SPLIT in meanings:
        return "it seems to list splits; supply adjusted prices"
    if EX_DATE in meanings or any(map(MAY_BE_PAID.search, said)):
        return (
            "it seems to list distributions, which must be reinvested; head their columns "
            "Ex-Date and Distribution"
        )
    return ""


def _ex_date_column(row: list[InputCell]) -> int | None:
    found = (at for at, cell in enumerate(row) if cell and meaning((one_line(cell),)) == EX_DATE)
    return next(found, date_column(row))
