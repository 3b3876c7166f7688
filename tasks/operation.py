"""What every operation shares.

An operation is one function that takes a request and returns a result, both of them typed. It holds
every safeguard, prints nothing, names no flag and changes nothing global. Commands, flows and the
Python interface only build the request and show the result.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from engine.problems import InputError

if TYPE_CHECKING:
    from data.results.store import Store
    from templates.pages.blocks import Table


@dataclass(frozen=True, kw_only=True)
class Request:
    """Names the workspace and the results that an operation works on."""

    workspace: Path = Path()
    output: Path | None = None

    @property
    def output_folder(self) -> Path:
        return self.output or self.workspace / "output"

    @property
    def store(self) -> "Store":
        # Arrow is slow to import, and many operations never open the results.
        from data.results.store import Store

        return Store(self.output_folder)


@dataclass(frozen=True, kw_only=True)
class DatedRequest(Request):
    """Without a `kid_date`, that of the workspace's settings counts, or else today."""

    kid_date: date | None = None


def must_end_in(file: Path, *suffixes: str) -> None:
    """Refuse a file that is to be written unless its name has one of these suffixes."""
    if file.suffix.lower() not in suffixes:
        raise InputError.at(file, "", f"the name must end in {' or '.join(suffixes)}")


def write_workbook(file: Path, sheets: Mapping[str, "Table"]) -> None:
    from data.results.atomic import write_bytes
    from templates.workbook import workbook

    must_end_in(file, ".xlsx")
    write_bytes(file, workbook(sheets))
