"""Recognises formats that are not read as tables, and says what to save them as."""

import re

from engine.problems import InputError

_SAVE = "open it in a spreadsheet and save it as .xlsx"
_EXPORT = "get the table as CSV or .xlsx"
_BY_START = {
    b"%PDF-": f"is a PDF; {_EXPORT}",
    b"{\\rtf": f"is an RTF document; {_EXPORT}",
    b"PAR1": f"is a Parquet file; {_EXPORT}",
    b"SQLite format": f"is an SQLite database; {_EXPORT}",
    b"\x89PNG": f"is a picture; {_EXPORT}",
    b"\xff\xd8\xff": f"is a picture; {_EXPORT}",
    b"\x1f\x8b": "is packed with gzip; unpack it",
    b"7z\xbc\xaf": "is a 7-Zip archive; unpack it",
    b"Rar!\x1a": "is a RAR archive; unpack it",
}
_BY_MEMBER = {
    "xl/workbook.bin": f"is a binary .xlsb workbook; {_SAVE}",
    "content.xml": f"is an OpenDocument file (.ods); {_SAVE}",
    "Index/Document.iwa": "is an Apple Numbers file; export it as .xlsx",
    "word/document.xml": f"is a Word document; {_EXPORT}",
}
_BY_TEXT = {
    r"(?s)(?:MIME-Version:|(?=<).*?<(?:!doctype html|html|table)[\s>])": f"is HTML; {_SAVE}",
    r"<\?xml|<[\w:]+ xmlns": f"is XML, but no workbook and no CEPT with prices; {_EXPORT}",
    r'(?:\[\s*)?\{\s*"[^"\n]*"\s*:': f"is JSON; {_EXPORT}",
}
# Files that may hold a table, and are not looked into.
UNREAD_SUFFIXES = (".zip", ".gz", ".ods", ".xlsb", ".numbers", ".json", ".parquet", ".xml")


class OtherFormat(InputError):
    """The file is text, but holds no table."""


def refuse_binary(content: bytes, name: str) -> None:
    for start, cause in _BY_START.items():
        if content.startswith(start):
            raise InputError.at(name, "", cause)


def refuse_markup(text: str, name: str) -> None:
    for pattern, cause in _BY_TEXT.items():
        if re.match(pattern, text[:4000].lstrip(), re.IGNORECASE):
            raise OtherFormat.at(name, "", cause)


def what_archive(members: list[str]) -> str:
    named = (cause for member, cause in _BY_MEMBER.items() if member in members)
    return next(named, "is an archive, but no .xlsx workbook; unpack it, or save it as .xlsx")
