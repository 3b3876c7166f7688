"""XML files, and the workbooks among them: Excel 2003 XML, which is often named `.xls`."""

import re
from contextlib import suppress
from datetime import datetime
from xml.etree.ElementTree import Element, ParseError

from data.files.cells import InputCell, InputSheet
from data.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_XML_CELLS, MAX_XML_TAGS, check_limit
from data.files.workbook import UNCALCULATED, as_cell
from engine.problems import InputError

_SPREADSHEET = "urn:schemas-microsoft-com:office:spreadsheet"
# Exports write addresses and names without escaping them.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});)")


def is_xml_workbook(text: str) -> bool:
    start = text[:4000].lstrip()
    return (
        start.startswith("<")
        and _SPREADSHEET in start
        and "Workbook" in start
        and "<html" not in start.lower()
    )


def parse_xml(text: str, name: str) -> Element:
    from defusedxml.ElementTree import fromstring

    check_limit(name, text.count("<") + text.count("="), MAX_XML_TAGS, "XML tags and attributes")
    try:
        root: Element = fromstring(_BARE_AMPERSAND.sub("&amp;", text.lstrip()), forbid_dtd=True)
    except (ParseError, ValueError, LookupError) as error:
        raise InputError.at(name, "", f"is damaged or cut-off XML ({error})") from None
    return root


def xml_sheets(text: str, name: str) -> list[InputSheet]:
    sheets, cells = [], 0
    for count, worksheet in enumerate(parse_xml(text, name).iterfind("{*}Worksheet"), 1):
        title = _attribute(worksheet, "Name") or f"Sheet{count}"
        rows, merged = list[list[InputCell]](), list[tuple[int, int, int]]()
        for element in worksheet.iterfind("{*}Table/{*}Row"):
            skipped = _skipped(element, len(rows), name, MAX_ROWS, "rows")
            rows += [[] for _ in range(skipped + 1)]
            row = rows[-1]
            for cell in element.iterfind("{*}Cell"):
                row += [""] * _skipped(cell, len(row), name, MAX_COLUMNS, "columns")
                if across := _count(cell, "MergeAcross", name):
                    check_limit(name, len(row) + across, MAX_COLUMNS, "columns")
                    merged.append((len(rows) - 1, len(row), len(row) + across))
                row += [_value(cell), *[""] * across]
            # An empty row takes as much memory as eight cells.
            cells += len(row) + 8 * skipped
            check_limit(name, cells, MAX_XML_CELLS, "cells")
        sheets.append(InputSheet(name, title, rows, merged=tuple(merged)))
    return sheets


def _attribute(element: Element, name: str) -> str:
    return element.get(f"{{{_SPREADSHEET}}}{name}") or element.get(name, "")


def _count(element: Element, attribute: str, name: str) -> int:
    text = _attribute(element, attribute) or "0"
    if not re.fullmatch("[0-9]{1,9}", text):
        raise InputError.at(name, "", f"is a damaged workbook ({attribute} is {text[:20]!r})")
    return int(text)


def _skipped(element: Element, filled: int, name: str, limit: int, unit: str) -> int:
    """Return how many empty rows or cells precede this one, which then states its own number."""
    index = _count(element, "Index", name) or filled + 1
    check_limit(name, index, limit, unit)
    if index <= filled:
        raise InputError.at(name, "", f"is a damaged workbook (its {unit} overlap)")
    return index - 1 - filled


def _value(cell: Element) -> InputCell:
    data = cell.find("{*}Data")
    if data is None:
        return UNCALCULATED if _attribute(cell, "Formula") else ""
    text, kind = "".join(data.itertext()), _attribute(data, "Type")
    with suppress(ValueError):
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            return as_cell(datetime.fromisoformat(text.strip()))
    return text
