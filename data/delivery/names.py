"""File names at a target. Whatever a product is called, its files stay inside the target."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping
from datetime import date
from string import Formatter

from engine.problems import nearest

DEFAULT_PATTERN = "{product}/{case_id}-{kind}-{language}-v{version}.{extension}"
EXTENSIONS = {"pdf": "pdf", "html": "html", "fragment": "fragment.html", "json": "json"}
METADATA_SUFFIX = ".metadata.json"
NOTICE_SUFFIX = ".withdrawn.json"
MANIFESTS = "manifests"

_TEXTS = (
    *("product", "product_name", "identifier", "case_id", "premium", "term"),
    *("option", "option_name", "isin", "kind", "language", "format", "extension"),
)
_EXAMPLE: dict[str, object] = dict.fromkeys(_TEXTS, "x") | {"version": 1, "date": date(2000, 1, 1)}
PLACEHOLDERS = tuple(_EXAMPLE)
# Windows forbids the first group. Servers read # and % as parts of an address.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f#%]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
# File systems take 255 bytes, and the metadata file's suffix needs some of them.
_LONGEST_PART = 230
_KEPT_ENDING = 40


def manifest_name(batch_id: str, extension: str = "json") -> str:
    return f"{MANIFESTS}/{batch_id}.{extension}"


def checked_pattern(pattern: str) -> str:
    try:
        pieces = list(Formatter().parse(pattern))
    except ValueError:
        raise ValueError("its braces do not pair up") from None
    for literal, placeholder, style, conversion in pieces:
        if forbidden := _FORBIDDEN.search(literal.replace("/", "")):
            raise ValueError(f"{forbidden[0]!r} cannot be in a file name; write / between folders")
        if placeholder is None:
            continue
        if placeholder not in PLACEHOLDERS:
            hint = nearest(placeholder, PLACEHOLDERS)
            raise ValueError(f"{{{placeholder}}} is no placeholder{hint}")
        if conversion or not _takes_style(placeholder, style or ""):
            raise ValueError("only formats such as {version:03} and {date:%Y%m%d} are possible")
    if any(part.strip() in ("", ".", "..") for part in pattern.split("/")):
        raise ValueError("it must be a path inside the target, without .. or a leading /")
    return pattern


def file_name(pattern: str, values: Mapping[str, object]) -> str:
    """Return the path inside the target, with the format's extension if the pattern has none."""
    extension = EXTENSIONS.get(str(values["format"]), str(values["format"]))
    values = {**values, "extension": extension}
    name = ""
    for literal, placeholder, style, _ in Formatter().parse(pattern):
        value = values[placeholder] if placeholder else None
        name += literal + ("" if value is None else _FORBIDDEN.sub("_", format(value, style or "")))
    if not name.lower().endswith((f".{extension}", f".{values['format']}")):
        name += f".{extension}"
    parts = unicodedata.normalize("NFC", name).split("/")
    # A spreadsheet would take such a start for a formula when it opens the manifest.
    return re.sub(r"^[=+\-@]", "_", "/".join(_safe_part(part) for part in parts if part.strip()))


def _takes_style(placeholder: str, style: str) -> bool:
    if placeholder == "version":
        return bool(re.fullmatch(r"(0\dd?)?", style))
    if placeholder == "date":
        return bool(re.fullmatch(r"(%[Yymd]|[-_.])*", style))
    return not style


def _safe_part(part: str) -> str:
    # Leading dots hide a file or climb out of the folder. Windows drops trailing ones.
    part = re.sub(r"^\.+|\.+$", lambda dots: "_" * len(dots[0]), part.strip())
    if _DEVICE.match(part):
        part = f"_{part}"
    encoded = part.encode()
    if len(encoded) <= _LONGEST_PART:
        return part
    mark = f"~{hashlib.sha256(encoded).hexdigest()[:8]}~".encode()
    start = encoded[: _LONGEST_PART - len(mark) - _KEPT_ENDING]
    return (start + mark + encoded[-_KEPT_ENDING:]).decode(errors="ignore")
