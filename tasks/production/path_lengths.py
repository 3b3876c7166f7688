"""Finds the paths that Windows would refuse, before a run has computed anything."""

from pathlib import Path

from data.files.paths import check_length, is_limited
from data.results.store import Store
from data.results.versions import described_files
from engine.priips.documents.section import Sections
from tasks.planning.plan import Plan

_A_RUN = "20260115-060000-abcd"
# Of the files that every case has, this one has the longest name.
_A_DOCUMENT = {"kind": Sections.name, "language": "de", "version": 99, "held_back": False}


def check_path_lengths(
    store: Store, staged: Path, plan: Plan, only: str | None, documents: bool
) -> None:
    if not is_limited():
        return
    run = store.folder / "runs" / _A_RUN
    paths = [run / file.relative_to(staged) for file in staged.rglob("*") if file.is_file()]
    for name in plan.names(only) if documents else ():
        row = _A_DOCUMENT | {"product": name.product, "case_id": name.id}
        [file] = described_files(row, {"fragment": b""})
        paths.append(store.folder / file["path"])
    check_length(*paths)
