"""What the heading of a column in a mortality file says, such as `q2001_male_group_2nd`."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from data.mortality.basis import TableOrder, TrendForm
from engine.life.table import Sex

Quantity = Literal["rate", "trend", "target trend"]

AGE = ("age", "alter", "x", "ages", "age_x", "alter_x")
SEX = ("sex", "geschlecht", "gender")
YEAR = ("year", "jahr", "calendar_year", "kalenderjahr")
DURATION = ("annuity_year", "policy_year", "rentenbezugsjahr", "versicherungsjahr")

_SEX_WORDS: dict[Sex, str] = {
    "male": "male males men man m männer maenner mann männlich maennlich",
    "female": "female females women woman f w frauen frau weiblich",
    "unisex": "unisex u total gesamt insgesamt",
}
SEX_NAMES = {word: sex for sex, words in _SEX_WORDS.items() for word in words.split()}
_ORDERS: dict[str, TableOrder] = {
    "1st": "first",
    "first": "first",
    "2nd": "second",
    "second": "second",
}
_FORMS: dict[str, TrendForm] = {"linear": "linear", "damped": "damped"}
_RATE_WORDS = {"q", "qx", "qy", "rate", "rates", "sterbewahrscheinlichkeit"}
_FILLERS = {"in", "order", "start", "death", "mortality"}
_VARIANTS = {"aggregate", "select", "group", "individual", "smoker", "nonsmoker"}
_PER_MILLE = re.compile(r"‰|per[ _]?mille|promille|(?:per|je|pro)[ _]1[.,]?000(?![.,]?\d)")
_PERCENT = re.compile(r"%|per[ _]?cent|prozent")


class RateColumn(NamedTuple):
    """`variant` is empty for the plain table. A cell divided by `unit` is a fraction."""

    quantity: Quantity
    sex: Sex
    variant: str = ""
    order: TableOrder = "first"
    base_year: int | None = None
    form: TrendForm | None = None
    unit: int = 1


def plain(heading: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", heading.casefold()))


def position(headings: Sequence[str], names: Sequence[str]) -> int | None:
    """The column with the first of `names` that is there."""
    found = [plain(heading) for heading in headings]
    return next((found.index(name) for name in names if name in found), None)


def described_columns(headings: Sequence[str]) -> dict[int, RateColumn]:
    """The columns of rates and trends, by position. Others, such as survivors, are left out."""
    words = [_words(heading) for heading in headings]
    # German tables write qx for men and qy for women. Alone, qx is anybody's rate.
    x_is_male = any("qy" in one for one in words)
    columns = {
        index: _column(words[index], _unit(heading), x_is_male)
        for index, heading in enumerate(headings)
    }
    return {index: column for index, column in columns.items() if column}


def _unit(heading: str) -> int:
    text = heading.casefold()
    return 1000 if _PER_MILLE.search(text) else 100 if _PERCENT.search(text) else 1


def _words(heading: str) -> list[str]:
    text = plain(_PERCENT.sub(" ", _PER_MILLE.sub(" ", heading.casefold())))
    text = re.sub(r"(?<![^_])q_([xy])(?![^_])", r"q\1", text).replace("non_smoker", "nonsmoker")
    return re.sub(r"(?<![^_])(q[xy]?)(\d{4})", r"\1_\2", text).split("_")


def _column(words: list[str], unit: int, x_is_male: bool) -> RateColumn | None:
    sexes = {SEX_NAMES[word] for word in words if word in SEX_NAMES}
    if "qy" in words:
        sexes.add("female")
    elif "qx" in words and x_is_male and not sexes:
        sexes.add("male")
    years = [word for word in words if re.fullmatch(r"(19|20)\d\d", word)]
    known = {*SEX_NAMES, *_ORDERS, *_FORMS, *_RATE_WORDS, *_FILLERS, *years, "trend", "target"}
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
        next((_ORDERS[word] for word in words if word in _ORDERS), "first"),
        int(years[0]) if years else None,
        next((_FORMS[word] for word in words if word in _FORMS), None),
        unit,
    )
