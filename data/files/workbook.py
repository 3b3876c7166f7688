"""Reads the sheets of an xlsx workbook."""

import io
import re
import unicodedata
import zipfile
from datetime import date, datetime, time
from posixpath import basename

from data.files.cells import InputCell, InputSheet, column_index
from data.files.formats import what_archive
from data.files.limits import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, check_limit
from engine.problems import InputError

ZIP_START, OLD_OFFICE_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
UNCALCULATED = "#UNCALCULATED"

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*+(?<!/)>""")
_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^<>]*? t="e"[^<>/]*>(?:<f[^<>]*>(?:[^<]*</f>)?)?<v>([^<]*)'
)
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^<>]* t="str")[^<>/]*><f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)

# The texts of faulty cells, by row and column from 0.
Faults = dict[tuple[int, int], str]


def is_workbook(content: bytes) -> bool:
    """Say whether the content starts as a zip archive or an old Office file does."""
    return content.startswith((ZIP_START, OLD_OFFICE_START))


def workbook_sheets(content: bytes, name: str) -> list[InputSheet]:
    """Return a workbook's sheets, with the visible ones first."""
    if content.startswith(OLD_OFFICE_START):
        cause = "is an old .xls workbook, or has a password; save it as .xlsx without one"
        raise InputError.at(name, "", cause)
    try:
        return _read(content, name, _survey(content, name))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # Damage shows as errors of zipfile, zlib, the XML parser or calamine, whose panics are no
    # Exception.
    except BaseException as error:
        raise InputError.at(name, "", f"is a damaged or cut-off workbook ({error})") from None


def _survey(content: bytes, name: str) -> dict[str, Faults]:
    """Check the limits before calamine lays out each sheet, and find the cells that it blanks."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_limit(name, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError.at(name, "", what_archive(archive.namelist()))
        faults, cells = {}, 0
        for sheet, member in _sheet_members(archive).items():
            xml = archive.read(member)
            height, width = _extent(xml)
            cells += height * width
            check_limit(name, height, MAX_ROWS, "rows", f"sheet {sheet}")
            check_limit(name, cells, MAX_CELLS, "cells up to the last one in use", f"sheet {sheet}")
            faults[sheet] = _faults(xml)
        return faults


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    from defusedxml.ElementTree import fromstring

    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    members = {}
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if basename(target := targets.get(link, "")):
            members[sheet.get("name")] = target[1:] if target[0] == "/" else f"xl/{target}"
    return members


def _extent(xml: bytes) -> tuple[int, int]:
    height, columns = 0, set()
    for match in _FILLED_CELL.finditer(xml):
        columns.add(match[1])
        height = max(height, int(match[2]))
    return height, max((column_index(letters.decode()) + 1 for letters in columns), default=0)


def _faults(xml: bytes) -> Faults:
    """Find errors such as #DIV/0! and uncalculated formulas, which must not pass for empty."""
    found: list[tuple[bytes, bytes, str]] = []
    if b"<f" in xml:
        found += [(x, y, UNCALCULATED) for x, y in _FORMULA_WITHOUT_VALUE.findall(xml)]
    if b't="e"' in xml:
        found += [(x, y, text.decode("utf-8")) for x, y, text in _ERROR_CELL.findall(xml)]
    return {(int(row) - 1, column_index(column.decode())): text for column, row, text in found}


def _read(content: bytes, name: str, faults: dict[str, Faults]) -> list[InputSheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    listed = [
        one
        for one in workbook.sheets_metadata
        if one.typ == SheetTypeEnum.WorkSheet and one.name in faults
    ]
    sheets = []
    for one in sorted(listed, key=lambda one: one.visible != SheetVisibleEnum.Visible):
        sheet = workbook.get_sheet_by_name(one.name)
        grid = sheet.to_python(skip_empty_area=False)
        merged = tuple((*first, last[1]) for first, last in sheet.merged_cell_ranges or ())
        rows = [[as_cell(value) for value in row] for row in grid]
        for (row, column), text in faults[one.name].items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        sheets.append(InputSheet(name, one.name, rows, merged=merged))
    return sheets


def as_cell(value: object) -> InputCell:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float | int):
        return float(value)
    if isinstance(value, datetime) and value.time() == time():
        return value.date()
    return value if isinstance(value, date) else str(value)
