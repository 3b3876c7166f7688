"""Characters from word processors that the PDF's font lacks, and what prints in their place."""

import json
import re
import unicodedata

_STAND_INS = {
    "\u2010\u2011\u2043\ufe63\x1e": "-",
    "\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2008\u2009\u200a\u205f\u3000": " ",
    "\u2028\u2029\x0b\x0c": " ",
    "\u201b\u02bc": "’",
    "\u201f\u2036\u301d": "“",
    "\u301e\u02ee": "”",
    "\u2e42\u301f": "„",
    # Word's lists take their bullets from the private codes of Symbol and Wingdings.
    "\u2023\u2219\u25cf\uf0b7\uf0a7\uf0d8\uf0fc": "•",
    "\u2027": "·",
    "\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\ufe0e\ufe0f\ufeff\x1f": "",
}
# Ligatures, wide and mathematical letters, leaders and the long s.
_COMPATIBLE = (
    *range(0xFB00, 0xFB07),
    *range(0xFF01, 0xFF5F),
    *range(0x1D400, 0x1D6A4),
    0x2024,
    0x2025,
    0x17F,
)
_TABLE = {ord(sign): plain for signs, plain in _STAND_INS.items() for sign in signs} | {
    code: unicodedata.normalize("NFKC", chr(code)) for code in _COMPATIBLE
}
# The font has all the letters of Latin-1 and Latin Extended-A, and the usual punctuation.
_UNUSUAL = re.compile("[^\t\n\r -~\xa0-\u017e–—‘’‚“”„•…‰€−\u202f]")


def printable(text: str) -> str:
    return unicodedata.normalize("NFC", text).translate(_TABLE)


def printable_json(document: bytes) -> bytes:
    def walk(value: object) -> object:
        if isinstance(value, dict):
            return {key: walk(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return list(map(walk, value))
        return printable(value) if isinstance(value, str) else value

    text = document.decode()
    if "\\u" not in text and "\\f" not in text and not _UNUSUAL.search(text):
        return document
    return json.dumps(walk(json.loads(text)), ensure_ascii=False).encode()


def unusual(text: str) -> set[str]:
    """Return the characters of a text that the PDF's font may lack."""
    return set(_UNUSUAL.findall(printable(text))) if _UNUSUAL.search(text) else set()
