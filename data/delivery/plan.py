"""What one target is to be sent: its history, held against what is released."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from data.delivery.ledger import DocumentKey, Ledger, file_key, is_withdrawal
from data.delivery.metadata import Describer, as_json, delivered_entry, withdrawn_entry
from data.delivery.names import MANIFESTS, file_name
from data.delivery.releases import Release
from data.delivery.settings import Target
from data.delivery.summary import DeliverySummary, TargetSummary, some
from data.files.toml import SETTINGS_FILE
from data.results.records import manufacturer_record
from data.results.store import Row, Run
from engine.phrases import counted
from engine.problems import InputError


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
    name: str
    target: Target
    ledger: Ledger
    summary: DeliverySummary
    batches: list[DeliveryBatch] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.history = self.ledger.history(self.name)
        self.result = TargetSummary(self.name, self.target.location)
        self._owners = dict(self.history.owners)

    @property
    def has_work(self) -> bool:
        return bool(self.batches or (self.target.webhook and self.history.unannounced()))

    def add_ordered_withdrawals(self) -> None:
        ordered = [
            (row, order)
            for row in self.history.in_force.values()
            if (order := self.ledger.order_against(row))
        ]
        for run_id in dict.fromkeys(order["run_id"] for _, order in ordered):
            run = self.ledger.runs[run_id]
            rows = [(row, _by_order(order)) for row, order in ordered if order["run_id"] == run_id]
            self._add_withdrawals(run, rows)

    def add_closings(self, release: Release) -> None:
        run = release.run
        closing = {"cause": "closed", "reason": "The product is closed.", "withdrawn_by": None}
        rows = [
            (row, closing | {"withdrawn_on": run.kid_date})
            for row in self.history.in_force.values()
            if row["product"] in release.closed
            and self.ledger.is_newer(run.id, row["run_id"])
            and not self.ledger.order_against(row)
        ]
        self._add_withdrawals(run, rows)

    def add_release(self, release: Release, asked_for: bool) -> None:
        run = release.run
        sorted_out = defaultdict(list)
        for row in sorted(release.files, key=file_key):
            if self.target.takes(row["kind"], row["format"], row["language"]):
                sorted_out[self._verdict(release, row)].append(row)
        self.result.unchanged += len(sorted_out["unchanged"])
        self._report(run, sorted_out, asked_for)
        self._report_left_in_force(release)
        describer = Describer(run)
        wanted = sorted_out["send"] + sorted_out["return"]
        items = [self._item(row, describer.describe(row)) for row in wanted]
        self._check_names(items)
        self._add("deliveries", run, items)

    def _verdict(self, release: Release, row: Row) -> str:
        run = release.run
        if self.ledger.order_against(row):
            return "withdrawn"
        last = self.history.last.get(file_key(row))
        if last and is_withdrawal(last):
            if last["cause"] == "closed" and not self.ledger.is_newer(run.id, last["run_id"]):
                return "outdated"
        elif last and last["location"] == self.target.location and _is_same(row, last):
            return "unchanged"
        if row["draft"] and not self.target.drafts:
            return "draft"
        present = self.history.last_delivered.get(DocumentKey.of(row))
        if not present or present["version"] == row["version"]:
            return "send"
        if run.kid_date < present["valid_from"]:
            return "outdated"
        if (DocumentKey.of(row), present["version"]) in release.confirmed:
            return "outdated"
        is_lower = row["version"] < present["version"]
        if not self.ledger.is_newer(present["run_id"], run.id):
            return "return" if is_lower else "send"
        # An older run goes on only if it was made ahead, for a later date. Its version alone says
        # nothing, because rendering it again raises that.
        if run.kid_date <= self.ledger.runs[present["run_id"]].kid_date:
            return "outdated"
        revised = is_lower or self.ledger.was_revised_after(run.id, present)
        return "overtaken" if revised else "send"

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
                f"{documents('withdrawn')}, as withdrawn: {some(map(DocumentKey.of, withdrawn))}."
            )
        if outdated := sorted_out["outdated"]:
            (self.summary.problems if asked_for else self.summary.notes).append(
                f"{documents('outdated')}, because the target has a newer version or one for a "
                f"later date: {some(map(DocumentKey.of, outdated))}. Make a new run to replace it."
            )
        if overtaken := sorted_out["overtaken"]:
            self.summary.problems.append(
                f"{documents('overtaken')}, although due since {run.kid_date}, because a newer "
                f"run revised {some(map(DocumentKey.of, overtaken))} meanwhile. Make a new run."
            )
        if returning := sorted_out["return"]:
            self.summary.notes.append(
                f"{self.name}: run {run.id} is the newer one, and returns to an earlier version "
                f"of {some(map(DocumentKey.of, returning))}."
            )

    def _report_left_in_force(self, release: Release) -> None:
        """A failed, held or dropped document is never withdrawn by itself."""
        if not release.content.is_whole:
            return
        content = release.content
        made = {DocumentKey.of(row) for rows in content.documents.values() for row in rows}
        open_products = release.products - release.closed
        left = {
            document
            for (document, _), row in self.history.in_force.items()
            if document not in made
            and (row["product"] in open_products or row["product"] not in content.products)
            and self.ledger.is_newer(release.run.id, row["run_id"])
            and not self.ledger.order_against(row)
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


def _is_same(row: Row, other: Row) -> bool:
    return all(row[name] == other[name] for name in ("version", "sha256"))
