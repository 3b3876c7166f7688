"""Which number and date a run may give to a document."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from engine.findings import Finding
from engine.publication.records import DocumentKey, some

# A January run takes some weeks from its KID date to its approval. The law sets no number.
MOST_DAYS_TO_APPROVAL = 60


@dataclass(frozen=True)
class Precedent:
    """What a run must respect when it numbers and dates one document.

    `kept` are the versions that are released or live on the run's date, and `since` is the latest
    of their dates. `sent` has the checksum of each version and format that a target received.
    """

    kept: frozenset[int]
    since: date
    sent: Mapping[tuple[int, str], str]

    def is_taken(self, version: int, checksums: Mapping[str, str]) -> bool:
        """Say whether a target has other content under this number, as after a restore."""
        return any(self.sent.get((version, key), own) != own for key, own in checksums.items())

    def may_keep(self, dates: Mapping[int, date], day: date, own: int | None) -> set[int]:
        """Return those of the stored versions, given with their dates, that a run may keep.

        One that was never released must bear the run's day, and none may be older than what it
        replaces.
        """
        of_the_day = [number for number, dated in dates.items() if dated == day]
        fit = {*self.kept, max(of_the_day, default=None)}
        return {n for n, dated in dates.items() if n == own or (n in fit and dated >= self.since)}

    def next_number(self, stored: Iterable[int]) -> int:
        return 1 + max((*stored, *(number for number, _ in self.sent)), default=0)


def early_date_findings(dates: Mapping[DocumentKey, date], day: date) -> list[Finding]:
    """Warn of new versions that are dated long before the earliest day of their approval."""
    early = {key: own for key, own in dates.items() if (day - own).days > MOST_DAYS_TO_APPROVAL}
    if not early:
        return []
    first = min(early.values())
    message = (
        f"New versions are dated {first}, but not approved before {day}, {(day - first).days} days "
        f"later: {some(early)}. They would seem to have applied all that time. "
        "Run for today's date."
    )
    return [Finding("warning", "dated_before_approval", message)]
