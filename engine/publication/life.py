"""The life of every document: made, approved, revoked, due, delivered, replaced, withdrawn."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

from engine.priips.documents import DOCUMENT_KINDS
from engine.publication.approvals import Approvals
from engine.publication.precedent import Precedent
from engine.publication.records import (
    Announcement,
    Approval,
    Delivery,
    DocumentKey,
    Order,
    Record,
    Revocation,
    RunRecord,
    Sent,
    StoredFile,
    Version,
    VersionKey,
    is_whole,
)
from engine.publication.targets import target_histories

Stage = Literal["made", "approved", "revoked", "due", "delivered", "replaced", "withdrawn"]


class Life(Approvals):
    """The state that the records lead to, taken in the order of their positions.

    `locations` are those of the present targets, by name.
    """

    def __init__(
        self,
        runs: Sequence[RunRecord],
        records: Iterable[Record],
        needs_approval: bool,
        locations: Mapping[str, str],
    ) -> None:
        super().__init__(runs, needs_approval)
        # The withdrawals that were not undone.
        self.orders: dict[DocumentKey, Order] = {}
        self._sent: list[Sent] = []
        self._announcements: list[Announcement] = []
        self._checksums: dict[DocumentKey, dict[tuple[int, str], str]] = {}
        for record in sorted(records, key=lambda one: one.position):
            self._apply(record)
        self.targets = target_histories(self._sent, self._announcements, locations)
        self.deliveries: dict[VersionKey, list[Delivery]] = {}
        for sent in (one for history in self.targets.values() for one in history.sent):
            if isinstance(sent, Delivery):
                self.deliveries.setdefault(sent.key, []).append(sent)
        self._served = [self.targets[name] for name in locations]
        self._made_by: dict[str, set[VersionKey]] = {}
        self._released_on: dict[date, dict[DocumentKey, Version]] = {}

    def _apply(self, record: Record) -> None:
        match record:
            case Approval():
                self._approve(record)
            case Revocation():
                self._revoke(record)
            case Order(action="withdraw"):
                self.orders[record.document] = record
            case Order():
                self.orders.pop(record.document, None)
            case Sent():
                self._apply_sent(record)
            case Announcement():
                self._announcements.append(record)

    def _apply_sent(self, sent: Sent) -> None:
        if sent.sent_by_run:
            # A run that is lost counts as just newer than the one that keeps its records.
            self._ages.setdefault(sent.sent_by_run, self._ages[sent.run_id] + 0.5)
            sent = replace(sent, run_id=sent.sent_by_run)
        self._sent.append(sent)
        if isinstance(sent, Delivery):
            self._checksums.setdefault(sent.document, {})[sent.version, sent.format] = sent.sha256

    def released(self, day: date) -> dict[DocumentKey, Version]:
        """Return each document's approved version on that day, from the run that applies last.

        A draft never overtakes a final version, unless that one is withdrawn.
        """
        if day not in self._released_on:
            found = self._released_on[day] = {}
            settled: set[str] = set()
            # By product, the drafts for which an earlier run may still have a final version.
            drafts: dict[str, set[DocumentKey]] = defaultdict(set)
            is_complete = False
            for run in self._applying(day):
                released = self.released_by(run)
                for product, versions in released.items():
                    is_open = not is_complete and product not in settled
                    for version in versions if is_open or drafts[product] else ():
                        document = version.document
                        if is_open and document not in found:
                            found[document] = version
                            if version.draft:
                                drafts[product].add(document)
                        elif document in drafts[product] and not version.draft:
                            drafts[product].remove(document)
                            if not self.order_against(version.key):
                                found[document] = version
                    if is_whole(run) and drafts[product]:
                        drafts[product] &= {version.document for version in versions}
                if is_whole(run) and released:
                    settled.update(released)
                    is_complete = is_complete or settled.issuperset(run.products)
                if is_complete and not any(drafts.values()):
                    break
        return self._released_on[day]

    def published(self, day: date, cases: Collection[str]) -> dict[str, str]:
        """Return by case the run whose figures customers were last given.

        A product that no target has had is taken to be published by hand, once it is approved.
        Where targets differ, the one that lags counts. A case that is not among `cases` is
        included only while its documents still apply.
        """
        reviews, delivered = defaultdict(list), set()
        for history in self._served:
            newest: dict[str, tuple[bool, tuple[date, str]]] = {}
            for document, delivery in history.last_delivered.items():
                if not DOCUMENT_KINDS[document.kind].has_risk_class:
                    continue
                delivered.add(delivery.product)
                if (is_live := document in history.live) or document.case_id in cases:
                    # A case's other documents may be of a language or kind that was given up.
                    own = is_live, self.last_review(delivery, day)
                    both = own, newest.get(document.case_id, own)
                    newest[document.case_id] = max(both, key=lambda one: self._rank(one[1]))
            for case_id, (is_live, review) in newest.items():
                reviews[case_id].append((not is_live, self._rank(review), review[1]))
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
        """Return the products for which a whole run's release has said which cases there are."""
        found: set[str] = set()
        for run in filter(is_whole, self._applying(day)):
            found.update(released := self.released_by(run))
            if released and found.issuperset(run.products):
                return products
        return found & products

    def last_review(self, delivery: Delivery, day: date) -> tuple[date, str]:
        """Return the KID date and run of the last approval that found this version still right."""
        holders = self._holders.get(delivery.key, ())
        reviews = [(run.kid_date, run.id) for run in holders if run.kid_date <= day]
        return max([(self.kid_date_of(delivery), delivery.run_id), *reviews], key=self._rank)

    def kid_date_of(self, delivery: Delivery) -> date:
        run = self.runs.get(delivery.run_id)
        return run.kid_date if run else delivery.valid_from

    def precedent(self, document: DocumentKey, day: date) -> Precedent:
        dates = {
            one.version: one.valid_from
            for one in self._last_deliveries(document)
            if one.valid_from <= day
        }
        released = self.released(day).get(document)
        if released and not self.has_lost_its_date(released.key, released.date):
            dates[released.number] = released.date
        since = max(dates.values(), default=date.min)
        return Precedent(frozenset(dates), since, self._checksums.get(document, {}))

    def is_taken(self, file: StoredFile) -> bool:
        """Say whether a target has other content under this file's version."""
        sent = self._checksums.get(file.document, {})
        return sent.get((file.version, file.format), file.sha256) != file.sha256

    def approval_of(self, delivery: Delivery) -> Approval | None:
        """Return the approval on which a file went out or, if that is gone, the first standing."""
        given = self._approvals_by_version.get(delivery.key, ())
        standing = [one for one in given if one not in self._revoked_in]
        own = (one for one in standing if one.run_id == delivery.run_id)
        return next(own, standing[0] if standing else None)

    def approval_behind(self, delivery: Delivery) -> Approval | None:
        """Return the approval on which a file went out, even if it has been revoked since."""
        stood = [
            one
            for one in self._approvals_by_version.get(delivery.key, ())
            if one.position <= delivery.position < self._revoked_in.get(one, math.inf)
        ]
        own = (one for one in stood if one.run_id == delivery.run_id)
        return next(own, stood[0] if stood else None)

    def was_released(self, key: VersionKey) -> bool:
        return key in self.deliveries or key in self._approvals_by_version

    def order_against(self, key: VersionKey) -> Order | None:
        """Return the document's standing withdrawal, unless this version is a later correction."""
        order = self.orders.get(key[0])
        return order if order and self._covers(order, key) else None

    def _covers(self, order: Order, key: VersionKey) -> bool:
        """Say whether a version had been delivered, or stood approved, when the order was given."""
        deliveries = self.deliveries.get(key, [])
        if any(one.position <= order.position for one in deliveries):
            return True
        # A delivery that was read back from a target went out earlier than its position says.
        read_back = [one for one in deliveries if one.taken_in_at]
        if deliveries and not read_back:
            return False
        approvals = [
            one
            for one in self._approvals_by_version.get(key, ())
            if self._revoked_in.get(one, math.inf) > order.position
        ]
        if any(one.position <= order.position for one in approvals):
            return True
        if read_back:
            # Where the records cannot tell which came first, the withdrawal holds.
            return not any(self._is_known_to_follow(one, order, approvals) for one in read_back)
        # Where approval is off, the order's own number says which versions there were.
        return not approvals and key[1] <= order.version

    def _is_known_to_follow(
        self, read_back: Delivery, order: Order, later_approvals: list[Approval]
    ) -> bool:
        """Say whether it was approved after the order, or its target had been told of the order."""
        is_stored = read_back.run_id in self.runs
        if is_stored and any(one.position < read_back.position for one in later_approvals):
            return True
        notices = self.targets[read_back.target].notices_before(read_back)
        # A notice that was read back names its order only by the reason and the day.
        return any(
            one.withdrawn_at.date() == order.ordered_at.date()
            if one.sent_by_run
            else one.position > order.position
            for one in notices
            if one.reason == order.reason
        )

    def is_replaced_by_lost(self, run: RunRecord, file: StoredFile) -> bool:
        """Say whether a target has another version, from a newer run that is no longer stored."""
        return any(
            one.run_id not in self.runs
            and one.version != file.version
            and self.is_newer(one.run_id, run.id)
            and one.valid_from >= file.date
            for one in self._last_deliveries(file.document)
        )

    def withdrawable(self) -> list[Version]:
        """Return each version that is live, or approved and so might yet go out."""
        live = [
            Version(one.document, one.version, one.valid_from, one.product, None, one.run_id)
            for history in self.targets.values()
            for one in history.in_force.values()
        ]
        return live + [one for run in self.runs.values() for one in self._all_released_by(run)]

    def has_lost_its_date(self, key: VersionKey, dated: date) -> bool:
        """Say whether it never went out, and only later runs hold it since its own was revoked."""
        if key not in self._ever_revoked or key in self.deliveries:
            return False
        return all(run.kid_date > dated for run in self._holders.get(key, ()))

    def overtaken(self, run: RunRecord) -> set[DocumentKey]:
        """Return the documents of a run made ahead that a newer run revised for an earlier date."""
        # Each revised version, and whether it is a draft.
        revised = {
            version.key: version.draft
            for newer in self.runs.values()
            if self.is_newer(newer.id, run.id) and newer.kid_date < run.kid_date
            for version in self._all_released_by(newer)
        }
        revised |= {
            one.key: one.draft
            for history in self.targets.values()
            for one in history.last_delivered.values()
            if self.is_newer(one.run_id, run.id) and self.kid_date_of(one) < run.kid_date
        }
        if not revised or not run.edition:
            return set()
        # Version numbers cannot tell what is newer, since rendering a run again raises its own.
        if run.id not in self._made_by:
            earlier = (one for one in self.runs.values() if not self.is_newer(one.id, run.id))
            self._made_by[run.id] = {version.key for version in versions_made_by(earlier)}
        own = {one.document: one for made in run.versions(run.edition).values() for one in made}
        return {
            key[0]
            for key in revised.keys() - self._made_by[run.id]
            if key[0] in own and (own[key[0]].draft or not revised[key])
        }

    def stage(self, key: VersionKey, today: date) -> Stage:
        """Return a version's stage. If it is live at any target, that is `delivered`."""
        document, number = key
        lasts = [(one, one.last_delivered.get(document)) for one in self.targets.values()]
        if having := [one for one, last in lasts if last and last.version == number]:
            return "delivered" if any(document in one.live for one in having) else "withdrawn"
        if key in self.deliveries:
            return "replaced"
        if key not in self._holders:
            return "revoked" if key in self._ever_revoked else "made"
        if self.order_against(key):
            return "withdrawn"
        if (due := self.released(today).get(document)) and due.number == number:
            return "due"
        # Only a draft can be of a later run than the version that is due.
        after = (
            self._rank((self.runs[due.run_id].kid_date, due.run_id)) if due else (today, math.inf)
        )
        is_ahead = any(self._rank((run.kid_date, run.id)) > after for run in self._holders[key])
        return "approved" if is_ahead else "replaced"

    def _last_deliveries(self, document: DocumentKey) -> Iterator[Delivery]:
        return filter(None, (one.last_delivered.get(document) for one in self.targets.values()))


def versions_made_by(runs: Iterable[RunRecord]) -> Iterator[Version]:
    """Yield the versions of every edition of these runs."""
    for run in runs:
        for edition in range(1, run.edition + 1):
            for versions in run.versions(edition).values():
                yield from versions
