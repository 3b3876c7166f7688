"""SDMX-ML, generic or structure-specific, as the Bundesbank and the ECB send it."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from data.files.cells import InputCell, InputSheet
from data.files.input_table import InputTable
from data.market.sdmx_csv import PERIOD, VALUE, needed_series
from data.market.series import MarketSeries, NotNeeded, key_of
from engine.problems import InputError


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
    return needed_series([(table.sheet.name, table) for table in tables])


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
