"""Writes the workbook in which a user completes the funds' data."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import NamedTuple

from data.funds.columns import BOUNDS, NOT_RATES
from data.funds.ept_fields import VEV
from data.results.atomic import write_bytes
from engine.problems import InputError
from tasks.operation import DatedRequest
from tasks.planning.checking import checked_plan
from tasks.planning.fund_gaps import fund_gaps, in_order
from templates.fund_gaps import GapRow, gaps_workbook


@dataclass(frozen=True, kw_only=True)
class GapsRequest(DatedRequest):
    out: Path | None = None


class GapsWritten(NamedTuple):
    file: Path
    funds: int
    columns: list[str]


def write_fund_gaps(request: GapsRequest) -> GapsWritten | None:
    """Write what the funds on offer lack as a workbook, or return None if they lack nothing.

    It replaces no file, and takes no name that funds/ has, since either may hold a user's work.
    """
    plan, out = checked_plan(request.workspace, request.kid_date), request.out
    if not (gaps := fund_gaps(plan)):
        return None
    if out and (out.exists() or out.suffix.lower() != ".xlsx"):
        raise InputError.at(out, "", "name an .xlsx file that does not exist yet")
    space = plan.workspace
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
    return GapsWritten(out, len(gaps), in_order(gaps))
