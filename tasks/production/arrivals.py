"""Finds the calibrations that no run has used yet."""

from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import NamedTuple

from data.results.atomic import write_bytes
from data.results.store import Store
from data.workspace.loading import load_workspace
from data.workspace.records import calibration_fingerprint
from engine.content import digest


class Arrival(NamedTuple):
    """Calibrations that one run takes up, by id and by fingerprint. `key` names that run."""

    kid_date: date
    calibrations: list[str]
    fingerprints: list[str]
    key: str


def arrivals(root: Path, store: Store) -> list[Arrival]:
    """A calibration that applies later takes its `valid_from` as the KID date."""
    workspace = load_workspace(root)
    today, standards = workspace.kid_date, {p.standard for p in workspace.products.values()}
    known = _last_seen(store)
    by_date = defaultdict(dict[str, str])  # type: ignore[var-annotated]
    for id_, calibration in sorted(workspace.calibrations.items()):
        superseded = any(
            other.standard == calibration.standard
            and calibration.valid_from < other.valid_from <= today
            for other in workspace.calibrations.values()
        )
        fingerprint = calibration_fingerprint(calibration)
        if calibration.standard in standards and not superseded and known.get(id_) != fingerprint:
            by_date[max(calibration.valid_from, today)][id_] = fingerprint
    # A calibration that is changed and changed back is a new arrival, so the key counts them.
    history = str(store.folder.resolve()), str(len(_marks(store)))
    return [
        Arrival(day, list(new), list(new.values()), digest(*history, *new, *new.values())[:16])
        for day, new in sorted(by_date.items())
    ]


def mark_seen(store: Store, arrival: Arrival) -> None:
    lines = (f"{mark} {id_}\n" for id_, mark in zip(*arrival[1:3], strict=True))
    path = store.folder / "arrivals" / f"{len(_marks(store)) + 1:06}.txt"
    write_bytes(path, "".join(lines).encode())


def _marks(store: Store) -> list[Path]:
    return sorted((store.folder / "arrivals").glob("*.txt"))


def _last_seen(store: Store) -> dict[str, str]:
    """By id: as the watcher last saw it, or else as a whole run with documents last used it."""
    seen = {
        row["calibration"]: row["fingerprint"]
        for run in store.runs()
        if run.facts["status"] != "partial" and run.edition
        for row in run.rows("calibrations")
    }
    for mark in _marks(store):
        for line in mark.read_text(encoding="utf-8").splitlines():
            fingerprint, id_ = line.split(" ", 1)
            seen[id_] = fingerprint
    return seen
