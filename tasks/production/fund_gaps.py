"""Writes the workbook in which a user completes the funds' data."""

from itertools import count
from pathlib import Path

from data.funds.columns import BOUNDS, NOT_RATES
from data.funds.ept_fields import VEV
from data.results.atomic import write_bytes
from data.workspace.loading import Workspace
from engine.problems import InputError
from tasks.planning.fund_gaps import in_order
from templates.fund_gaps import GapRow, gaps_workbook


def write_gaps(space: Workspace, gaps: dict[str, set[str]], out: Path | None) -> Path:
    """Never over a file, nor under the name of one in funds/: either may hold a user's work."""
    if out and (out.exists() or out.suffix.lower() != ".xlsx"):
        raise InputError.at(out, "", "name an .xlsx file that does not exist yet")
    names = (Path("fund_gaps.xlsx" if n == 1 else f"fund_gaps_{n}.xlsx") for n in count(1))
    out = out or next(n for n in names if not (n.exists() or (space.root / "funds" / n).exists()))
    rows = []
    for id_, columns in gaps.items():
        fund = space.funds[id_]
        objectives = fund.objectives.get("en") or next(iter(fund.objectives.values()), "")
        vev = fund.ept.get(VEV)
        volatility = fund.values.get("volatility") or (vev if isinstance(vev, float) else None)
        rows.append(GapRow(id_, fund.name, volatility, objectives, columns))
    write_bytes(out, gaps_workbook(rows, in_order(gaps), BOUNDS.keys() - NOT_RATES))
    return out
