"""A table of a mortality file, with what its columns are taken as."""

import re
from typing import NamedTuple

from data.files.input_table import InputTable
from data.mortality.columns import SEX, YEAR, RateColumn, position
from engine.problems import InputError

AGE_HEADING = re.compile(
    r"(?:(?:vollendetes|genaues|erreichtes|exact|attained|completed)_)?(?:(?:lebens)?alter|altersjahre?|age)"
    r"(?:_(?:x|y|in|years|jahren?|vollendeten|completed|am|geburtstag|last|birthday|\d))*"
)


class Found(NamedTuple):
    """A table and its columns. `key` is the column of ages, or else that of policy years."""

    table: InputTable
    key: int
    is_by_age: bool
    columns: dict[int, RateColumn]

    @property
    def rates(self) -> dict[int, RateColumn]:
        """The columns of death rates, without those of trends."""
        return {at: column for at, column in self.columns.items() if column.quantity == "rate"}

    @property
    def has_trend(self) -> bool:
        return len(self.rates) < len(self.columns)

    @property
    def names(self) -> dict[int, str]:
        """The documented name of each column that is read, by position."""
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


def repeats_key(table: InputTable, at: int, key: int) -> bool:
    return len(table) > 2 and table.texts(at) == table.texts(key)
