"""The columns of a mortality file, and their plain names, such as `q2001_male_group_2nd`."""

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
ORDERS: dict[str, TableOrder] = {
    "1st": "first",
    "first": "first",
    "2nd": "second",
    "second": "second",
}
FORMS: dict[str, TrendForm] = {"linear": "linear", "damped": "damped"}


class RateColumn(NamedTuple):
    """What a column holds.

    `variant` is empty for the plain table. A cell divided by `unit` is a fraction.
    """

    quantity: Quantity
    sex: Sex
    variant: str = ""
    order: TableOrder = "first"
    base_year: int | None = None
    form: TrendForm | None = None
    unit: int = 1

    @property
    def name(self) -> str:
        """The heading that states all of these fields."""
        is_rate = self.quantity == "rate"
        start = f"q{self.base_year or ''}" if is_rate else self.quantity.replace(" ", "_")
        order = "2nd" if self.order == "second" else ""
        words = filter(None, (self.form, start, self.sex, self.variant, order))
        return "_".join(words) + {1: "", 100: " %", 1000: " ‰"}[self.unit]


def plain(heading: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", heading.casefold()))


def position(headings: Sequence[str], names: Sequence[str]) -> int | None:
    """Return the column with the first of `names` that is there."""
    found = [plain(heading) for heading in headings]
    return next((found.index(name) for name in names if name in found), None)
