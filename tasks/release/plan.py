"""What one target is to be sent: its history, held against what is released."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple

from data.delivery.metadata import Describer, Entry, as_json
from data.delivery.settings import Target
from data.files.toml import SETTINGS_FILE
from data.results.store import Run
from engine.phrases import counted
from engine.problems import InputError
from engine.publication.calendar import Release
from engine.publication.life import Life
from engine.publication.records import (
    Delivery,
    Notice,
    OfFile,
    Sent,
    StoredFile,
    documents_of,
    is_whole,
    some,
)
from engine.publication.verdicts import verdict
from tasks.release.summary import DeliverySummary, TargetSummary

_OBSTACLES = {
    "backdated": "the target has a version of a later date",
    "misdated": "it bears the date of a run that was revoked",
    "lost": "a newer version went out from a run that the backup lacks",
    "taken": "a target has other content under the same version",
}


class BatchItem(NamedTuple):
    """`entry` is what the target reads. `file` is stored and to be sent, or sent and withdrawn."""

    entry: Entry
    file: OfFile
    withdrawn_by: str | None = None


@dataclass(frozen=True)
class DeliveryBatch:
    """Files that end in one manifest, and in records of one `kind`. A repeat has the same id."""

    kind: type[Sent]
    run: Run
    sequence: int
    items: list[BatchItem]

    @cached_property
    def id(self) -> str:
        content = as_json([self.run.id, [vars(item.entry) for item in self.items]])
        return f"{self.sequence:06}-{hashlib.sha256(content).hexdigest()[:8]}"


class _Withdrawal(NamedTuple):
    sent: Sent
    day: date
    cause: Literal["order", "closed"]
    reason: str
    by: str | None


@dataclass
class TargetPlan:
    """Gathers a target's batches. With `again` it is sent what applies, whatever it has had."""

    name: str
    target: Target
    runs: dict[str, Run]
    life: Life
    summary: DeliverySummary
    again: bool = False
    batches: list[DeliveryBatch] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.history = self.life.targets[self.name]
        self.result = TargetSummary(self.name, self.target.location)
        # Windows and many servers ignore the case of a name.
        self._owners = {one.name.casefold(): one.file_key for one in self.history.sent}

    @property
    def has_work(self) -> bool:
        return bool(self.batches or (self.target.webhook and self.history.unannounced()))

    @property
    def must_be_present(self) -> bool:
        return not self.again and self.history.has_had_files_at(self.target.location)

    def add_ordered_withdrawals(self) -> None:
        by_run, locations = defaultdict(list), set()
        for sent in self.history.in_force.values():
            if order := self.life.order_against(sent.key):
                why = order.reason, order.ordered_by
                by_run[order.run_id].append(
                    _Withdrawal(sent, order.ordered_at.date(), "order", *why)
                )
                locations.add(sent.location)
        for last in self.history.last.values() if self.again else ():
            if isinstance(last, Notice):
                run_id = last.run_id if last.run_id in self.runs else list(self.runs)[-1]
                why = last.reason, last.withdrawn_by
                by_run[run_id].append(_Withdrawal(last, last.withdrawn_at.date(), last.cause, *why))
        for former in sorted(locations - {self.target.location}):
            self.summary.notes.append(
                f"{self.name} has moved, and {former} hears of no withdrawal. Tell it yourself."
            )
        for run_id, withdrawals in by_run.items():
            self._add_withdrawals(self.runs[run_id], withdrawals)

    def add_closings(self, release: Release) -> None:
        run = self.runs[release.run.id]
        withdrawals = [
            _Withdrawal(sent, run.kid_date, "closed", "The product is closed.", None)
            for sent in self._in_force_from_before(run.id)
            if sent.product in release.closed
        ]
        self._add_withdrawals(run, withdrawals)

    def add_release(self, release: Release, asked_for: bool) -> None:
        run = self.runs[release.run.id]
        sorted_out = defaultdict(list)
        for file in sorted(release.files, key=lambda file: file.file_key):
            if self.target.takes(file.kind, file.format, file.language):
                sorted_out[self._verdict(release, file)].append(file)
        self.result.unchanged += len(sorted_out["unchanged"]) + len(sorted_out["stale"])
        self._report(run, sorted_out, asked_for)
        self._report_left_in_force(release)
        describer, items = Describer(run), []
        for file in sorted_out["send"] + sorted_out["return"]:
            replaces = self.history.version_before(*file.key)
            items.append(BatchItem(describer.valid(file, self.target.file_names, replaces), file))
        self._check_names(items)
        self._add(Delivery, run, items)

    def _in_force_from_before(self, run_id: str) -> list[Delivery]:
        """Return the files that older runs have put in force, and that no order withdraws."""
        return [
            sent
            for sent in self.history.in_force.values()
            if self.life.is_newer(run_id, sent.run_id) and not self.life.order_against(sent.key)
        ]

    def _verdict(self, release: Release, file: StoredFile) -> str:
        found = verdict(self.life, self.history, release, file)
        if found in ("unchanged", "stale"):
            has_moved = self.history.last[file.file_key].location != self.target.location
            found = "send" if has_moved or self.again else found
        if (
            file.draft
            and not self.target.drafts
            and found not in ("unchanged", "stale", "withdrawn")
        ):
            return "draft"
        return found

    def _report(self, run: Run, sorted_out: dict[str, list[StoredFile]], asked_for: bool) -> None:
        def documents(verdict: str) -> str:
            found = documents_of(sorted_out[verdict])
            return f"{self.name}: {counted(len(found), 'document')} of run {run.id} not sent"

        if sorted_out["draft"]:
            self.summary.notes.append(
                f"{documents('draft')}: drafts go only to a target with drafts = true."
            )
        if sorted_out["behind_final"]:
            self.summary.notes.append(
                f"{documents('behind_final')}: a draft never replaces a final document."
            )
        if withdrawn := sorted_out["withdrawn"]:
            self.summary.notes.append(
                f"{documents('withdrawn')}, as withdrawn: {some(documents_of(withdrawn))}. "
                "A corrected version goes out, or this one once the withdrawal is undone."
            )
        if outdated := sorted_out["outdated"]:
            self.summary.add(
                f"{documents('outdated')}, because the target has a newer version or one for a "
                f"later date: {some(documents_of(outdated))}. {self._cure(run, outdated)}",
                is_problem=asked_for or self.again,
            )
        if overtaken := sorted_out["overtaken"]:
            self.summary.problems.append(
                f"{documents('overtaken')}, although due since {run.kid_date}, because a newer "
                f"run revised {some(documents_of(overtaken))} meanwhile. "
                f"{self._cure(run, overtaken)}"
            )
        if stale := sorted_out["stale"]:
            # Without approval, the other run may be no more than a look at the past.
            self.summary.add(
                f"{self.name}: {some(documents_of(stale))} stays as run {run.id} has it, "
                f"although a newer run revised it for an earlier date. {self._cure(run, stale)}",
                is_problem=self.life.needs_approval_for(self.life.runs[run.id]),
            )
        for name, cause in _OBSTACLES.items():
            if files := sorted_out[name]:
                self.summary.problems.append(
                    f"{documents(name)}, because {cause}: {some(documents_of(files))}. "
                    f"{self._cure(run, files)}"
                )
        if returning := sorted_out["return"]:
            self.summary.notes.append(
                f"{self.name}: run {run.id} is the newer one, and returns to an earlier version "
                f"of {some(documents_of(returning))}."
            )

    def _cure(self, run: Run, files: list[StoredFile]) -> str:
        present = filter(None, map(self.history.last_delivered.get, documents_of(files)))
        day = max([run.kid_date, *map(self.life.kid_date_of, present)])
        return f"Make a new run, for {day} or a later date."

    def _report_left_in_force(self, release: Release) -> None:
        """Note the documents that a whole run lacks. They are never withdrawn by themselves."""
        if not is_whole(release.run):
            return
        content = release.run
        made = {file.document for files in content.documents.values() for file in files}
        open_products = release.products - release.closed
        left = {
            sent.document
            for sent in self._in_force_from_before(content.id)
            if sent.product in open_products or sent.product not in content.products
        } - made
        if left and release.products:
            self.summary.notes.append(
                f"{self.name}: {counted(len(left), 'earlier document')} left in force, which run "
                f"{release.run.id} lacks (failed, held back or dropped): {some(left)}. "
                "See `priipflow withdraw`."
            )

    def _check_names(self, items: list[BatchItem]) -> None:
        clashes = []
        for item in items:
            name, key = item.entry.file, item.file.file_key
            if (owner := self._owners.setdefault(name.casefold(), key)) != key:
                clashes.append(f"{owner[0]} and {key[0]} would both be called {name}")
        if clashes:
            more = f", and {len(clashes) - 1} more likewise" if len(clashes) > 1 else ""
            cause = f"{clashes[0]}{more}; use {{case_id}}, {{kind}} and {{language}}"
            raise InputError.at(SETTINGS_FILE, f"delivery.targets.{self.name}.file_names", cause)

    def _add_withdrawals(self, run: Run, withdrawals: list[_Withdrawal]) -> None:
        describer = Describer(run)
        items = [
            BatchItem(describer.withdrawn(sent, day, cause, reason), sent, by)
            for sent, day, cause, reason, by in withdrawals
        ]
        self._add(Notice, run, items)

    def _add(self, kind: type[Sent], run: Run, items: list[BatchItem]) -> None:
        if items:
            sequence = self.history.sequence + len(self.batches) + 1
            self.batches.append(DeliveryBatch(kind, run, sequence, items))
