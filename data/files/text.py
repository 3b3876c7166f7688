"""Decodes text as Windows, Excel and Notepad save it."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from data.files.limits import MAX_FILE_BYTES, check_limit
from engine.problems import InputError

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Excel's "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)" in Western Europe. The first wins a tie.
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_GERMAN = re.compile(r"(?<=[A-Za-z])[äöüß](?=[a-zß])|\b[ÄÖÜ](?=[a-z]{3})")
# What other scripts, and UTF-8 with a stray byte, look like in a Western code page.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{4}|[ÂÃ][\xa1-\xbf]|â€|[a-z][³¹£¥¿¾][a-z]|\ufffd")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096


def read_bytes(path: Path, name: str | None = None, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's content. Messages call the file `name`, or else by its path."""
    name = name or str(path)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or pipe"
            raise InputError.at(name, "", f"is {kind}, not a file")
        check_limit(name, status.st_size, limit, "bytes")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError.at(name, "", "there is no such file") from None
    except OSError as error:
        raise InputError.at(name, "", f"cannot be read: {error.strerror}") from None


def read_text(path: Path, name: str | None = None) -> str:
    return decode(read_bytes(path, name), name or path)


def decode(content: bytes, name: Path | str) -> str:
    """Return the text without a byte-order mark, with composed accents and Unix line ends."""
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            cause = f"is marked as {encoding.upper()}, but is damaged at byte {error.start}"
            raise InputError.at(name, "", cause) from None
        text = _from_code_page(content, name)
    # DOS ends a file with Ctrl-Z, and joined files have marks in their middle.
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text or _CONTROL.search(text, 0, _SAMPLE):
        raise InputError.at(name, "", "is not a text file")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero that goes with each Latin letter.
    even, odd = content[0:_SAMPLE:2], content[1:_SAMPLE:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _from_code_page(content: bytes, name: Path | str) -> str:
    """Decode by the code page that gives most umlauts. Tables have too few words for statistics."""
    readings = (content.decode(page, errors="replace") for page in _CODE_PAGES)
    text = max(readings, key=lambda reading: len(_GERMAN.findall(reading, 0, 1_000_000)))
    garbled = _GARBLED.search(text)
    if not garbled or _CONTROL.search(text, 0, _SAMPLE):
        return text
    line = text.count("\n", 0, garbled.start()) + 1
    cause = "the encoding is neither UTF-8 nor Western European; save the file as UTF-8"
    raise InputError.at(name, f"line {line}", cause)
