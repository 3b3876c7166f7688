"""Reads the records of all runs into the model of the documents' lives, and adds to them."""

import getpass
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from data.delivery.content import RunContent
from data.delivery.ledger import TABLES, append_records, typed
from data.delivery.settings import release_settings
from data.results import database
from data.results.store import Run, Store
from engine.problems import InputError, Problems
from engine.publication.life import Life
from engine.publication.people import Person
from engine.publication.records import Contribution, Record, Waiver
from tasks.past.ledger import AnyRecord, with_position


def records_of(run: Run, kind: type[AnyRecord]) -> list[AnyRecord]:
    if not run.files(table := TABLES[kind]):
        return []
    return [with_position(record, run) for record in typed(kind, run.table(table))]


def read_life(
    runs: Sequence[Run],
    needs_approval: bool,
    locations: Mapping[str, str] | None = None,
    unrecorded: Iterable[Record] = (),
    before: float = math.inf,
) -> Life:
    """Return the life that the records of these runs, given oldest first, lead to.

    `locations` are the targets', by name. `unrecorded` is what a target has, and the runs lack.
    Only records whose position is lower than `before` count.
    """
    kinds = [kind for kind in TABLES if kind not in (Waiver, Contribution)]
    records = [record for run in runs for kind in kinds for record in records_of(run, kind)]
    records = [record for record in records if record.position < before]
    contents = [RunContent(run) for run in runs]
    return Life(contents, [*records, *unrecorded], needs_approval, locations or {})


def life_under(workspace: Path, runs: Sequence[Run]) -> Life:
    """Return the documents' lives by the settings of a workspace, or of a run's copy of one."""
    return read_life(runs, *release_settings(workspace))


def record_decision(store: Store, run: Run, *parts: Sequence[Record]) -> list[str]:
    """Store a person's decision with a run, part by part. Return the database's warning, if any."""
    database.mark_stale(store)
    for records in parts:
        append_records(run, records)
    warning = database.rebuild(store)
    return [warning] if warning else []


def run_to_decide_on(store: Store, name: str) -> Run:
    """Return the run with this name. A decision needs one that cannot be mistaken for another."""
    chosen = store.run(name)
    if newer := store.passed_over(name):
        cause = f"it could mean the whole run {chosen.id} or the newer, partial {newer.id}"
        raise InputError.at("", name, f"{cause}; name one")
    return chosen


def person(by: str | Person | None) -> Person:
    """Return who acts. A text is a stated name, and without one the system's account acts."""
    if isinstance(by, Person):
        return by._replace(name=by.name.strip())
    name = account() if by is None else by.strip()
    return Person(name, "account" if name == account() else "stated")


def signature(by: Person) -> dict[str, Any]:
    """Return the fields in which every decision says how its name was established."""
    return {"account": account(), "name_basis": by.basis}


def unsigned(by: str, reason: str) -> Problems:
    """Return the problems of a decision that lacks its person or its reason."""
    problems = Problems()
    for field, value in (("by", by), ("reason", reason)):
        if not value.strip():
            problems.refuse(field, "this must not be empty")
    return problems


def account() -> str:
    """Return the operating system's user. A container may have none."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""
