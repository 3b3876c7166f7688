"""Which runs may speak for which products today, whatever the target."""

from dataclasses import dataclass, field
from datetime import date

from engine.phrases import counted
from engine.publication.life import Life
from engine.publication.records import (
    DocumentKey,
    RunRecord,
    StoredFile,
    Version,
    VersionKey,
    documents_of,
    is_whole,
    some,
)
from engine.publication.remarks import Remarks


@dataclass
class Release:
    """The part of a run that is approved and due.

    `confirmed` are the versions that a newer release holds for the same date or a later one.
    `overtaken` are the documents that a newer run has revised for an earlier date.
    """

    run: RunRecord
    products: set[str] = field(default_factory=set)
    files: list[StoredFile] = field(default_factory=list)
    confirmed: set[VersionKey] = field(default_factory=set)
    overtaken: set[DocumentKey] = field(default_factory=set)

    @property
    def closed(self) -> set[str]:
        return self.products & self.run.closed


@dataclass(frozen=True)
class Calendar:
    """Chooses the releases by approval and date, and adds to `remarks` what waits."""

    life: Life
    today: date
    remarks: Remarks

    def of_run(self, run: RunRecord) -> Release:
        if not run.edition and not run.closed:
            self.remarks.notes.append(f"Run {run.id} has no documents; see `priipflow render`.")
            return Release(run)
        if not self.life.needs_approval_for(run) and run.errors:
            errors = counted(len(run.errors), "error finding")
            self.remarks.notes.append(f"Approval is off, so {errors} stopped no delivery.")
        release = self._release(run, set(run.products), asked_for=True)
        self._hold_back_drafts(release)
        return release

    def of_all_runs(self) -> list[Release]:
        """Return each product's release with the latest KID date.

        Earlier ones fill no gaps. They only give the final versions of what it has as drafts.
        """
        releases: list[Release] = []
        spoken_for: set[str] = set()
        taken: set[DocumentKey] = set()
        finals: list[Version] = []
        by_date = sorted(self.life.runs.values(), key=lambda one: one.kid_date)
        for run in reversed(by_date):
            products = set(run.products if run.edition else run.closed) - spoken_for
            wholes = [one for one in self._newer(run) if is_whole(one)] if products else []
            for newer in wholes:
                if any(self.life.is_approved(newer, product) for product in newer.products):
                    products.intersection_update(newer.products)
            own = {one.document: one.product for one in finals if one.run_id == run.id}
            release = self._release(run, products.union(own.values()), asked_for=False)
            left_out = taken | self._dropped(release, wholes)
            release.files = [
                file
                for file in release.files
                if file.document not in left_out
                and (file.product in products or file.document in own)
            ]
            finals += self._hold_back_drafts(release)
            taken |= documents_of(release.files)
            spoken_for |= release.products if is_whole(run) else release.closed
            if release.products:
                releases.append(release)
        return releases[::-1]

    def _hold_back_drafts(self, release: Release) -> list[Version]:
        """Take out the drafts that would overtake a final version, and return those versions."""
        drafts = documents_of(file for file in release.files if file.draft)
        due = (self.life.released(self.today).get(document) for document in drafts)
        finals = {one.document: one for one in due if one and not one.draft}
        if finals:
            release.files = [file for file in release.files if file.document not in finals]
            self.remarks.notes.append(
                f"Run {release.run.id} has only drafts of {some(finals)}, and a draft never "
                "overtakes a final document. `priipflow deliver` goes by the final ones, of run "
                f"{some(one.run_id for one in finals.values())}."
            )
        return list(finals.values())

    def _newer(self, run: RunRecord) -> list[RunRecord]:
        """Return the runs made after this one whose KID date has come, oldest first."""
        return [
            other
            for run_id, other in self.life.runs.items()
            if self.life.is_newer(run_id, run.id) and other.kid_date <= self.today
        ]

    def _newest_approved(self, runs: list[RunRecord], product: str) -> RunRecord | None:
        having = (one for one in reversed(runs) if product in one.products)
        return next((one for one in having if self.life.is_approved(one, product)), None)

    def _release(self, run: RunRecord, products: set[str], asked_for: bool) -> Release:
        release = Release(run)
        if not (approved := self._approved(run, products, asked_for)):
            return release
        if run.kid_date > self.today:
            self._report_waiting(run, approved)
            return release
        release.overtaken = self.life.overtaken(run)
        newer_runs = [one for one in self._newer(run) if one.edition or one.closed]
        for product in sorted(approved):
            newer = self._newest_approved(newer_runs, product)
            if newer and (product in newer.closed) != (product in run.closed):
                change = "closed it" if product in newer.closed else "opened it again"
                self.remarks.notes.append(f"{product} is left out: run {newer.id} {change}.")
                continue
            release.products.add(product)
            release.files += run.documents.get(product, [])
            if newer and newer.kid_date >= run.kid_date:
                release.confirmed.update(file.key for file in newer.documents.get(product, []))
        if early := [file for file in release.files if file.date > self.today]:
            self.remarks.notes.append(
                f"{some(documents_of(early))} of run {run.id} waits until it is valid, "
                f"from {min(file.date for file in early)}."
            )
            release.files = [file for file in release.files if file.date <= self.today]
        return release

    def _approved(self, run: RunRecord, products: set[str], asked_for: bool) -> set[str]:
        approved = {product for product in products if self.life.is_approved(run, product)}
        changed = (products - approved) & {one.product for one in self.life.approvals[run.id]}
        is_refused = asked_for and not approved
        if revoked := {product for product in products if self.life.is_revoked(run, product)}:
            text = f"Run {run.id} is revoked for {some(revoked)}, and is not delivered."
            self.remarks.add(text, is_refused)
        if changed:
            self.remarks.problems.append(
                f"Run {run.id} has changed since its approval, so it is not delivered for "
                f"{some(changed)}. Review it, and approve it again."
            )
        if waiting := products - approved - changed - revoked:
            text = f"Run {run.id} awaits approval for {some(waiting)}; see `priipflow approve`."
            self.remarks.add(text, is_refused)
        return approved

    def _report_waiting(self, run: RunRecord, products: set[str]) -> None:
        self.remarks.notes.append(f"Run {run.id} waits for its KID date, {run.kid_date}.")
        own = {file.document for product in products for file in run.documents.get(product, [])}
        if revised := own & self.life.overtaken(run):
            self.remarks.notes.append(
                f"A newer run has revised {some(revised)}, which run {run.id} will not replace. "
                f"Run again for {run.kid_date}."
            )

    def _dropped(self, release: Release, wholes: list[RunRecord]) -> set[DocumentKey]:
        """Return the documents that a newer whole run no longer has.

        A run that was made ahead for January must not bring back what December's has dropped.
        """
        dropped: set[DocumentKey] = set()
        for product in release.products:
            if newer := self._newest_approved(wholes, product):
                own, kept = (one.documents.get(product, []) for one in (release.run, newer))
                dropped |= documents_of(own) - documents_of(kept)
        if dropped:
            self.remarks.notes.append(
                f"A newer run lacks {some(dropped)}, so run {release.run.id} sends that only "
                f"on `priipflow deliver {release.run.id}`."
            )
        return dropped
