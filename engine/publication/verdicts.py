"""Whether one released file goes to one target."""

from typing import Literal

from engine.publication.calendar import Release
from engine.publication.life import Life
from engine.publication.records import DocumentKey, Row, file_key, is_withdrawal, version_key
from engine.publication.targets import TargetHistory

Verdict = Literal[
    "send",
    "return",
    "unchanged",
    "withdrawn",
    "outdated",
    "overtaken",
    "backdated",
    "taken",
    "misdated",
    "lost",
    "stale",
]


def verdict(life: Life, history: TargetHistory, release: Release, file: Row) -> Verdict:
    """`unchanged` is a file that the target was given last, and `return` an earlier version."""
    run, document = release.run, DocumentKey.of(file)
    if life.is_taken(file):
        return "taken"
    if life.order_against(version_key(file)):
        return "withdrawn"
    if life.has_lost_its_date(version_key(file), file["date"]):
        return "misdated"
    last = history.last.get(file_key(file))
    if last and last.get("cause") == "closed" and not life.is_newer(run.id, last["run_id"]):
        return "outdated"
    present = history.last_delivered.get(document)
    if present and present["version"] == file["version"]:
        is_there = last and not is_withdrawal(last) and last["version"] == file["version"]
        # The correction has an earlier date, and so no plain delivery would ever send it.
        if is_there and document in release.overtaken:
            return "stale"
        return "unchanged" if is_there else "send"
    if (not present or present["run_id"] in life.runs) and life.is_replaced_by_lost(run, file):
        return "lost"
    if not present:
        return "overtaken" if document in release.overtaken else "send"
    if run.kid_date < present["valid_from"] or version_key(present) in release.confirmed:
        return "outdated"
    is_lower = file["version"] < present["version"]
    if life.is_newer(present["run_id"], run.id):
        # An older run goes on only if it was made ahead, for a later date. Its version alone says
        # nothing, because rendering it again raises that.
        if run.kid_date <= life.kid_date_of(present):
            return "outdated"
        if is_lower:
            return "overtaken"
    if document in release.overtaken:
        return "overtaken"
    if file["date"] < present["valid_from"]:
        return "backdated"
    return "return" if is_lower else "send"
