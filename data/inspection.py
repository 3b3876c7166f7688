"""Reports what is read from one data file, whose kind is told by its content."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from data.files.accounting import Entry, left, taken
from data.files.cells import InputSheet, cell_text, header_key, quoted
from data.files.formats import OtherFormat
from data.files.headers import filled_rows
from data.files.tables import find_table, unrecognised
from data.files.text import read_bytes
from data.files.toml import dotted, read_toml
from data.funds.inspection import delivery_rows, list_rows
from data.market.history import MarketData
from data.market.reading import parse_series
from data.market.series import PARAMETERS, YIELDS, MarketSeries, NotNeeded
from data.mortality.finding import NotMortality
from data.mortality.inspection import mortality_rows
from data.mortality.reader import mortality_in
from data.own_tables import OTHER_TABLES, POLICIES, OwnTable, Rows
from data.prices.cept import is_cept_header
from data.prices.folder import usable
from data.prices.reader import histories_in, price_sheets
from data.solvency.eiopa import BASIC_SHEET, eiopa_in
from engine.findings import Finding
from engine.problems import InputError, Problem


class Inspection(NamedTuple):
    """What a file holds. `taken` says which column was taken as what, and `left` what was not."""

    kind: str
    rows: Rows
    taken: Sequence[Entry] = ()
    left: Sequence[Entry] = ()
    findings: Sequence[dict[str, str]] = ()


class _Read(NamedTuple):
    kind: str
    rows: Rows
    findings: Sequence[Finding] = ()


def inspect_file(path: Path, kid_date: date) -> Inspection:
    """Read a file of any kind. `kid_date` decides which field of an EPT gives the volatility."""
    if path.suffix.lower() == ".toml":
        return Inspection("toml", _toml_rows(path))
    try:
        sheets = price_sheets(path)
    except OtherFormat as error:
        # SDMX is the other XML that is read.
        try:
            series = parse_series(read_bytes(path), str(path))
        except NotNeeded as reason:
            raise InputError([*error.problems, Problem(str(path), "", str(reason))]) from None
        if series is None:
            raise
        return Inspection(*_market(path, series)[:2])
    # The most distinctive layouts are tried first, since almost any dated numbers pass for prices.
    read = (
        _funds(sheets, kid_date)
        or (_prices(sheets) if find_table(sheets, is_cept_header, ragged=True) else None)
        or _market_table(path, sheets)
        or _eiopa(sheets)
        or _own_table(path, sheets, [POLICIES])
        or _mortality(path, sheets)
        or _prices(sheets)
        or _own_table(path, sheets, OTHER_TABLES)
    )
    if read:
        findings = [finding._asdict() for finding in dict.fromkeys(read.findings)]
        return Inspection(read.kind, read.rows, taken(sheets), left(sheets), findings)
    filled = (row for sheet in sheets for _, row in filled_rows(sheet))
    start = quoted(", ".join(filter(None, map(cell_text, next(filled, [])))))
    cause = (
        "is not recognised as market data, a fund list, an EPT, a mortality table, prices or any "
        f"other table of a workspace; it begins with {start}"
    )
    raise InputError.at(path, "", cause + unrecognised(sheets, ()))


def _toml_rows(path: Path) -> list[dict[str, Any]]:
    values = list(dotted(read_toml(path), into_lists=True))
    if not values:
        raise InputError.at(path, "", "the file is empty")
    # JSON has no infinity and no NaN.
    return [
        {
            "key": key,
            "value": str(one) if isinstance(one, float) and not math.isfinite(one) else one,
        }
        for key, one in values
    ]


def _funds(sheets: list[InputSheet], kid_date: date) -> _Read | None:
    findings = list[Finding]()
    if (rows := delivery_rows(sheets, kid_date, findings)) is not None:
        return _Read("ept", rows, findings)
    return None if (rows := list_rows(sheets)) is None else _Read("funds", rows)


def _market_table(path: Path, sheets: list[InputSheet]) -> _Read | None:
    try:
        series = parse_series(read_bytes(path), str(path), lambda: sheets)
    except NotNeeded as reason:
        raise InputError.at(path, "", str(reason)) from None
    return None if series is None else _market(path, series)


def _market(path: Path, series: list[MarketSeries]) -> _Read:
    """Return the series' values as published, with a row for each date."""
    # Merging the series refuses a file that disagrees with itself.
    MarketData(path.parent, series)
    by_date: dict[str, dict[str, float]] = defaultdict(dict)
    for one in sorted(series, key=lambda one: (*PARAMETERS, *YIELDS).index(one.name)):
        for period, value in one.values.items():
            by_date[period][one.name] = value
    if not by_date:
        raise InputError.at(path, "", "it lists the needed series, but has no value for them")
    kind = "svensson" if any(one.name in PARAMETERS for one in series) else "yields"
    return _Read(kind, [{"date": period, **by_date[period]} for period in sorted(by_date)])


def _eiopa(sheets: list[InputSheet]) -> _Read | None:
    """Return the euro's curve without the volatility adjustment, if this is EIOPA's workbook."""
    if not any(header_key(sheet.name) == header_key(BASIC_SHEET) for sheet in sheets):
        return None
    rates = enumerate(eiopa_in(sheets).basic.spot_rates, 1)
    return _Read("eiopa", [{"maturity": years, "rate": float(rate)} for years, rate in rates])


def _own_table(path: Path, sheets: list[InputSheet], kinds: Sequence[OwnTable]) -> _Read | None:
    own = next((one for one in kinds if one.table_in(sheets) is not None), None)
    return own and _Read(own.kind, own.rows(path))


def _mortality(path: Path, sheets: list[InputSheet]) -> _Read | None:
    try:
        file = mortality_in(sheets, path)
    except NotMortality:
        return None
    return _Read("mortality", mortality_rows(file), file.findings)


def _prices(sheets: list[InputSheet]) -> _Read | None:
    """Return the prices oldest first, with `isin` where a CEPT has several funds."""
    histories = histories_in(sheets)
    if histories is None:
        return None
    rows = [
        {"date": str(day), "price": price} | ({"isin": one.identifier} if histories[1:] else {})
        for one in histories
        for day, price in zip(one.series.days, one.series.prices.tolist(), strict=True)
    ]
    found = ((*usable(one, None).findings, *one.currency_findings()) for one in histories)
    return _Read("prices", rows, [finding for findings in found for finding in findings])
