"""The price history of a CEPT (Comfort EPT), versions 1 and 2, as a table with numbered columns."""

from datetime import date

from data.files.dates import is_date
from data.files.input_table import NO_VALUE, InputTable
from data.prices.rows import PriceHistory, PriceRows, read_rows
from engine.market.observed import reinvested
from engine.problems import InputError

_DATE, _PRICE, _IDENTIFIER = "11010", "11020", "10020"
_MEANINGS = {_DATE: "date", _PRICE: "price", _IDENTIFIER: "isin"}
_MEANINGS_OF_VERSION_1 = {
    "10050": "currency",
    "11030": "currency",
    "11040": "factor",
    "11050": "distribution",
    "11060": "split",
}
_CHANGED_CURRENCY = "the share class changed its currency; supply adjusted prices, as in version 2"


def is_cept_header(keys: list[str]) -> bool:
    return {_DATE, _PRICE} <= {key[:5] for key in keys}


def cept_histories(table: InputTable) -> list[PriceHistory]:
    """Return a history for each fund in the table."""
    columns = {key[:5]: position for position, key in enumerate(table.keys)}
    # Version 2 adjusts its prices, and gives the numbers of version 1's adjustments other meanings.
    adjusted = "10001" in columns or "adjusted" in table.keys[columns[_PRICE]]
    currency_column = columns.get("10040" if adjusted else "10050")
    histories = []
    # A note or a row of units would pass for a fund of its own.
    cells = zip(table.cells(columns[_DATE]), table.texts(columns[_PRICE]), strict=True)
    table = table.select(is_date(day) or price[:1].isdigit() for day, price in cells)
    owners = _owners(table, columns.get(_IDENTIFIER))
    for identifier in dict.fromkeys(owners):
        own = table.select(owner == identifier for owner in owners)
        rows = read_rows(own, columns[_DATE], columns[_PRICE])
        if not adjusted:
            rows.prices = _adjusted(rows, columns)
        own.refuse_half_converted(columns[_DATE])
        rows.drop_filled_weekends()
        currency = "" if currency_column is None else own.texts(currency_column)[0].upper()
        if not adjusted and "11030" in columns:
            stated = [text.upper() for text in own.texts(columns["11030"]) if text.isalpha()]
            if len(set(stated)) > 1:
                raise own.header_error(_CHANGED_CURRENCY)
            currency = next(iter(stated), currency)
        taken = _MEANINGS | ({"10040": "currency"} if adjusted else _MEANINGS_OF_VERSION_1)
        own.account({columns[n]: taken[n] for n in taken.keys() & columns}, None, rows.left)
        histories.append(rows.history(currency, identifier))
    if not histories:
        raise InputError.at(table.file, "", "there is no price below the header")
    return histories


def _owners(table: InputTable, column: int | None) -> list[str]:
    """Return each row's fund. Some producers name a fund in its first row only."""
    owners, current = [], ""
    for text in [""] * len(table) if column is None else table.texts(column):
        current = text.upper() or current
        owners.append(current)
    return owners


def _adjusted(rows: PriceRows, columns: dict[str, int]) -> dict[date, float]:
    """Adjust version 1's prices by its factor, or else reinvest distributions and undo splits."""
    table = rows.table

    def numbers(field: str) -> list[float | None]:
        return table.numbers(columns[field], NO_VALUE) if field in columns else [None] * len(table)

    factors, distributions, splits = numbers("11040"), numbers("11050"), numbers("11060")
    for field, values in (("11040", factors), ("11050", distributions), ("11060", splits)):
        for index, value in enumerate(values):
            if value is not None and value < 0:
                raise table.error(index, columns[field], "cannot be negative")
    for index, rate in enumerate(numbers("11080")):
        if rate not in (None, 0, 1):
            raise table.error(index, columns["11080"], _CHANGED_CURRENCY)
    if any(factor not in (None, 1) for factor in factors):
        return {day: rows.prices[day] * (factors[row] or 1) for day, row in rows.indices.items()}
    priced = set(rows.indices.values())
    for index, distribution in enumerate(distributions):
        if distribution and index not in priced:
            cause = "a distribution needs the price of its day, to be reinvested at"
            raise table.error(index, columns["11050"], cause)
    days = (
        (rows.prices[day], distributions[row] or 0, splits[row] or 1)
        for day, row in rows.indices.items()
    )
    return dict(zip(rows.indices, reinvested(days), strict=True))
