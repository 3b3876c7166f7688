"""Finds the one table of a mortality file, and questions all else that the file holds."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import median
from typing import NamedTuple

from data.files.cells import CellError, InputCell, InputSheet, cell_text, column_letters
from data.files.headers import header_block, is_number, scale_of, top_rows
from data.files.input_table import InputTable
from data.files.layout import layout_lines, toml_text
from data.files.numbers import to_number
from data.files.tables import find_tables, keyed_tables, stacked_table
from data.mortality.cells import age_in
from data.mortality.columns import AGE, DURATION, SEX, YEAR, RateColumn, plain, position
from data.mortality.headings import MAY_MATTER, described_columns, is_harmless, words_of
from engine.findings import Finding
from engine.life.table import Sex
from engine.phrases import first_few
from engine.problems import InputError

_LAPSE = ("sx", "lapse", "lapse_rate")
_AGE = re.compile(
    r"(?:(?:vollendetes|genaues|erreichtes|exact|attained|completed)_)?(?:(?:lebens)?alter|altersjahre?|age)"
    r"(?:_(?:x|y|in|years|jahren?|vollendeten|completed|am|geburtstag|last|birthday|\d))*"
)
_TITLE_UNIT = re.compile(
    r"‰|promille|per mille|(?:per|je|pro) 1[., ]?000\b|in (?:%|prozent|per ?cent)"
)
_OTHER_QUANTITY = re.compile(
    r"überlebenswahrsch|survival prob|lebenserwartung|life expectanc|storno|lapse|invalidisier"
    r"|disability|incidence|sterbeziffer|central death|force of mortality|trendfa[ck]tor"
)
_DEATH_RATES = re.compile(r"sterbewahrsch|sterblichkeit|of dying|of death|death prob|\bq\(?x")
_TITLE_TREND = re.compile(r"trend[^\d]{0,20}\d[.,]?\d* ?%")
_COHORT = re.compile(r"(?:jahrgang|geburtsjahr|cohort|born(?: in)?)\W{0,3}\d{4}")
_BASE_YEAR = re.compile(r"(?:basisjahr|base year)\W{0,3}(\d{4})")
_FRACTION = re.compile(r"-?[01]?[.,]\d")
# Rates, trends and factors are smaller than this, also in percent. Lives and years are not.
_SMALL = 10
_FEWEST_AGES = 10


class NotMortality(InputError):
    """The file can be read, but has no columns of death rates."""


class LapseRates(NotMortality):
    """Lapse rates, which are published along with mortality tables."""


class Found(NamedTuple):
    """`key` is the column of ages, or else of policy years."""

    table: InputTable
    key: int
    is_by_age: bool
    columns: dict[int, RateColumn]
    findings: tuple[Finding, ...] = ()

    @property
    def has_rates(self) -> bool:
        return any(column.quantity == "rate" for column in self.columns.values())

    @property
    def names(self) -> dict[int, str]:
        """Of each column that is read, as the docs write it."""
        others = {"sex": SEX, "year": YEAR, "exposure": ("exposure",)}
        found = {name: position(self.table.labels, names) for name, names in others.items()}
        names = {at: name for name, at in found.items() if at is not None}
        names |= {at: column.name for at, column in self.columns.items()}
        return names | {self.key: "age" if self.is_by_age else "policy_year"}

    def refusal(self, cause: str) -> InputError:
        names = self.names
        # Which of several columns has a meaning is for the user to say.
        single = {at: name for at, name in names.items() if list(names.values()).count(name) == 1}
        return self.table.refusal(cause, single)


def find_rates(sheets: Sequence[InputSheet]) -> Found:
    candidates = [found for sheet in sheets if (found := _candidate(sheet))]
    with_rates = [found for found in candidates if found.has_rates]
    if not with_rates and any(find_tables(sheets, lambda keys: position(keys, _LAPSE) is not None)):
        raise LapseRates.at(sheets[0].file, "", "holds lapse rates, not death rates")
    relevant = [one for one in candidates if one.table.rows and (one.columns or _doubtful(one))]
    if not with_rates and not any(len(one.table) >= _FEWEST_AGES for one in relevant):
        cause = "is no mortality table: it needs a header such as age, male, female"
        raise NotMortality.at(sheets[0].file, "", cause)
    if not relevant:
        raise InputError.at(sheets[0].file, "", "has a header, but no rates")
    found = next((one for one in relevant if one.has_rates), relevant[0])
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
    _refuse_doubtful_columns(found)
    return _questioned(found, sheets)


def _may_change_rates(sheet: InputSheet) -> bool:
    """Of a sheet without a table by age: by its name, or as it holds many small fractions."""
    numbers = [cell for row in sheet.rows for cell in row if is_number(cell)]
    if MAY_MATTER.search(sheet.name) or _sex_of(sheet.name):
        return bool(numbers)
    return sum(bool(_FRACTION.match(cell_text(cell))) for cell in numbers) >= _FEWEST_AGES


def _sex_of(text: str) -> Sex | None:
    """Single letters mean something else in a title."""
    words = (word for word in words_of(text).words if len(word) > 2)
    sexes = words_of(" ".join(words)).sexes - {"unisex"}
    return sexes.pop() if len(sexes) == 1 else None


def _several_sheets(found: Found, relevant: list[Found], others: list[str]) -> InputError:
    table, names = found.table, [one.table.sheet.name for one in relevant] + others
    cause = (
        f"several sheets hold rates or what may change them ({', '.join(names)}); choose one. "
        f'Under [columns], "{names[-1]}!B" takes a column from another'
    )
    block, named = ((), {}) if found.has_rates else (table.block, {found.key: "age"})
    by_sex = {_sex_of(one.table.sheet.name): one for one in relevant if len(one.columns) == 1}
    beside = ""
    if by_sex.keys() == {"male", "female"}:
        block, named = table.block, {found.key: "age"}
        for sex, one in by_sex.items():
            ((at, column),) = one.columns.items()
            name = column._replace(sex=sex or "unisex").name
            if one is found:
                named[at] = name
            else:
                place = f"{one.table.sheet.name}!{column_letters(at)}"
                beside = f"\n    {toml_text(name)} = {toml_text(place)}"
    lines = layout_lines(table.sheet, block, named, other_sheets=names)
    return InputError.at(table.file, "", cause + lines + beside)


def _key_column(row: list[InputCell]) -> int | None:
    names = [cell_text(cell)[:100] for cell in row]
    ages = (at for at, name in enumerate(names) if _AGE.fullmatch(plain(name)))
    exact = position(names, AGE)
    return exact if exact is not None else next(ages, position(names, (*DURATION, "y")))


def _tables(sheet: InputSheet) -> Iterator[tuple[InputTable, int]]:
    yield from keyed_tables(sheet, _key_column, lambda cell: age_in(cell) is not None)
    # Destatis gives the ages no heading.
    rows = top_rows(sheet)
    for index, (_, row) in enumerate(rows[1:-_FEWEST_AGES], 1):
        at = next(at for at, cell in enumerate(row) if cell_text(cell))
        ages = [age_in(one[at]) for _, one in rows[index : index + _FEWEST_AGES] if one[at:]]
        first = ages[0]
        is_age = first == 0 or not cell_text(row[at]).isdigit()
        if first is not None and is_age and ages == list(range(first, first + _FEWEST_AGES)):
            above = [n for n, one in rows[:index] if any(map(cell_text, one[at + 1 :]))]
            if above and not any(map(cell_text, sheet.rows[above[-1] - 1][at : at + 1])):
                block = header_block(sheet, above[-1], at, lambda cell: age_in(cell) is not None)
                yield stacked_table(sheet, block), at
            return


def _candidate(sheet: InputSheet) -> Found | None:
    first = None
    for table, key in _tables(sheet):
        columns = {
            at: column
            for at, column in described_columns(table.parts).items()
            if at != key and not _repeats_key(table, at, key) and not _is_flag(table, at)
        }
        found = Found(table, key, position(table.parts[key][-1:], DURATION) is None, columns)
        if found.has_rates:
            return found
        first = first or found
    return first


def _repeats_key(table: InputTable, at: int, key: int) -> bool:
    return len(table) > 2 and table.texts(at) == table.texts(key)


def _is_flag(table: InputTable, at: int) -> bool:
    """A column without numbers, and without a heading of its own."""
    shared = at > 0 and set(table.parts[at]) <= set(table.parts[at - 1])
    return shared and not any(sign.isdigit() for text in table.texts(at) for sign in text)


def _numbers(table: InputTable, at: int) -> list[float]:
    values = []
    for cell in table.cells(at):
        with suppress(CellError):
            values.append(to_number(cell, lambda mark: "decimal", percent=True))
    return values


def _unread(found: Found) -> list[int]:
    """The columns with numbers that are neither read nor known to be harmless."""
    table, names = found.table, found.names
    return [
        at
        for at, parts in enumerate(table.parts)
        if at not in names
        and not is_harmless(parts)
        and not _repeats_key(table, at, found.key)
        and any(_numbers(table, at))
    ]


def _doubtful(found: Found) -> list[int]:
    def may_matter(at: int) -> bool:
        values = _numbers(found.table, at)
        is_small = median(map(abs, values)) < _SMALL and not all(map(float.is_integer, values))
        return is_small or bool(MAY_MATTER.search(found.table.labels[at]))

    return list(filter(may_matter, _unread(found)))


def _refuse_doubtful_columns(found: Found) -> None:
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
        if at != found.key and _AGE.fullmatch(plain(label)):
            pairs = zip(table.texts(at), table.texts(found.key), strict=True)
            if any(age and age != other for age, other in pairs):
                raise found.refusal("it has two columns of ages that differ, and so two tables")
    if doubtful := _doubtful(found):
        names = first_few([table.header[at] or "one without a heading" for at in doubtful], 6)
        raise found.refusal(
            f"a column is not understood, and may hold rates, a trend or a loading: {names}. "
            "Head it as in male, female_2nd or trend_male, or leave it out"
        )
    if not found.has_rates:
        raise found.refusal("it has no death rates, such as male and female")


def _questioned(found: Found, sheets: Sequence[InputSheet]) -> Found:
    """With what its titles say against how it is read."""
    table, findings = found.table, list[Finding]()

    def warn(code: str, text: str) -> None:
        findings.append(Finding("warning", code, f"{text}."))

    if unread := [table.header[at] for at in _unread(found)]:
        findings.append(Finding("info", "column_unread", f"Not read: {first_few(unread, 10)}."))
    rates = [column for column in found.columns.values() if column.quantity == "rate"]
    has_trend = len(rates) < len(found.columns)
    trends = [one.name for one in sheets if one.set_aside and "trend" in one.name.casefold()]
    if trends and not has_trend:
        warn("sheet_unread", f"The rates have no trend, as the sheet {trends[0]} is not read")
    is_unisex = "sex" not in found.names.values() and all(one.sex == "unisex" for one in rates)
    if is_unisex and _sex_of(table.sheet.name):
        warn("title_doubtful", "Its sheet is named for one sex, but the rates are used for both")
    if table.sheet.stated.header_number or not found.is_by_age:
        return found._replace(findings=tuple(findings))

    upper = {text for at in found.columns for text in table.parts[at][:-1]}
    title = " ".join([*table.titles, *sorted(upper)]).casefold()
    said = " ".join([title, *(table.header[at] for at in found.columns)]).casefold()
    if (other := _OTHER_QUANTITY.search(title)) and not _DEATH_RATES.search(said):
        if not re.search(r"tafel|table|\bq", said):
            raise found.refusal(f"its title speaks of {other[0]!r}, not of death rates")
        warn("title_doubtful", f"Its title speaks of {other[0]!r}, but death rates are read")
    notes = [*table.titles, *sorted(upper), *table.footnotes]
    words = {word for text in notes for word in words_of(text).words}
    if "2nd" in words and "1st" not in words and {one.order for one in rates} == {"first"}:
        warn(
            "title_doubtful", "A title or note speaks of second order, but the rates count as first"
        )
    if is_unisex and _sex_of(title):
        warn("title_doubtful", "Its title names one sex, but the rates are used for both")
    if not has_trend and _TITLE_TREND.search(title):
        warn("title_doubtful", "Its title states a trend, but the rates are used without one")
    if cohort := _COHORT.search(title):
        warn("title_doubtful", f"Its title says {cohort[0]!r}, but the rates serve every cohort")
    if has_trend and (stated := _BASE_YEAR.search(title)):
        year = int(stated[1])
        if any(one.base_year != year for one in rates):
            dated = {
                at: one._replace(base_year=year).name
                for at, one in found.columns.items()
                if one in rates
            }
            cause = f"its title gives the base year {year}, but the headings do not"
            raise table.refusal(cause, found.names | dated)
    if (unit := _TITLE_UNIT.search(title)) and all(one.unit == 1 for one in rates):
        texts = [text for at in found.columns for text in table.texts(at)]
        is_closed = all(
            max(_numbers(table, at), default=1) == 1
            for at, one in found.columns.items()
            if one in rates
        )
        if is_closed:
            warn("title_doubtful", f"Its title says {unit[0]!r}, but the rates end in 1")
        elif not any(text.endswith(("%", "‰")) for text in texts):
            units = {
                at: f"{one.name} {'%' if scale_of(unit[0]) == 100 else '‰'}"
                for at, one in found.columns.items()
                if one in rates
            }
            cause = f"its title says {unit[0]!r}, but the headings name no unit"
            raise table.refusal(cause, found.names | units)
    return found._replace(findings=tuple(findings))
