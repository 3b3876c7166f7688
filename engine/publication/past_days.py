"""What the targets held at the end of a day in the past."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import date

from engine.phrases import counted
from engine.publication.life import Life
from engine.publication.records import Notice, Sent
from engine.publication.status import Catalogue, ProductStatus, Status, live_versions
from engine.publication.targets import TargetHistory


def status_on(life: Life, catalogue: Catalogue, day: date, today: date) -> Status:
    """Return the products that had something live at the end of that day, and nothing that waits.

    Each version names the approval on which it went out, even if that was revoked later.
    """
    histories, notes = [], []
    ended = set()
    for name, history in life.targets.items():
        days = _days(history.sent, today)
        before, by_then = (
            TargetHistory(history.sent[:count], set(), set())
            for count in (bisect_left(days, day), bisect_right(days, day))
        )
        histories.append(by_then)
        ended |= {one.key for one in before.live.values()} - {
            one.key for one in by_then.live.values()
        }
        notes += _doubts(name, history.sent, days)
    if ended:
        notes.append(
            f"On {day}, {counted(len(ended), 'version')} ceased to be live. The list is of that "
            "day's end; the day before has those."
        )
    live = defaultdict(list)
    for product, version in live_versions(life, histories, catalogue, day, life.approval_behind):
        live[product].append(version)
    products = [ProductStatus(id_, catalogue.name_of(id_), live[id_]) for id_ in sorted(live)]
    return Status(today, products, notes, [], [], day)


def _recorded_day(sent: Sent) -> date | None:
    moment = sent.withdrawn_at if isinstance(sent, Notice) else getattr(sent, "delivered_at", None)
    return sent.sent_on or (moment.date() if moment else None)


def _days(sent: list[Sent], today: date) -> list[date]:
    """Return each file's day. Whatever a clock said, no batch precedes an earlier one."""
    days, latest = [], date.min
    for one in sent:
        latest = min(today, max(latest, _recorded_day(one) or one.valid_from))
        days.append(latest)
    return days


def _doubts(target: str, sent: list[Sent], days: list[date]) -> list[str]:
    """Name the batches whose day is not the recorded one."""
    batches = {
        one.batch: day for one, day in zip(sent, days, strict=True) if _recorded_day(one) != day
    }
    return [
        f"{target}: the day of batch {batch} is not on record, or the clock was wrong. "
        f"It counts from {day}."
        for batch, day in batches.items()
    ]
