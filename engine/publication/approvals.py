"""Which runs and versions are approved or revoked, whatever any target has."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property

from engine.publication.records import (
    Approval,
    Revocation,
    RunRecord,
    Version,
    VersionKey,
    is_whole,
)


class Approvals:
    """The part of the documents' life that approvals and revocations decide.

    `runs` are oldest first. `needs_approval` is today's setting.
    """

    def __init__(self, runs: Sequence[RunRecord], needs_approval: bool) -> None:
        self.runs, self.needs_approval = {run.id: run for run in runs}, needs_approval
        # By run, the approvals that were not revoked.
        self.approvals: dict[str, list[Approval]] = defaultdict(list)
        self._ages = {run.id: float(place) for place, run in enumerate(runs)}
        self._given: list[Approval] = []
        self._revocations: dict[str, list[Revocation]] = defaultdict(list)
        # The position at which each revoked approval was taken back.
        self._revoked_in: dict[Approval, int] = {}

    def _approve(self, approval: Approval) -> None:
        self._given.append(approval)
        self.approvals[approval.run_id].append(approval)

    def _revoke(self, revocation: Revocation) -> None:
        self._revocations[revocation.run_id].append(revocation)
        standing = self.approvals[revocation.run_id]
        for approval in list(filter(revocation.takes_back, standing)):
            standing.remove(approval)
            self._revoked_in[approval] = revocation.position

    def is_newer(self, run_id: str, other_id: str) -> bool:
        return self._ages[run_id] > self._ages[other_id]

    def needs_four_eyes(self, run: RunRecord) -> bool:
        """Say whether the runs' own settings ask for four eyes, whatever today's say.

        They hold until a whole run that was made without the setting has been approved under them.
        So nobody switches them off alone.
        """
        return run.id in self._under_four_eyes

    def needs_approval_for(self, run: RunRecord) -> bool:
        return self.needs_approval or self.needs_four_eyes(run)

    def stands(self, run: RunRecord, product: str) -> bool:
        """Say whether a run's figures are approved, or were made for use while approval was off."""
        if any(one.product == product for one in self.approvals[run.id]):
            return True
        was_off = run.approval == "off" if run.approval else not self.needs_approval
        is_for_use = bool(run.edition or run.is_review) and not self.is_revoked(run, product)
        return was_off and is_for_use and not self.needs_four_eyes(run)

    def last_approved(self, runs: Sequence[RunRecord]) -> RunRecord | None:
        """Return the newest whole run whose products are all approved, in it or later."""
        approved: set[str] = set()
        for run in filter(is_whole, reversed(runs)):
            own = {product for product in run.products if self.stands(run, product)}
            approved |= own
            if own and approved.issuperset(run.products):
                return run
        return None

    def revoked_since(self, position: int) -> list[Revocation]:
        """Return the revocations after this position whose products were not approved again."""
        later = (
            r for of_run in self._revocations.values() for r in of_run if r.position > position
        )
        return [one for one in later if self.is_revoked(self.runs[one.run_id], one.product)]

    def revocation_of(self, key: VersionKey) -> Revocation | None:
        """Return the last revocation of a version that no approval holds any more."""
        return self._ever_revoked[key] if self.is_revoked_version(key) else None

    def is_revoked(self, run: RunRecord, product: str) -> bool:
        was_revoked = any(one.product == product for one in self._revocations[run.id])
        return was_revoked and not any(one.product == product for one in self.approvals[run.id])

    def valid_approvals(self, run: RunRecord, product: str) -> list[Approval]:
        """Return the standing approvals that were given for exactly what the run holds now."""
        given = [one for one in self.approvals[run.id] if one.product == product]
        fingerprint = run.fingerprint(product) if given else None
        return [one for one in given if one.sha256 == fingerprint]

    def is_approved(self, run: RunRecord, product: str) -> bool:
        if self.needs_approval_for(run):
            return bool(self.valid_approvals(run, product))
        return not self.is_revoked(run, product)

    def released_by(self, run: RunRecord) -> dict[str, list[Version]]:
        """Return by product the versions that were last approved. Figures alone release nothing."""
        if self.needs_approval_for(run):
            editions = {one.product: one.edition for one in self.approvals[run.id]}
        else:
            editions = {one: run.edition for one in run.products if not self.is_revoked(run, one)}
        return {
            product: run.versions(edition).get(product, [])
            for product, edition in editions.items()
            if edition
        }

    def is_revoked_version(self, key: VersionKey) -> bool:
        """Say whether its approval was taken back, and no other run's approval holds it."""
        return key in self._ever_revoked and key not in self._holders

    def versions_under(self, decision: Approval | Revocation) -> list[Version]:
        """Return the versions that an approval or a revocation is about."""
        if not decision.edition:
            return []
        return self.runs[decision.run_id].versions(decision.edition).get(decision.product, [])

    @cached_property
    def _holders(self) -> dict[VersionKey, list[RunRecord]]:
        """The runs that release each version."""
        found: dict[VersionKey, list[RunRecord]] = {}
        for run in self.runs.values():
            for version in self._all_released_by(run):
                found.setdefault(version.key, []).append(run)
        return found

    @cached_property
    def _approvals_by_version(self) -> dict[VersionKey, list[Approval]]:
        """Every approval that each version was ever given, oldest first."""
        found: dict[VersionKey, list[Approval]] = {}
        for approval in self._given:
            for version in self.versions_under(approval):
                found.setdefault(version.key, []).append(approval)
        return found

    @cached_property
    def _ever_revoked(self) -> dict[VersionKey, Revocation]:
        revocations = (one for of_run in self._revocations.values() for one in of_run)
        ordered = sorted(revocations, key=lambda one: one.position)
        return {version.key: one for one in ordered for version in self.versions_under(one)}

    @cached_property
    def _under_four_eyes(self) -> set[str]:
        found, holds = set(), False
        for run in self.runs.values():
            if holds or run.approval == "four_eyes":
                found.add(run.id)
                approved = {one.product for one in self.approvals[run.id] if one.edition}
                is_way_out = run.approval != "four_eyes" and is_whole(run)
                holds = not (is_way_out and approved.issuperset(run.products))
        return found

    def _all_released_by(self, run: RunRecord) -> Iterator[Version]:
        return (one for versions in self.released_by(run).values() for one in versions)

    def _applying(self, day: date) -> list[RunRecord]:
        """Return the runs whose date has come, beginning with the one that applies last."""
        come = [run for run in self.runs.values() if run.kid_date <= day]
        return sorted(come, key=lambda run: self._rank((run.kid_date, run.id)), reverse=True)

    def _rank(self, review: tuple[date, str]) -> tuple[date, float]:
        return review[0], self._ages[review[1]]
