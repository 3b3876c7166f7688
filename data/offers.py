"""A customer's offer: the keys that it may state, and a table of many."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from data.files.cells import InputCell, cell_text
from data.files.input_table import InputTable
from data.files.tables import read_table
from data.validation import Section, Share, fraction
from data.workspace.product import PremiumType, Years
from engine.problems import InputError

# Those keys of a product file in which an offer may differ from its KID.
NUMBER_KEYS = ("entry_age", "maturity_age", "regular_amount", "single_amount", "premium_term")
PRODUCT_KEYS = (*NUMBER_KEYS, "payment", "insurance_tax", "costs", "death")
_TEXT_COLUMNS = ("case", "product", "premium", "funds", "payment", "death.table")
_NUMBER_COLUMNS = (*NUMBER_KEYS, "term", "age", "amount", "insurance_tax")
_HOLDING = re.compile(r"\s*([^\s:=;]+)\s*[:=]\s*(\d+(?:[.,]\d+)?)\s*(%?)\s*(?:[;,+]|$)")


def _mix(value: Any) -> Any:
    """One id, or text such as "world: 60 %; bonds: 40 %"."""
    if not isinstance(value, str):
        return value
    if not (parts := _HOLDING.findall(value)):
        return {value.strip(): 1.0}
    if _HOLDING.sub("", value).strip() or len({id_ for id_, *_ in parts}) < len(parts):
        raise ValueError('write each fund once, as in "world: 60 %; bonds: 40 %"')
    return {
        id_: fraction(f"{share} %") if sign else float(share.replace(",", "."))
        for id_, share, sign in parts
    }


class Offer(Section):
    """What chooses its cases. Its other keys are its product's."""

    case: str | None = None
    product: str | None = None
    premium: PremiumType | None = None
    term: Years | None = None
    funds: Annotated[dict[str, Share], BeforeValidator(_mix), Field(min_length=1)] | None = None


class OfferTable(NamedTuple):
    """`others` are the columns that no offer uses, such as a customer's number."""

    file: str
    offers: list[dict[str, Any]]
    others: Mapping[str, list[str]]
    place: Callable[[int, str], str]


def read_offers(path: Path) -> OfferTable:
    table, others = read_table(path, [("case", "product")]), {}
    columns: dict[str, tuple[int, list[Any]]] = {}
    for at, title in enumerate(table.header):
        key = title.strip().lower() if "." in title else table.keys[at]
        if key in columns:
            raise InputError([table.header_problem(f"the column {key} is there twice")])
        if key in _TEXT_COLUMNS:
            columns[key] = at, table.converted(at, cell_text)
        elif key in _NUMBER_COLUMNS or key.startswith(("costs.", "death.")):
            columns[key] = at, table.converted(at, _number_reader(table, at))
        elif any(texts := table.texts(at)):
            others[title or f"column {at + 1}"] = texts
    offers = [
        {key: values[row] for key, (_, values) in columns.items() if values[row] is not None}
        for row in range(len(table))
    ]

    def place(row: int, key: str) -> str:
        return table.place(row, columns[key][0]) if key in columns else f"{table.place(row)}, {key}"

    return OfferTable(table.file, offers, others, place)


def _number_reader(table: InputTable, at: int) -> Callable[[InputCell], float]:
    read = table.number_reader(at, None, True)
    return lambda cell: int(number) if (number := read(cell)).is_integer() else number
