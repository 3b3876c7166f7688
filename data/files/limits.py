"""Limits on input, set well above real use. Input past them is refused before it is worked on."""

from pathlib import Path

from engine.problems import InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_TOML_BYTES = 2 * MEGABYTE
MAX_KEY_PARTS = 32
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_ROWS = 1_100_000
MAX_COLUMNS = 16_384
# Rows times columns, up to the last cell in use: a workbook's sheets are held as full grids.
MAX_CELLS = 30_000_000
# XML is held as a tree.
MAX_XML_TAGS, MAX_XML_CELLS = 2_000_000, 10_000_000
MAX_PATHS = 200_000
MAX_TERM = 100
# The products that one file may stand for.
MAX_VARIANTS = 1000


def check_limit(file: Path | str, amount: int, limit: int, unit: str, place: str = "") -> None:
    if amount > limit:
        raise InputError.at(file, place, f"has {amount:,} {unit}; the limit is {limit:,}")
