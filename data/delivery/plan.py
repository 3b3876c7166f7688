"""What one target is to be sent: its history, held against what is released."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from data.delivery.metadata import Describer, as_json, delivered_entry, withdrawn_entry
from data.delivery.names import MANIFESTS, file_name
from data.delivery.settings import Target
from data.delivery.summary import DeliverySummary, TargetSummary
from data.files.toml import SETTINGS_FILE
from data.results.records import manufacturer_record
from data.results.store import Row, Run
from engine.phrases import counted
from engine.problems import InputError
from engine.publication.calendar import Release
from engine.publication.life import Life
from engine.publication.records import (
    DocumentKey,
    file_key,
    is_whole,
    is_withdrawal,
    some,
    version_key,
)
from engine.publication.verdicts import verdict


class BatchItem(NamedTuple):
    """One file of a batch. `entry` is what the target reads, and `record` what the store keeps.

    `path` is the stored document, and `before` the target's last row about this file.
    """

    entry: Row
    record: Row
    path: str | None = None
    before: Row | None = None


@dataclass(frozen=True)
class DeliveryBatch:
    """Ends in one manifest and one part of the table `action`. A repeat has the same id."""

    action: Literal["deliveries", "withdrawals"]
    run: Run
    sequence: int
    items: list[BatchItem]

    @property
    def id(self) -> str:
        content = as_json([self.run.id, [item.entry for item in self.items]])
        return f"{self.sequence:06}-{hashlib.sha256(content).hexdigest()[:8]}"


def manifest_name(batch_id: str, extension: str = "json") -> str:
    return f"{MANIFESTS}/{batch_id}.{extension}"


@dataclass
class TargetPlan:
    """With `again`, the target is sent what applies, whatever it has had."""

    name: str
    target: Target
    runs: dict[str, Run]
    life: Life
    summary: DeliverySummary
    again: bool = False
    batches: list[DeliveryBatch] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.history = self.life.history(self.name)
        self.result = TargetSummary(self.name, self.target.location)
        self._owners = dict(self.history.owners)

    @property
    def has_work(self) -> bool:
        return bool(self.batches or (self.target.webhook and self.history.unannounced()))

    def add_ordered_withdrawals(self) -> None:
        by_run = defaultdict(list)
        for row in self.history.in_force.values():
            if order := self.life.order_against(version_key(row)):
                by_run[order["run_id"]].append((row, _by_order(order)))
        for row in self.history.last.values() if self.again else ():
            if is_withdrawal(row):
                why = {name: row[name] for name in ("cause", "reason", "withdrawn_by")}
                run_id = row["run_id"] if row["run_id"] in self.runs else list(self.runs)[-1]
                by_run[run_id].append((row, why | {"withdrawn_on": row["withdrawn_at"].date()}))
        ordered = (row for rows in by_run.values() for row, _ in rows if not is_withdrawal(row))
        for former in sorted({row["location"] for row in ordered} - {self.target.location}):
            self.summary.notes.append(
                f"{self.name} has moved, and {former} hears of no withdrawal. Tell it yourself."
            )
        for run_id, rows in by_run.items():
            self._add_withdrawals(self.runs[run_id], rows)

    def add_closings(self, release: Release) -> None:
        run = self.runs[release.run.id]
        closing = {"cause": "closed", "reason": "The product is closed.", "withdrawn_by": None}
        rows = [
            (row, closing | {"withdrawn_on": run.kid_date})
            for row in self.history.in_force.values()
            if row["product"] in release.closed
            and self.life.is_newer(run.id, row["run_id"])
            and not self.life.order_against(version_key(row))
        ]
        self._add_withdrawals(run, rows)

    def add_release(self, release: Release, asked_for: bool) -> None:
        run = self.runs[release.run.id]
        sorted_out = defaultdict(list)
        for row in sorted(release.files, key=file_key):
            if self.target.takes(row["kind"], row["format"], row["language"]):
                sorted_out[self._verdict(release, row)].append(row)
        self.result.unchanged += len(sorted_out["unchanged"]) + len(sorted_out["stale"])
        self._report(run, sorted_out, asked_for)
        self._report_left_in_force(release)
        describer = Describer(run)
        wanted = sorted_out["send"] + sorted_out["return"]
        items = [self._item(row, describer.describe(row)) for row in wanted]
        self._check_names(items)
        self._add("deliveries", run, items)

    def _verdict(self, release: Release, row: Row) -> str:
        found = verdict(self.life, self.history, release, row)
        if found in ("unchanged", "stale"):
            has_moved = self.history.last[file_key(row)]["location"] != self.target.location
            found = "send" if has_moved or self.again else found
        is_kept_out = row["draft"] and not self.target.drafts
        return (
            "draft" if is_kept_out and found not in ("unchanged", "stale", "withdrawn") else found
        )

    def _report(self, run: Run, sorted_out: dict[str, list[Row]], asked_for: bool) -> None:
        def documents(verdict: str) -> str:
            found = set(map(DocumentKey.of, sorted_out[verdict]))
            return f"{self.name}: {counted(len(found), 'document')} of run {run.id} not sent"

        if sorted_out["draft"]:
            self.summary.notes.append(
                f"{documents('draft')}: drafts go only to a target with drafts = true."
            )
        if withdrawn := sorted_out["withdrawn"]:
            self.summary.notes.append(
                f"{documents('withdrawn')}, as withdrawn: {some(map(DocumentKey.of, withdrawn))}. "
                "A corrected version goes out, or this one after `priipflow withdraw --undo`."
            )
        if outdated := sorted_out["outdated"]:
            (self.summary.problems if asked_for or self.again else self.summary.notes).append(
                f"{documents('outdated')}, because the target has a newer version or one for a "
                f"later date: {some(map(DocumentKey.of, outdated))}. {self._cure(run, outdated)}"
            )
        if overtaken := sorted_out["overtaken"]:
            self.summary.problems.append(
                f"{documents('overtaken')}, although due since {run.kid_date}, because a newer "
                f"run revised {some(map(DocumentKey.of, overtaken))} meanwhile. "
                f"{self._cure(run, overtaken)}"
            )
        if stale := sorted_out["stale"]:
            # Without approval, the other run may be no more than a look at the past.
            (self.summary.problems if self.life.needs_approval else self.summary.notes).append(
                f"{self.name}: {some(map(DocumentKey.of, stale))} stays as run {run.id} has it, "
                f"although a newer run revised it for an earlier date. {self._cure(run, stale)}"
            )
        causes = {
            "backdated": "the target has a version of a later date",
            "misdated": "it bears the date of a run that was revoked",
            "lost": "a newer version went out from a run that the backup lacks",
            "taken": "a target has other content under the same version",
        }
        for name, cause in causes.items():
            if rows := sorted_out[name]:
                self.summary.problems.append(
                    f"{documents(name)}, because {cause}: {some(map(DocumentKey.of, rows))}. "
                    f"{self._cure(run, rows)}"
                )
        if returning := sorted_out["return"]:
            self.summary.notes.append(
                f"{self.name}: run {run.id} is the newer one, and returns to an earlier version "
                f"of {some(map(DocumentKey.of, returning))}."
            )

    def _cure(self, run: Run, rows: list[Row]) -> str:
        present = filter(None, map(self.history.last_delivered.get, map(DocumentKey.of, rows)))
        day = max([run.kid_date, *map(self.life.kid_date_of, present)])
        return f"Make a new run, with --date {day} or later."

    def _report_left_in_force(self, release: Release) -> None:
        """A failed, held or dropped document is never withdrawn by itself."""
        if not is_whole(release.run):
            return
        content = release.run
        made = {DocumentKey.of(row) for rows in content.documents.values() for row in rows}
        open_products = release.products - release.closed
        left = {
            document
            for (document, _), row in self.history.in_force.items()
            if document not in made
            and (row["product"] in open_products or row["product"] not in content.products)
            and self.life.is_newer(release.run.id, row["run_id"])
            and not self.life.order_against(version_key(row))
        }
        if left and release.products:
            self.summary.notes.append(
                f"{self.name}: {counted(len(left), 'earlier document')} left in force, which run "
                f"{release.run.id} lacks (failed, held back or dropped): {some(left)}. "
                "See `priipflow withdraw`."
            )

    def _item(self, row: Row, description: Row) -> BatchItem:
        name = file_name(self.target.file_names, description | {"date": row["date"]})
        replaces = self.history.replaced_version(row)
        record = row | {"name": name, "valid_from": row["date"], "replaces": replaces}
        entry = delivered_entry(name, description, replaces)
        return BatchItem(entry, record, row["path"], self.history.last.get(file_key(row)))

    def _check_names(self, items: list[BatchItem]) -> None:
        clashes = []
        for item in items:
            name, key = item.record["name"], file_key(item.record)
            if (owner := self._owners.setdefault(name.casefold(), key)) != key:
                clashes.append(f"{owner[0]} and {key[0]} would both be called {name}")
        if clashes:
            more = f", and {len(clashes) - 1} more likewise" if len(clashes) > 1 else ""
            cause = f"{clashes[0]}{more}; use {{case_id}}, {{kind}} and {{language}}"
            raise InputError.at(SETTINGS_FILE, f"delivery.targets.{self.name}.file_names", cause)

    def _add_withdrawals(self, run: Run, rows: list[tuple[Row, Row]]) -> None:
        if rows:
            manufacturer = manufacturer_record(run).name
            items = [
                BatchItem(withdrawn_entry(row, manufacturer, why), row | why) for row, why in rows
            ]
            self._add("withdrawals", run, items)

    def _add(
        self, action: Literal["deliveries", "withdrawals"], run: Run, items: list[BatchItem]
    ) -> None:
        if items:
            sequence = self.history.sequence + len(self.batches) + 1
            self.batches.append(DeliveryBatch(action, run, sequence, items))


def _by_order(order: Row) -> Row:
    return {
        "cause": "order",
        "reason": order["reason"],
        "withdrawn_by": order["ordered_by"],
        "withdrawn_on": order["ordered_at"].date(),
    }
