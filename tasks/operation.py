"""What every operation shares.

An operation is one function that takes a request and returns a result, both of them typed. It holds
every safeguard, prints nothing, names no flag and changes nothing global. Commands, flows and the
Python interface only build the request and show the result.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from data.results.store import Store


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
