"""SDMX as the Bundesbank, the ECB and Eurostat send it: CSV, and both kinds of XML."""

from collections import defaultdict
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from data.files.cells import InputCell, InputSheet, cell_text
from data.files.input_table import InputTable
from data.files.tables import find_tables
from data.market.observations import needed_series, numbers, periods, series_of
from data.market.series import MarketSeries, NotNeeded, Periodicity, identify, key_of
from engine.problems import InputError, Problems

PERIOD, VALUE = "time_period", "obs_value"


def is_sdmx_header(keys: list[str]) -> bool:
    return PERIOD in keys and VALUE in keys


def read_sdmx_csv(sheets: list[InputSheet]) -> list[MarketSeries]:
    tables = find_tables(sheets, is_sdmx_header, ragged=True)
    return needed_series([pair for table in tables for pair in _by_key(table).items()], _series)


def _series(table: InputTable, name: str, frequency: Periodicity | None) -> MarketSeries:
    Problems(table.problem(index, None, cause) for index, cause in table.overflows()).raise_any()
    values = numbers(table, VALUE, decimal=".")
    table.account({table.position(PERIOD): "date", table.position(VALUE): "value"})
    return series_of(name, table, VALUE, periods(table, PERIOD, frequency), values)


def _by_key(table: InputTable) -> dict[str, InputTable]:
    """Split the rows by series. The dimensions come first, so a later slip cannot hide a row."""
    names = [key.upper() for key in table.keys]
    leading = table.position(PERIOD)
    indices = defaultdict(list)
    for index, row in enumerate(table.rows):
        fields = dict(zip(names, map(cell_text, row), strict=False))
        dimensions = key_of({name: fields.get(name, "") for name in names[:leading]})
        indices[dimensions if identify(dimensions) else key_of(fields)].append(index)
    return {key: table.at(kept) for key, kept in indices.items()}


class _SeriesSheet(InputSheet):
    """One series as rows, so that its cells are read like those of any table."""

    def place(self, number: int) -> str:
        return f"series {self.name}, observation {number - 1}"


def read_sdmx_ml(text: str, name: str) -> list[MarketSeries] | None:
    if "sdmx" not in text[:5000].lower():
        return None
    try:
        root = fromstring(text.strip())
    except ParseError as error:
        raise InputError.at(name, "", f"the XML is cut off or damaged ({error})") from None
    except DefusedXmlException:
        raise InputError.at(name, "", "XML that declares entities is not read") from None
    if root.tag.rpartition("}")[2] == "Error":
        said = " ".join("".join(root.itertext()).split())[:200]
        raise NotNeeded(f"it is a server's error response, not data: {said!r}")
    tables = [_table(element, name) for element in root.iterfind(".//{*}Series")]
    return needed_series([(table.sheet.name, table) for table in tables], _series)


def _table(series: Element, name: str) -> InputTable:
    values = [*series.iterfind("{*}SeriesKey/{*}Value"), *series.iterfind("{*}Attributes/{*}Value")]
    key = key_of({one.get("id", ""): one.get("value", "") for one in values} or series.attrib)
    rows: list[list[InputCell]] = [[PERIOD, VALUE]]
    for one in series.iterfind("{*}Obs"):
        rows.append([_part(one, "ObsDimension", PERIOD), _part(one, "ObsValue", VALUE)])
    return InputTable.below(_SeriesSheet(name, key, rows), 1)


def _part(observation: Element, child: str, attribute: str) -> str:
    element = observation.find(f"{{*}}{child}")
    return observation.get(attribute.upper(), "") if element is None else element.get("value", "")
