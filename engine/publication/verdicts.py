"""Whether one released file goes to one target."""

from typing import Literal

from engine.publication.calendar import Release
from engine.publication.life import Life
from engine.publication.records import Delivery, Notice, StoredFile
from engine.publication.targets import TargetHistory

Verdict = Literal[
    "send",
    "return",  # It is sent, although the target has a higher version.
    "unchanged",  # The target has it.
    "stale",  # The target has it, but a newer run has revised it for an earlier date.
    "withdrawn",
    "outdated",  # The target has a newer run's version, or one for a later date.
    "behind_final",  # It is a draft, and the target has a final version.
    "overtaken",  # It was made ahead, and a newer run has revised it meanwhile.
    "backdated",  # It is dated before the version that the target has.
    "taken",  # A target has other content under its number.
    "misdated",  # It bears the date of a run that was revoked.
    "lost",  # A target has a newer version from a run that is no longer stored.
]


def verdict(life: Life, history: TargetHistory, release: Release, file: StoredFile) -> Verdict:
    """Say whether a released file goes to a target and, if it does not, why."""
    run, document = release.run, file.document
    if life.is_taken(file):
        return "taken"
    if life.order_against(file.key):
        return "withdrawn"
    if life.has_lost_its_date(file.key, file.date):
        return "misdated"
    last = history.last.get(file.file_key)
    if (
        isinstance(last, Notice)
        and last.cause == "closed"
        and not life.is_newer(run.id, last.run_id)
    ):
        return "outdated"
    present = history.last_delivered.get(document)
    if present and present.version == file.version:
        is_there = isinstance(last, Delivery) and last.version == file.version
        # The correction has an earlier date, and so no plain delivery would ever send it.
        if is_there and document in release.overtaken:
            return "stale"
        return "unchanged" if is_there else "send"
    if file.draft and (live := history.live.get(document)) and not live.draft:
        return "behind_final"
    if (not present or present.run_id in life.runs) and life.is_replaced_by_lost(run, file):
        return "lost"
    if not present:
        return "overtaken" if document in release.overtaken else "send"
    if run.kid_date < present.valid_from or present.key in release.confirmed:
        return "outdated"
    is_lower = file.version < present.version
    if life.is_newer(present.run_id, run.id):
        # An older run goes on only if it was made ahead, for a later date. Its version alone says
        # nothing, because rendering it again raises that.
        if run.kid_date <= life.kid_date_of(present):
            return "outdated"
        if is_lower:
            return "overtaken"
    if document in release.overtaken:
        return "overtaken"
    if file.date < present.valid_from:
        return "backdated"
    return "return" if is_lower else "send"
