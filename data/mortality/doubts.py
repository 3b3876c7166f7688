"""Questions a mortality table's unread columns, and what its titles say."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import median
from typing import Any

from data.files.cells import CellError, InputSheet
from data.files.headers import TITLE_UNIT, scale_of
from data.files.input_table import InputTable
from data.files.numbers import has_unit, to_number
from data.mortality.columns import plain
from data.mortality.found import AGE_HEADING, Found, repeats_key
from data.mortality.headings import MAY_MATTER, is_harmless, words_of
from engine.findings import Finding
from engine.life.table import Sex
from engine.phrases import first_few
from engine.problems import InputError

_OTHER_QUANTITY = re.compile(
    r"überlebenswahrsch|survival prob|lebenserwartung|life expectanc|storno|lapse|invalidisier"
    r"|disability|incidence|sterbeziffer|central death|force of mortality|trendfa[ck]tor"
)
_DEATH_RATES = re.compile(r"sterbewahrsch|sterblichkeit|of dying|of death|death prob|\bq\(?x")
_TITLE_TREND = re.compile(r"trend[^\d]{0,20}\d[.,]?\d* ?%")
_COHORT = re.compile(r"(?:jahrgang|geburtsjahr|cohort|born(?: in)?)\W{0,3}\d{4}")
_BASE_YEAR = re.compile(r"(?:basisjahr|base year)\W{0,3}(\d{4})")
# Rates, trends and factors are smaller than this, also in percent. Lives and years are not.
_SMALL = 10


def sex_of(text: str) -> Sex | None:
    """Return the one sex that a title names in a whole word. Single letters do not count."""
    words = (word for word in words_of(text).words if len(word) > 2)
    sexes = words_of(" ".join(words)).sexes - {"unisex"}
    return sexes.pop() if len(sexes) == 1 else None


def _numbers(table: InputTable, at: int) -> list[float]:
    values = []
    for cell in table.cells(at):
        with suppress(CellError):
            values.append(to_number(cell, lambda mark: "decimal", percent=True))
    return values


def _unread(found: Found) -> list[int]:
    """Return the columns with numbers that are neither read nor known to be harmless."""
    table, names = found.table, found.names
    return [
        at
        for at, parts in enumerate(table.parts)
        if at not in names
        and not is_harmless(parts)
        and not repeats_key(table, at, found.key)
        and any(_numbers(table, at))
    ]


def doubtful_columns(found: Found) -> list[int]:
    def may_matter(at: int) -> bool:
        values = _numbers(found.table, at)
        is_small = median(map(abs, values)) < _SMALL and not all(map(float.is_integer, values))
        return is_small or bool(MAY_MATTER.search(found.table.labels[at]))

    return list(filter(may_matter, _unread(found)))


def refuse_doubtful_columns(found: Found) -> None:
    table, seen = found.table, dict[tuple[str, ...], int]()
    for at, column in found.columns.items():
        first = seen.setdefault((column.quantity, column.sex, column.variant, column.order), at)
        if first != at:
            cause = f"the columns {table.header[first]} and {table.header[at]} mean the same"
            raise found.refusal(cause)
    headed = {table.labels[at] for at in found.columns if table.parts[at][1:]}
    for at in found.columns:
        if table.sheet.separator and not table.parts[at][1:] and table.labels[at] in headed:
            cause = f"the first {table.labels[at]} has no upper heading, so these may be centred"
            raise table.refusal(cause, {found.key: "age"}, ["male", "female"])
    for at, label in enumerate(table.labels):
        if at != found.key and AGE_HEADING.fullmatch(plain(label)):
            pairs = zip(table.texts(at), table.texts(found.key), strict=True)
            if any(age and age != other for age, other in pairs):
                raise found.refusal("it has two columns of ages that differ, and so two tables")
    if doubtful := doubtful_columns(found):
        names = first_few([table.header[at] or "one without a heading" for at in doubtful], 6)
        raise found.refusal(
            f"a column is not understood, and may hold rates, a trend or a loading: {names}. "
            "Head it as in male, female_2nd or trend_male, or leave it out"
        )
    if not found.rates:
        raise found.refusal("it has no death rates, such as male and female")


def questioned(found: Found, sheets: Sequence[InputSheet]) -> Iterator[Finding]:
    """Yield findings on what is not read, and on what the titles say against the reading."""
    table = found.table
    if unread := [table.header[at] for at in _unread(found)]:
        yield Finding("info", "column_unread", f"Not read: {first_few(unread, 10)}.")
    trends = [one.name for one in sheets if one.set_aside and "trend" in one.name.casefold()]
    if trends and not found.has_trend:
        message = f"The rates have no trend, as the sheet {trends[0]} is not read."
        yield Finding("warning", "sheet_unread", message)
    for doubt in _title_doubts(found):
        yield Finding("warning", "title_doubtful", f"{doubt}.")


def _title_doubts(found: Found) -> Iterator[str]:
    """Yield each doubt, and refuse a table whose title plainly contradicts its headings."""
    table, rates = found.table, found.rates.values()
    is_unisex = "sex" not in found.names.values() and all(one.sex == "unisex" for one in rates)
    if is_unisex and sex_of(table.sheet.name):
        yield "Its sheet is named for one sex, but the rates are used for both"
    if not (table.is_questioned and found.is_by_age):
        return
    upper = sorted({text for at in found.columns for text in table.parts[at][:-1]})
    title = table.claims(*upper).casefold()
    said = " ".join([title, *(table.header[at] for at in found.columns)]).casefold()
    if (other := _OTHER_QUANTITY.search(title)) and not _DEATH_RATES.search(said):
        if not re.search(r"tafel|table|\bq", said):
            raise found.refusal(f"its title speaks of {other[0]!r}, not of death rates")
        yield f"Its title speaks of {other[0]!r}, but death rates are read"
    notes = [*table.titles, *upper, *table.footnotes]
    words = {word for text in notes for word in words_of(text).words}
    if "2nd" in words and "1st" not in words and {one.order for one in rates} == {"first"}:
        yield "A title or note speaks of second order, but the rates count as first"
    if is_unisex and sex_of(title):
        yield "Its title names one sex, but the rates are used for both"
    if not found.has_trend and _TITLE_TREND.search(title):
        yield "Its title states a trend, but the rates are used without one"
    if cohort := _COHORT.search(title):
        yield f"Its title says {cohort[0]!r}, but the rates serve every cohort"
    if found.has_trend and (stated := _BASE_YEAR.search(title)):
        year = int(stated[1])
        if any(one.base_year != year for one in rates):
            cause = f"its title gives the base year {year}, but the headings do not"
            raise _refusal_with(found, cause, base_year=year)
    if (unit := TITLE_UNIT.search(title)) and all(one.unit == 1 for one in rates):
        if all(max(_numbers(table, at), default=1) == 1 for at in found.rates):
            yield f"Its title says {unit[0]!r}, but the rates end in 1"
        elif not any(has_unit(cell) for at in found.columns for cell in table.cells(at)):
            cause = f"its title says {unit[0]!r}, but the headings name no unit"
            raise _refusal_with(found, cause, unit=100 if scale_of(unit[0]) == 100 else 1000)


def _refusal_with(found: Found, cause: str, **changes: Any) -> InputError:
    """Return an error that proposes a layout whose headings of rates have these changes."""
    changed = {at: one._replace(**changes).name for at, one in found.rates.items()}
    return found.table.refusal(cause, found.names | changed)
