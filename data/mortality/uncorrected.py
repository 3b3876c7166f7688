"""Mortality files as 0.1.0 read them: for `verify`, and for the names that it gave to variants."""

import re
from collections.abc import Sequence

from data.files.cells import InputSheet, cell_text
from data.files.headers import scale_of, top_rows, without_scale
from data.files.input_table import InputTable
from data.mortality.columns import (
    AGE,
    DURATION,
    FORMS,
    ORDERS,
    SEX_NAMES,
    Quantity,
    RateColumn,
    plain,
    position,
)
from data.mortality.found import Found
from engine.problems import InputError

_RATE_WORDS = {"q", "qx", "qy", "rate", "rates", "sterbewahrscheinlichkeit"}
_FILLERS = {"in", "order", "start", "death", "mortality", "trend", "target"}
_VARIANTS = {"aggregate", "select", "group", "individual", "smoker", "nonsmoker"}


def found_uncorrected(sheets: Sequence[InputSheet]) -> Found:
    """The first header of one row. All else is passed over."""
    for sheet in sheets:
        for number, row in top_rows(sheet):
            names = [cell_text(cell) for cell in row]
            columns, age = uncorrected_columns(names), position(names, AGE)
            key = position(names, DURATION) if age is None else age
            has_rates = any(one.quantity == "rate" for one in columns.values())
            if key is not None and has_rates and (table := InputTable.below(sheet, number)).rows:
                return Found(table, key, age is not None, columns)
    raise InputError.at(sheets[0].file, "", "is no mortality table")


def uncorrected_columns(headings: Sequence[str]) -> dict[int, RateColumn]:
    words = [_words(heading) for heading in headings]
    x_is_male = any("qy" in one for one in words)
    columns = (_column(words[at], scale_of(one), x_is_male) for at, one in enumerate(headings))
    return {at: column for at, column in enumerate(columns) if column}


def _words(heading: str) -> list[str]:
    text = plain(without_scale(heading.casefold()))
    text = re.sub(r"(?<![^_])q_([xy])(?![^_])", r"q\1", text).replace("non_smoker", "nonsmoker")
    return re.sub(r"(?<![^_])(q[xy]?)(\d{4})", r"\1_\2", text).split("_")


def _column(words: list[str], unit: int, x_is_male: bool) -> RateColumn | None:
    sexes = {SEX_NAMES[word] for word in words if word in SEX_NAMES}
    if "qy" in words:
        sexes.add("female")
    elif "qx" in words and x_is_male and not sexes:
        sexes.add("male")
    years = [word for word in words if re.fullmatch(r"(19|20)\d\d", word)]
    known = {*SEX_NAMES, *ORDERS, *FORMS, *_RATE_WORDS, *_FILLERS, *years}
    rest = [word for word in words if word not in known]
    names_quantity = words[0] in _RATE_WORDS or "trend" in words
    only_known = _VARIANTS.issuperset(rest) and bool(sexes or _RATE_WORDS.intersection(words))
    if len(sexes) > 1 or not (names_quantity or only_known):
        return None
    quantity: Quantity = "rate"
    if "trend" in words:
        quantity = "target trend" if "target" in words else "trend"
    return RateColumn(
        quantity,
        sexes.pop() if sexes else "unisex",
        "_".join(rest),
        next((ORDERS[word] for word in words if word in ORDERS), "first"),
        int(years[0]) if years else None,
        next((FORMS[word] for word in words if word in FORMS), None),
        unit,
    )
