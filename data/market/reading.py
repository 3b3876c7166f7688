"""Recognise a market data file by its content, and read the series that it holds."""

from collections.abc import Callable

from data.files.cells import InputSheet
from data.files.delimited import text_sheet
from data.files.headers import heading_keys, top_rows
from data.files.tables import parse_sheets
from data.files.text import decode
from data.files.workbook import is_workbook
from data.files.xml import is_xml_workbook
from data.market import columns, eurostat, sdmx
from data.market.responses import ends_within_a_row, error_response
from data.market.series import MarketSeries, NotNeeded
from data.market.untouched import read_untouched
from engine.problems import InputError

# The test for each layout's header, and its reader.
_LAYOUTS = (
    (sdmx.is_sdmx_header, sdmx.read_sdmx_csv),
    (eurostat.is_eurostat_header, eurostat.read_eurostat),
    (eurostat.is_sheet_header, eurostat.read_eurostat_sheets),
    (columns.keyed_columns, columns.read_bundesbank_csv),
    (columns.is_plain_header, columns.read_plain_table),
    (columns.is_rates_header, columns.refuse_rates),
)


def parse_series(
    content: bytes, name: str, stated: Callable[[], list[InputSheet]] | None = None
) -> list[MarketSeries] | None:
    """Return a file's needed series, or None for an unknown layout.

    Other series and error responses raise NotNeeded. `stated` gives the file's sheets, where they
    are at hand or a layout file describes them.
    """
    if is_workbook(content) or is_xml_workbook(text := decode(content, name)):
        text, sheets = "\n", stated() if stated else parse_sheets(content, name)
    else:
        if not text.strip():
            raise InputError.at(name, "", "the file is empty")
        if what := error_response(text):
            raise NotNeeded(what)
        if text.lstrip().startswith("<"):
            return sdmx.read_sdmx_ml(text, name)
        if not stated and (untouched := read_untouched(text, name)):
            return untouched
        sheets = stated() if stated else [text_sheet(text, name)]
    series = _read_by_header(sheets)
    if series and ends_within_a_row(text):
        raise InputError.at(name, "last row", "it is cut off; fetch the file again")
    return series


def _read_by_header(sheets: list[InputSheet]) -> list[MarketSeries] | None:
    for row in (row for sheet in sheets for _, row in top_rows(sheet)):
        keys = heading_keys(row)
        for is_header, read in _LAYOUTS:
            if is_header(keys):
                return read(sheets)
    return None
