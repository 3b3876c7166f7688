"""Reads customers' offers: the keys that one may state, and a table of many."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from data.files.cells import CellError, InputCell, cell_text
from data.files.input_table import InputTable
from data.files.tables import read_table
from data.validation import Section, Share, fraction
from data.workspace.product import PremiumType, Years
from engine.problems import InputError

# An offer may differ from its KID in these keys of a product file.
NUMBER_KEYS = (
    *("entry_age", "maturity_age", "runs_to_age"),
    *("regular_amount", "single_amount", "premium_term", "rebate_share"),
)
PRODUCT_KEYS = (*NUMBER_KEYS, "payment", "insurance_tax", "costs", "charges", "death")
# And in this key of the settings.
TAX_AS_COST = "method.insurance_tax_as_cost"
REFUSED_KEYS = {
    "guarantee.on_surrender": "it is no cost, so it changes no offer's effective costs",
    "guarantee.rebalancing": "it changes the KID's return, which only a run can simulate",
}
_TEXT_COLUMNS = ("case", "product", "premium", "funds", "payment", "death.table", *REFUSED_KEYS)
_FLAG_COLUMNS = ("death.guaranteed_sum", TAX_AS_COST)
_FLAGS = {"true": True, "wahr": True, "1": True, "false": False, "falsch": False, "0": False}
# These may hold a formula, or a charge's other keys, as well as a number.
_FORMULA_COLUMNS = re.compile(r"charges\..*|death\.benefit|costs\..*surrender_charge")
_NUMBER_COLUMNS = (*NUMBER_KEYS, "term", "age", "amount", "insurance_tax")
# These headings look like a contract's terms. If such a column were only handed on, the result
# would show the default contract's costs beside the customer's own terms.
_LOOKALIKES = {
    "beitrags?(zahlungs)?dauer": "premium_term",
    "zahl(ungs)?weise|frequency": "payment",
    "laufzeit|dauer|duration|(^|_)(term|years)": "term",
    "(^|_|eintritts|end)alter|(^|_)age($|_)|geburt|birth": "entry_age, or maturity_age",
    "beitrag|pr(ä|ae|a)mie|premium|amount": "amount, for a whole year or a single premium",
    "(^|_)(fonds|funds?|option|isin)($|_)": "funds",
    "kosten|^costs?_": "a key such as costs.premium",
}
_HOLDING = re.compile(r"\s*([^\s:=;]+)\s*[:=]\s*(\d+(?:[.,]\d+)?)\s*(%?)\s*(?:[;,+]|$)")


def _mix(value: Any) -> Any:
    """Return the share of each fund, from one id or from text like "world: 60 %; bonds: 40 %"."""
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


class CaseChoice(Section):
    """Holds the keys by which an offer chooses its cases. Its other keys change the product."""

    case: str | None = None
    product: str | None = None
    premium: PremiumType | None = None
    term: Years | None = None
    funds: Annotated[dict[str, Share], BeforeValidator(_mix), Field(min_length=1)] | None = None


class OfferTable(NamedTuple):
    """`texts` has the columns as they were typed, and `unused` names those that no offer uses.

    `place` says where the key of a row stands, for a message about it.
    """

    file: str
    offers: Sequence[Mapping[str, Any]]
    texts: Mapping[str, list[str]]
    unused: list[str]
    place: Callable[[int, str], str]


def read_offers(path: Path) -> OfferTable:
    table, texts, unused = read_table(path, [("case", "product")]), {}, []
    columns: dict[str, tuple[int, list[Any]]] = {}
    for at, title in enumerate(table.header):
        key = title.strip().lower() if "." in title else table.keys[at]
        if key in columns:
            raise InputError([table.header_problem(f"the column {key} is there twice")])
        if key in _TEXT_COLUMNS:
            read = _keyword if key in ("premium", "payment") else cell_text
            columns[key] = at, table.converted(at, read)
        elif key in _FLAG_COLUMNS:
            columns[key] = at, table.converted(at, _flag)
        elif _FORMULA_COLUMNS.fullmatch(key):
            columns[key] = at, table.converted(at, _formula_reader(table, at))
        elif key in _NUMBER_COLUMNS or key.startswith(("costs.", "death.")):
            columns[key] = at, table.converted(at, _number_reader(table, at))
        elif any(table.texts(at)):
            _refuse_lookalike(table, at)
            key = title or f"column {at + 1}"
            unused.append(key := f"{key} (column {at + 1})" if key in texts else key)
        if key in (*columns, *unused):
            texts[key] = table.texts(at)
    if not len(table):
        raise InputError.at(table.file, "", "there is no offer below the header")
    offers = [
        {key: values[row] for key, (_, values) in columns.items() if values[row] is not None}
        for row in range(len(table))
    ]

    def place(row: int, key: str) -> str:
        return table.place(row, columns[key][0]) if key in columns else f"{table.place(row)}, {key}"

    return OfferTable(table.file, offers, texts, unused, place)


def _refuse_lookalike(table: InputTable, at: int) -> None:
    title, key = table.header[at], table.keys[at]
    meant = [name for pattern, name in _LOOKALIKES.items() if re.search(pattern, key)]
    if meant and not key.startswith("comment"):
        cause = f'to use the column {title}, name it {meant[0]}; to hand it on, "comment: {title}"'
        raise InputError([table.header_problem(cause)])


def _keyword(cell: InputCell) -> str:
    return cell_text(cell).lower()


def _flag(cell: InputCell) -> bool | str:
    return _FLAGS.get(text := _keyword(cell), text)


def _formula_reader(table: InputTable, at: int) -> Callable[[InputCell], float | str]:
    number = _number_reader(table, at)

    def read(cell: InputCell) -> float | str:
        try:
            return number(cell)
        except CellError:
            # Digits alone are a number that could mean two things, and never a formula.
            if re.fullmatch(r"[\d.,\s]+", text := cell_text(cell)):
                raise
            return text

    return read


def _number_reader(table: InputTable, at: int) -> Callable[[InputCell], float]:
    read = table.number_reader(at, None, True)
    return lambda cell: int(number) if (number := read(cell)).is_integer() else number
