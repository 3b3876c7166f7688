"""Finds the one table of a mortality file, and refuses a file that may hold another."""

import re
from collections.abc import Iterator, Sequence

from data.files.cells import InputCell, InputSheet, cell_at, cell_text, column_letters
from data.files.headers import header_block, is_number, top_rows
from data.files.input_table import InputTable
from data.files.layout import layout_lines, toml_text
from data.files.tables import find_tables, keyed_tables, stacked_table
from data.mortality.cells import age_in
from data.mortality.columns import AGE, DURATION, plain, position
from data.mortality.doubts import doubtful_columns, refuse_doubtful_columns, sex_of
from data.mortality.found import AGE_HEADING, Found, repeats_key
from data.mortality.headings import MAY_MATTER, described_columns
from engine.problems import InputError

_LAPSE = ("sx", "lapse", "lapse_rate")
_FRACTION = re.compile(r"-?[01]?[.,]\d")
_FEWEST_AGES = 10


class NotMortality(InputError):
    """The file can be read, but has no columns of death rates."""


class LapseRates(NotMortality):
    """Lapse rates, which are published along with mortality tables."""


def find_rates(sheets: Sequence[InputSheet]) -> Found:
    candidates = [found for sheet in sheets if (found := _candidate(sheet))]
    with_rates = [found for found in candidates if found.rates]
    if not with_rates and any(find_tables(sheets, lambda keys: position(keys, _LAPSE) is not None)):
        raise LapseRates.at(sheets[0].file, "", "holds lapse rates, not death rates")
    relevant = [
        one for one in candidates if one.table.rows and (one.columns or doubtful_columns(one))
    ]
    if not with_rates and not any(len(one.table) >= _FEWEST_AGES for one in relevant):
        cause = "is no mortality table: it needs a header such as age, male, female"
        raise NotMortality.at(sheets[0].file, "", cause)
    if not relevant:
        raise InputError.at(sheets[0].file, "", "has a header, but no rates")
    found = max(relevant, key=lambda one: (bool(one.rates), len(one.table) >= _FEWEST_AGES))
    table = found.table
    differing = [
        one for one in relevant if (one.table.keys, one.table.rows) != (table.keys, table.rows)
    ]
    seen = {one.table.sheet.name for one in candidates if one.table.rows}
    others = [one.name for one in sheets if one.name not in seen and _may_change_rates(one)]
    if differing or others:
        raise _several_sheets(found, relevant, others)
    table.refuse_table_above(found.names)
    table.refuse_slipped_rows()
    refuse_doubtful_columns(found)
    return found


def _may_change_rates(sheet: InputSheet) -> bool:
    """Say whether a sheet without ages may change the rates, by its name or its many fractions."""
    numbers = [cell for row in sheet.rows for cell in row if is_number(cell)]
    if MAY_MATTER.search(sheet.name) or sex_of(sheet.name):
        return bool(numbers)
    return sum(bool(_FRACTION.match(cell_text(cell))) for cell in numbers) >= _FEWEST_AGES


def _several_sheets(found: Found, relevant: list[Found], others: list[str]) -> InputError:
    table, names = found.table, [one.table.sheet.name for one in relevant] + others
    cause = (
        f"several sheets hold rates or what may change them ({', '.join(names)}); choose one. "
        f'Under [columns], "{names[-1]}!B" takes a column from another'
    )
    block, named = ((), {}) if found.rates else (table.block, {found.key: "age"})
    by_sex = {
        sex: one
        for one in relevant
        if (sex := sex_of(" ".join([one.table.sheet.name, *one.table.titles])))
        and len(one.columns) == 1
    }
    beside = ""
    if len(by_sex) == 2:
        found = by_sex["male"]
        table = found.table
        block, named = table.block, {found.key: "age"}
        for sex, one in by_sex.items():
            ((at, column),) = one.columns.items()
            name = column._replace(sex=sex).name
            if one is found:
                named[at] = name
            else:
                place = f"{one.table.sheet.name}!{column_letters(at)}"
                beside = f"\n    {toml_text(name)} = {toml_text(place)}"
    lines = layout_lines(table.sheet, block, named, other_sheets=names)
    return InputError.at(table.file, "", cause + lines + beside)


def _key_column(row: list[InputCell]) -> int | None:
    names = [cell_text(cell)[:100] for cell in row]
    ages = (at for at, name in enumerate(names) if AGE_HEADING.fullmatch(plain(name)))
    exact = position(names, AGE)
    return exact if exact is not None else next(ages, position(names, (*DURATION, "y")))


def _is_age(cell: InputCell) -> bool:
    return age_in(cell) is not None


def _tables(sheet: InputSheet) -> Iterator[tuple[InputTable, int]]:
    yield from keyed_tables(sheet, _key_column, _is_age)
    # Destatis gives the ages no heading.
    rows = top_rows(sheet)
    for index, (_, row) in enumerate(rows[1:-_FEWEST_AGES], 1):
        at = next(at for at, cell in enumerate(row) if cell_text(cell))
        ages = [age_in(one[at]) for _, one in rows[index : index + _FEWEST_AGES] if one[at:]]
        first = ages[0]
        is_age = first == 0 or not cell_text(row[at]).isdigit()
        if first is not None and is_age and ages == list(range(first, first + _FEWEST_AGES)):
            above = [n for n, one in rows[:index] if any(map(cell_text, one[at + 1 :]))]
            if above and not cell_text(cell_at(sheet.rows[above[-1] - 1], at)):
                block = header_block(sheet, above[-1], at, _is_age)
                yield stacked_table(sheet, block), at
            return


def _candidate(sheet: InputSheet) -> Found | None:
    first = None
    for table, key in _tables(sheet):
        columns = {
            at: column
            for at, column in described_columns(table.parts).items()
            if at != key and not repeats_key(table, at, key) and not _is_flag(table, at)
        }
        found = Found(table, key, position(table.parts[key][-1:], DURATION) is None, columns)
        if found.rates:
            return found
        first = first or found
    return first


def _is_flag(table: InputTable, at: int) -> bool:
    """Say whether a column has neither numbers nor a heading of its own."""
    shared = at > 0 and set(table.parts[at]) <= set(table.parts[at - 1])
    return shared and not any(sign.isdigit() for text in table.texts(at) for sign in text)
