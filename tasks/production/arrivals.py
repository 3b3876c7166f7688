"""Finds the calibrations that no run has used yet, and has a run started for each."""

import json
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

from data.files.folders import input_files
from data.results.atomic import file_hash, write_bytes
from data.results.store import Store
from data.workspace.loading import load_workspace
from data.workspace.settings import market_settings
from data.workspace.snapshot import input_hashes
from engine.content import digest
from tasks.operation import Request
from tasks.planning.pulling import pull_new_calibrations
from tasks.planning.records import calibration_fingerprint
from tasks.steps import UNWATCHED, Steps


class Arrival(NamedTuple):
    """Calibrations that one run takes up, by id and by fingerprint. `key` names that run.

    `inputs` is a hash of the workspace as it was then.
    """

    kid_date: date
    calibrations: list[str]
    fingerprints: list[str]
    key: str
    inputs: str


class Runs(Protocol):
    """The runs that were started for arrivals, by the arrival's key."""

    def exists(self, key: str) -> bool: ...

    def has_failed(self, key: str) -> bool: ...

    def start(self, arrival: Arrival) -> None:
        """Return once the run exists."""


def take_up_arrivals(request: Request, runs: Runs, steps: Steps = UNWATCHED) -> list[str]:
    """Pull calibrations, start a run for each new or changed one, and return their ids."""
    root, store, started = request.workspace, request.store, []
    with store.lock("watch"):
        steps.do("Pull calibrations", partial(pull_new_calibrations, root))
        while waiting := arrivals(root, store, runs.has_failed):
            # An arrival is marked only once its run exists, and started only while it does not.
            # So a lost event is repeated, and a crash in between starts nothing twice.
            if not runs.exists(waiting[0].key):
                runs.start(waiting[0])
            mark_seen(store, waiting[0])
            started += waiting[0].calibrations
    return started


def arrivals(
    root: Path, store: Store, has_failed: Callable[[str], bool] = lambda key: False
) -> list[Arrival]:
    """Return the calibrations that wait for a run, grouped by that run's KID date.

    A calibration that applies later takes its `valid_from` as the KID date. One whose run has
    failed arrives again once an input has changed.
    """
    workspace = load_workspace(root)
    today, standards = workspace.kid_date, {p.standard for p in workspace.products.values()}
    inputs = digest(repr(sorted(input_hashes(root).items())), repr(_market_files(root)))
    known = _last_seen(store, inputs, has_failed)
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
        Arrival(day, [*new], [*new.values()], digest(*history, *new, *new.values())[:16], inputs)
        for day, new in sorted(by_date.items())
    ]


def mark_seen(store: Store, arrival: Arrival) -> None:
    lines = (f"{mark} {id_}\n" for id_, mark in zip(*arrival[1:3], strict=True))
    path = store.folder / "arrivals" / f"{len(_marks(store)) + 1:06}.txt"
    about = {"key": arrival.key, "inputs": arrival.inputs}
    write_bytes(path.with_suffix(".json"), json.dumps(about).encode())
    write_bytes(path, "".join(lines).encode())


def _marks(store: Store) -> list[Path]:
    return sorted((store.folder / "arrivals").glob("*.txt"))


def _market_files(root: Path) -> list[str]:
    return [file_hash(file) for file in input_files(root / market_settings(root).folder)]


def _last_seen(store: Store, inputs: str, has_failed: Callable[[str], bool]) -> dict[str, str]:
    """Return each calibration's fingerprint as the watcher, or else a whole run, last saw it."""
    seen, completed, marks = dict[str, str](), dict[str, str](), {}
    for run in store.runs():
        if run.facts["status"] != "partial" and run.edition:
            used = {row["calibration"]: row["fingerprint"] for row in run.rows("calibrations")}
            seen |= used
            completed |= used if run.facts["status"] == "complete" else {}
    for mark in _marks(store):
        for line in mark.read_text(encoding="utf-8").splitlines():
            fingerprint, id_ = line.split(" ", 1)
            seen[id_], marks[id_] = fingerprint, mark.with_suffix(".json")
    for id_, mark in marks.items():
        if completed.get(id_) != seen[id_] and mark.exists():
            about = json.loads(mark.read_bytes())
            if about["inputs"] != inputs and has_failed(about["key"]):
                del seen[id_]
    return seen
