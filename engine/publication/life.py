"""The life of every document: made, approved, revoked, due, delivered, replaced, withdrawn."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Literal

from engine.priips.documents import WITHOUT_RISK_CLASS
from engine.publication.records import (
    DocumentKey,
    Row,
    RunRecord,
    Version,
    VersionKey,
    is_whole,
    is_withdrawal,
    version_key,
)
from engine.publication.targets import TargetHistory

Stage = Literal["made", "approved", "revoked", "due", "delivered", "replaced", "withdrawn"]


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
        """Whether a target has other content under this number, as after a restore."""
        return any(self.sent.get((version, key), own) != own for key, own in checksums.items())

    def may_keep(self, dates: Mapping[int, date], day: date, own: int | None) -> set[int]:
        """Which of the stored versions, given with their dates, a run for `day` may keep.

        One that was never released must bear that day, and none is older than what it replaces.
        """
        of_the_day = [number for number, dated in dates.items() if dated == day]
        fit = {*self.kept, max(of_the_day, default=None)}
        return {n for n, dated in dates.items() if n == own or (n in fit and dated >= self.since)}

    def next_number(self, stored: Iterable[int]) -> int:
        return 1 + max((*stored, *(number for number, _ in self.sent)), default=0)


class Life:
    """`runs` are oldest first. `sent` and `orders` are the rows of all of them.

    `lost` are runs known only from a target's manifests, each with the stored run before it.
    `targets` are the names that are still in the settings.
    """

    def __init__(
        self,
        runs: Sequence[RunRecord],
        sent: Sequence[Row],
        orders: Sequence[Row],
        announcements: Sequence[Row],
        lost: Mapping[str, str],
        needs_approval: bool,
        targets: Collection[str] | None = None,
    ) -> None:
        self.runs, self.needs_approval = {run.id: run for run in runs}, needs_approval
        self._ages = {run.id: float(position) for position, run in enumerate(runs)}
        self._ages |= {run_id: self._ages[before] + 0.5 for run_id, before in lost.items()}
        by_target, announced = defaultdict(list), defaultdict(set)
        self.deliveries: dict[VersionKey, list[Row]] = {}
        self._checksums: dict[DocumentKey, dict[tuple[int, str], str]] = {}
        for row in sent:
            by_target[row["target"]].append(row)
            if not is_withdrawal(row):
                self.deliveries.setdefault(version_key(row), []).append(row)
                checksums = self._checksums.setdefault(DocumentKey.of(row), {})
                checksums[row["version"], row["format"]] = row["sha256"]
        for row in announcements:
            announced[row["target"]].add(row["batch"])
        self.targets = {n: TargetHistory(rows, announced[n]) for n, rows in by_target.items()}
        self.served = {n: one for n, one in self.targets.items() if targets is None or n in targets}
        self.orders: dict[DocumentKey, Row] = {}
        for order in sorted(orders, key=lambda row: row["ordered_at"]):
            if order["action"] == "withdraw":
                self.orders[DocumentKey.of(order)] = order
            else:
                self.orders.pop(DocumentKey.of(order), None)
        self._made_by: dict[str, set[VersionKey]] = {}
        self._released_on: dict[date, dict[DocumentKey, Version]] = {}

    def history(self, target: str) -> TargetHistory:
        return self.targets.get(target) or TargetHistory([], set())

    def is_newer(self, run_id: str, other_id: str) -> bool:
        return self._ages[run_id] > self._ages[other_id]

    def age(self, run_id: str) -> float:
        """Higher for a newer run."""
        return self._ages[run_id]

    def is_revoked(self, run: RunRecord, product: str) -> bool:
        revoked = any(row["product"] == product for row in run.revocations)
        return revoked and not any(row["product"] == product for row in run.approvals)

    def is_approved(self, run: RunRecord, product: str) -> bool:
        """For exactly what the run holds now."""
        if self.needs_approval:
            return bool(run.valid_approvals(product))
        return not self.is_revoked(run, product)

    def released_by(self, run: RunRecord) -> dict[str, list[Version]]:
        """By product, the versions that were last approved. Figures alone release nothing."""
        if self.needs_approval:
            editions = {row["product"]: row["edition"] for row in run.approvals}
        else:
            editions = {one: run.edition for one in run.products if not self.is_revoked(run, one)}
        return {
            product: run.versions(edition).get(product, [])
            for product, edition in editions.items()
            if edition
        }

    def released(self, day: date) -> dict[DocumentKey, Version]:
        """Each document's approved version on that day, from the run that applies last."""
        if day not in self._released_on:
            found = self._released_on[day] = {}
            settled: set[str] = set()
            for run in self._applying(day):
                released = self.released_by(run)
                for product in released.keys() - settled:
                    for version in released[product]:
                        found.setdefault(version.document, version)
                if is_whole(run) and released:
                    settled.update(released)
                    if settled.issuperset(run.products):
                        break
        return self._released_on[day]

    def published(self, day: date, cases: Collection[str]) -> dict[str, str]:
        """By case, the run whose figures customers were last given.

        A product that no target has had is taken to be published by hand, once it is approved.
        Where targets differ, the one that lags counts. Beyond `cases`, only what still applies.
        """
        reviews, delivered = defaultdict(list), set()
        for history in self.served.values():
            newest: dict[str, tuple[bool, tuple[date, str]]] = {}
            for document, row in history.last_delivered.items():
                if document.kind in WITHOUT_RISK_CLASS:
                    continue
                delivered.add(row["product"])
                if (is_live := document in history.live) or document.case_id in cases:
                    # A case's other documents may be of a language or kind that was given up.
                    own = is_live, self.last_review(row, day)
                    both = own, newest.get(document.case_id, own)
                    newest[document.case_id] = max(both, key=lambda one: self._order(one[1]))
            for case_id, (is_live, review) in newest.items():
                reviews[case_id].append((not is_live, self._order(review), review[1]))
        found = {case_id: min(of_targets)[-1] for case_id, of_targets in reviews.items()}
        for document, version in self.released(day).items():
            if version.product not in delivered:
                found.setdefault(document.case_id, version.run_id)
        for run in self._applying(day):
            if not (missing := set(cases) - found.keys()):
                break
            for product, versions in self.released_by(run).items():
                if product not in delivered:
                    held = {version.document.case_id for version in versions}
                    found |= dict.fromkeys(held & missing, run.id)
        return found

    def settled(self, day: date, products: set[str]) -> set[str]:
        """Those of them for which a whole run's release has said which cases there are."""
        found: set[str] = set()
        for run in filter(is_whole, self._applying(day)):
            found.update(released := self.released_by(run))
            if released and found.issuperset(run.products):
                return products
        return found & products

    def last_review(self, delivered: Row, day: date) -> tuple[date, str]:
        """The date and run of the last approval that found this version still right."""
        key = version_key(delivered)
        reviews = [
            (run.kid_date, run.id) for run in self._holders.get(key, ()) if run.kid_date <= day
        ]
        own = self.kid_date_of(delivered), delivered["run_id"]
        return max([own, *reviews], key=self._order)

    def kid_date_of(self, delivered: Row) -> date:
        run = self.runs.get(delivered["run_id"])
        return run.kid_date if run else delivered["valid_from"]

    def precedent(self, document: DocumentKey, day: date) -> Precedent:
        dates = {
            row["version"]: row["valid_from"]
            for history in self.targets.values()
            if (row := history.last_delivered.get(document)) and row["valid_from"] <= day
        }
        released = self.released(day).get(document)
        if released and not self.has_lost_its_date(released.key, released.date):
            dates[released.number] = released.date
        since = max(dates.values(), default=date.min)
        return Precedent(frozenset(dates), since, self._checksums.get(document, {}))

    def is_taken(self, file: Row) -> bool:
        """Whether a target has another content under this file's version."""
        sent = self._checksums.get(DocumentKey.of(file), {})
        return bool(sent.get((file["version"], file["format"]), file["sha256"]) != file["sha256"])

    @cached_property
    def approvals(self) -> dict[VersionKey, list[Row]]:
        """Each version's approvals that were not revoked, oldest first."""
        given = [row for run in self.runs.values() for row in run.approvals]
        return self._by_version(sorted(given, key=lambda row: row["approved_at"]))

    def approval_of(self, delivered: Row) -> Row | None:
        """The approval on which a file went out or, if that is gone, the first that stands."""
        given = self.approvals.get(version_key(delivered), [])
        own = (row for row in given if row["run_id"] == delivered["run_id"])
        return next(own, given[0] if given else None)

    def order_against(self, key: VersionKey) -> Row | None:
        """The standing withdrawal, if this version was delivered or approved before it."""
        document, number = key
        if not (order := self.orders.get(document)):
            return None
        sent = self.deliveries.get(key, [])
        # What a stored run sent after its backup bears the time at which it was taken in.
        undated = [row for row in sent if row.get("sent_by_run") in self.runs]
        times: list[datetime] = [row["delivered_at"] for row in sent]
        if undated or not times:
            later = [
                r for r in self._revocations.get(key, ()) if r["revoked_at"] > order["ordered_at"]
            ]
            given = (row["approved_at"] for row in (*self.approvals.get(key, ()), *later))
            approved = [time for time in given if time and time <= min(times, default=time)]
            if undated and not approved and not any(self._follows(r, order) for r in undated):
                return order
            times += approved
        covered = min(times) <= order["ordered_at"] if times else number <= order["version"]
        return order if covered else None

    def _follows(self, delivered: Row, order: Row) -> bool:
        """Whether its target had been told of this withdrawal."""
        return any(
            row["sequence"] < delivered["sequence"]
            and row["reason"] == order["reason"]
            and row["withdrawn_at"].date() >= order["ordered_at"].date()
            for row in self.targets[delivered["target"]].notices.get(DocumentKey.of(delivered), ())
        )

    def is_replaced_by_lost(self, run: RunRecord, file: Row) -> bool:
        """Whether a target has another version, from a newer run that is no longer stored."""
        lasts = (one.last_delivered.get(DocumentKey.of(file)) for one in self.targets.values())
        return any(
            row["run_id"] not in self.runs
            and row["version"] != file["version"]
            and self.is_newer(row["run_id"], run.id)
            and row["valid_from"] >= file["date"]
            for row in filter(None, lasts)
        )

    def withdrawable(self) -> list[Row]:
        """A row for each version that is live, or approved and so might yet go out."""
        live = [row for history in self.targets.values() for row in history.in_force.values()]
        return live + [
            version.document._asdict()
            | {"product": version.product, "version": version.number, "run_id": run.id}
            for run in self.runs.values()
            for versions in self.released_by(run).values()
            for version in versions
        ]

    def is_revoked_version(self, key: VersionKey) -> bool:
        """Whether its approval was taken back, and no other run's holds it."""
        return key in self._revocations and key not in self._holders

    def has_lost_its_date(self, key: VersionKey, dated: date) -> bool:
        """Whether it never went out, and only later runs hold it since its own was revoked."""
        if key not in self._revocations or key in self.deliveries:
            return False
        return all(run.kid_date > dated for run in self._holders.get(key, ()))

    def was_made_after(self, run_id: str, key: VersionKey) -> bool:
        """Whether a version was first made by a newer run than this one.

        Version numbers cannot tell, since rendering the older run again raises its own.
        """
        if run_id not in self._made_by:
            self._made_by[run_id] = {
                version.key
                for run in self.runs.values()
                if not self.is_newer(run.id, run_id)
                for edition in range(1, run.edition + 1)
                for versions in run.versions(edition).values()
                for version in versions
            }
        return key not in self._made_by[run_id]

    def overtaken(self, run: RunRecord) -> set[DocumentKey]:
        """Of a run made ahead, the documents that a newer run has revised for an earlier date."""
        revised = {
            version.key
            for newer in self.runs.values()
            if self.is_newer(newer.id, run.id) and newer.kid_date < run.kid_date
            for versions in self.released_by(newer).values()
            for version in versions
        }
        revised.update(
            version_key(row)
            for history in self.targets.values()
            for row in history.last_delivered.values()
            if self.is_newer(row["run_id"], run.id) and self.kid_date_of(row) < run.kid_date
        )
        if not revised or not run.edition:
            return set()
        own = {one.document for versions in run.versions(run.edition).values() for one in versions}
        return {key[0] for key in revised if key[0] in own and self.was_made_after(run.id, key)}

    def stage(self, key: VersionKey, today: date) -> Stage:
        """A version that is live at any target is `delivered`, whatever is about to happen."""
        document, number = key
        lasts = [(one, one.last_delivered.get(document)) for one in self.targets.values()]
        if having := [one for one, row in lasts if row and row["version"] == number]:
            return "delivered" if any(document in one.live for one in having) else "withdrawn"
        if key in self.deliveries:
            return "replaced"
        if key not in self._holders:
            return "revoked" if key in self._revocations else "made"
        if self.order_against(key):
            return "withdrawn"
        if (due := self.released(today).get(document)) and due.number == number:
            return "due"
        return "approved" if any(run.kid_date > today for run in self._holders[key]) else "replaced"

    @cached_property
    def _holders(self) -> dict[VersionKey, list[RunRecord]]:
        """The runs that release each version."""
        found: dict[VersionKey, list[RunRecord]] = {}
        for run in self.runs.values():
            for versions in self.released_by(run).values():
                for version in versions:
                    found.setdefault(version.key, []).append(run)
        return found

    @cached_property
    def _revocations(self) -> dict[VersionKey, list[Row]]:
        return self._by_version([row for run in self.runs.values() for row in run.revocations])

    def _by_version(self, decisions: list[Row]) -> dict[VersionKey, list[Row]]:
        """Each names a run, an edition and a product, and is about those documents."""
        found: dict[VersionKey, list[Row]] = {}
        for row in decisions:
            if edition := row["edition"]:
                for version in self.runs[row["run_id"]].versions(edition).get(row["product"], ()):
                    found.setdefault(version.key, []).append(row)
        return found

    def _applying(self, day: date) -> Iterator[RunRecord]:
        """The runs whose date has come, the one that applies last first."""
        come = [run for run in self.runs.values() if run.kid_date <= day]
        yield from sorted(come, key=lambda run: (run.kid_date, self.age(run.id)), reverse=True)

    def _order(self, review: tuple[date, str]) -> tuple[date, float]:
        return review[0], self.age(review[1])
