"""Shows what is read from one input file, before any run rests on it."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from data.files.folders import located
from data.inspection import Inspection, inspect_file
from tasks.operation import DatedRequest


@dataclass(frozen=True, kw_only=True)
class InspectRequest(DatedRequest):
    """The KID date decides which field of an EPT gives the volatility. By default it is today."""

    file: Path


def inspect_input(request: InspectRequest) -> Inspection:
    """Read a file that lies in the current folder, or else in the workspace."""
    return inspect_file(located(request.file, request.workspace), request.kid_date or date.today())
