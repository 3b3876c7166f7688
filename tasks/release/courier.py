"""A delivery from start to end: plan each target's batches, send them, and record them."""

from collections.abc import Callable, Collection, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from pathlib import Path

from data.delivery.connection import connected
from data.delivery.content import stored_content
from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.ledger import append_records
from data.delivery.metadata import EVENTS
from data.delivery.names import manifest_name
from data.delivery.outbox import Parcel, parcels
from data.delivery.remote import Remote
from data.delivery.settings import ApprovalSettings, DeliverySettings
from data.results import database
from data.results.store import Store, utc_now
from engine.phrases import counted
from engine.problems import InputError, Problems, nearest
from engine.publication.calendar import Calendar, Release
from engine.publication.life import Life
from engine.publication.records import Announcement, Delivery, Notice, Sent, StoredFile
from engine.publication.remarks import Remarks
from tasks.past.ledger import with_position
from tasks.release import receipts
from tasks.release.ledger import read_life
from tasks.release.plan import DeliveryBatch, TargetPlan
from tasks.release.summary import DeliverySummary, PlannedFile
from tasks.release.transfer import send_batch

NO_TARGETS = "There is no target; add [delivery.targets.NAME] to priipflow.toml."


@dataclass(frozen=True)
class DeliverySteps:
    """Says how the steps of a delivery are carried out. Each door supplies its own.

    `do` carries out one step that has a title, and `load_block` reads a Secret block. A door that
    wants the work done in a flow gives `hand_over`. That is called with the fields of a delivery's
    request, and only if a target must be reached.
    """

    do: Callable[[str, Callable[[], None], DeliverySettings], None] = lambda _, work, __: work()
    load_block: Callable[[str], str | None] = lambda name: None
    hand_over: Callable[..., DeliverySummary] | None = None


DIRECTLY = DeliverySteps()


@dataclass(frozen=True)
class DeliveryPlan:
    summary: DeliverySummary
    targets: list[TargetPlan]

    @property
    def has_work(self) -> bool:
        return any(target.has_work for target in self.targets)


@dataclass(frozen=True)
class Courier:
    workspace: Path
    store: Store
    settings: DeliverySettings
    approval: ApprovalSettings
    today: date = field(default_factory=date.today)
    steps: DeliverySteps = DIRECTLY

    @cached_property
    def _secrets(self) -> Secrets:
        return Secrets(self.steps.load_block)

    def life(self, unrecorded: Iterable[Sent] = ()) -> Life:
        locations = {name: target.location for name, target in self.settings.targets.items()}
        return read_life(self.store.runs(), self.approval.required, locations, unrecorded)

    def connect(self, name: str) -> AbstractContextManager[Remote]:
        return connected(self.settings.targets[name], self.workspace, self._secrets)

    def plan(
        self,
        run: str | None = None,
        only_withdrawals: bool = False,
        again: Collection[str] = (),
        life: Life | None = None,
    ) -> DeliveryPlan:
        """Return what `deliver` would do. This reads the store alone, and changes nothing."""
        chosen = None if run is None else self.store.run(run)
        if not self.settings.targets:
            return DeliveryPlan(DeliverySummary(notes=[NO_TARGETS]), [])
        self._check_names(again)
        summary, runs = DeliverySummary(), {one.id: one for one in self.store.runs()}
        life = life or self.life()
        calendar = Calendar(life, self.today, summary)
        releases: list[Release] = []
        if not only_withdrawals:
            releases = [calendar.of_run(life.runs[chosen.id])] if chosen else calendar.of_all_runs()
        plans, problems = [], Problems()
        for name, target in self.settings.targets.items():
            plan = TargetPlan(name, target, runs, life, summary, name in again)
            with problems.gathered():
                plan.add_ordered_withdrawals()
                for release in releases:
                    plan.add_closings(release)
                    plan.add_release(release, asked_for=chosen is not None)
            plans.append(plan)
            summary.targets.append(plan.result)
        problems.raise_any()
        for name in sorted(set(life.targets) - set(self.settings.targets)):
            if any(life.order_against(one.key) for one in life.targets[name].live.values()):
                summary.notes.append(f"{name} is no longer a target, and hears of no withdrawal.")
        return DeliveryPlan(summary, plans)

    def preview(
        self, run: str | None, only_withdrawals: bool, again: Collection[str]
    ) -> DeliverySummary:
        """Return the summary of a dry run, with the files that would be sent."""
        plan = self.plan(run, only_withdrawals, again)
        plan.summary.planned = [
            PlannedFile(target.name, item.entry.file, batch.kind is Notice)
            for target in plan.targets
            for batch in target.batches
            for item in batch.items
        ]
        return plan.summary

    def cut_off(self) -> dict[str, Parcel]:
        """Return by target the batch whose manifest may or may not have arrived."""
        return {
            one.target: Parcel(one.run, [with_position(sent, one.run) for sent in one.records])
            for one in parcels(self.store.runs())
            if one.target in self.settings.targets
        }

    def deliver(
        self,
        run: str | None = None,
        only_withdrawals: bool = False,
        again: Collection[str] = (),
    ) -> DeliverySummary:
        """Deliver one run, or all that is due. A target that fails does not stop the others."""
        if not self.settings.targets or not self.store.runs():
            return self.plan(run).summary
        self._check_names(again)
        cut_off = self.cut_off()
        if self.steps.hand_over:
            plan = self.plan(run, only_withdrawals, again)
            if plan.has_work or cut_off:
                fields = {"run": run, "only_withdrawals": only_withdrawals, "again": list(again)}
                return self.steps.hand_over(**fields)
        else:
            plan = self._carried_out(run, only_withdrawals, again)
        for target in plan.targets:
            if not only_withdrawals and not target.batches and target.name not in cut_off:
                self._warn_if_missing(target)
        return plan.summary

    def take_in(self) -> DeliverySummary:
        """Record the batches that the targets hold and the store does not know. Send nothing."""
        if self.steps.hand_over:
            return self.steps.hand_over(take_in=True)
        summary = DeliverySummary()
        with self.store.lock("delivery"):
            cut_off = self.cut_off()
            for name in self.settings.targets:
                if name not in cut_off or self._settle(cut_off[name], (), summary):
                    work = partial(self._take_in, name, summary)
                    self._attempt(f"Read the manifests of {name}", name, work, summary)
            self._rebuild(summary)
        return summary

    def unrecorded(self, remote: Remote, name: str, life: Life) -> list[Parcel]:
        """Return the batches whose manifests are at the target, and that `life` does not know."""
        target, history, runs = self.settings.targets[name], life.targets[name], self.store.runs()
        if history.has_had_files_at(target.location):
            receipts.check_present(remote, name, target)
        unknown = receipts.unknown_batches(remote, history)
        return [receipts.read_back(remote, name, target, runs, batch) for batch in unknown]

    def _carried_out(
        self, run: str | None, only_withdrawals: bool, again: Collection[str]
    ) -> DeliveryPlan:
        """Settle the batches that were cut off, and then make a plan and send it."""
        with self.store.lock("delivery"):
            earlier, cut_off = Remarks(), self.cut_off()
            failed = {name for name in cut_off if not self._settle(cut_off[name], again, earlier)}
            plan = self.plan(run, only_withdrawals, again)
            plan.summary.put_first(earlier)
            if plan.has_work or cut_off:
                for target in plan.targets:
                    if target.name not in failed:
                        self._serve(target)
                self._rebuild(plan.summary)
        return plan

    def _check_names(self, names: Collection[str]) -> None:
        for name in sorted(set(names) - set(self.settings.targets)):
            cause = f"there is no such target{nearest(name, self.settings.targets)}"
            raise InputError.at("", name, cause)

    def _warn_if_missing(self, plan: TargetPlan) -> None:
        """Look at a folder although it gets nothing. A server is not asked."""
        if plan.target.protocol == "folder" and plan.must_be_present:
            try:
                with self.connect(plan.name) as remote:
                    receipts.check_present(remote, plan.name, plan.target)
            except DeliveryError as error:
                plan.summary.add(f"warning: {error}.", False, error.cure)

    def _take_in(self, name: str, summary: DeliverySummary) -> None:
        life = self.life()
        with self.connect(name) as remote:
            found = self.unrecorded(remote, name, life)
        if not found:
            summary.notes.append(f"{name} holds no batch that is unknown.")
            return
        database.mark_stale(self.store)
        # The orders come after the batches in the sequence, and so cover them. They are written
        # first, because a kill in between must not let a withdrawn document out again.
        position = self.store.take_position()
        append_records(found[-1].run, receipts.lost_orders(found, life))
        for parcel in found:
            append_records(parcel.run, [replace(one, position=position) for one in parcel.records])
            files, sender = counted(len(parcel.records), "file"), parcel.records[0].sent_by_run
            what = f"{files} {EVENTS[parcel.kind]} by run {sender}"
            summary.notes.append(f"{name}: took in {parcel.batch}, {what}.")

    def _attempt(self, title: str, name: str, work: Callable[[], None], remarks: Remarks) -> bool:
        try:
            self.steps.do(title, work, self.settings)
        except DeliveryError as error:
            cure = "" if error.names_cure else " `priipflow deliver` continues where this stopped."
            remarks.add(f"{name} failed: {str(error).rstrip('.')}.{cure}", True, error.cure)
            return False
        return True

    def _settle(self, parcel: Parcel, again: Collection[str], remarks: Remarks) -> bool:
        """Record a batch that was cut off, if it has arrived. Otherwise it is planned anew."""
        name, target = parcel.target, self.settings.targets[parcel.target]

        def look() -> None:
            with self.connect(name) as remote:
                # Where it cannot be looked for any more, it must be taken to be live.
                is_elsewhere = parcel.records[0].location != target.location
                if not is_elsewhere and name not in again:
                    receipts.check_present(remote, name, target)
                has_arrived = is_elsewhere or parcel.has_arrived(remote)
            database.mark_stale(self.store)
            if has_arrived:
                parcel.record()
                remarks.notes.append(f"{name}: batch {parcel.batch} was cut off after it arrived.")
            parcel.discard()

        return self._attempt(f"Look for batch {parcel.batch} at {name}", name, look, remarks)

    def _serve(self, plan: TargetPlan) -> None:
        complete = plan.history.unannounced()
        for batch in plan.batches:
            files = counted(len(batch.items), "file")
            title = f"Send {files} to" if batch.kind is Delivery else f"Withdraw {files} at"
            work = partial(self._send, plan, batch, complete)
            if not self._attempt(f"{title} {plan.name}", plan.name, work, plan.summary):
                break
        try:
            for sent in complete if plan.target.webhook else []:
                self._announce(plan, sent)
        except DeliveryError as error:
            plan.summary.problems.append(
                f"{plan.name} has its files, but {error}. `priipflow deliver` calls it again."
            )

    def _send(self, plan: TargetPlan, batch: DeliveryBatch, complete: list[list[Sent]]) -> None:
        # A damaged document stops the batch before it starts.
        for item in batch.items:
            if isinstance(item.file, StoredFile):
                stored_content(self.store.folder, item.file)
        parcel = self._parcel(plan, batch)
        with self.connect(plan.name) as remote:
            if batch is plan.batches[0]:
                self._check_target(remote, plan)
            # A second attempt may follow one that failed only in hearing the answer.
            if not (parcel.is_waiting() and parcel.has_arrived(remote)):
                send_batch(remote, self.store.folder, plan, batch, self.today, parcel.put)
        database.mark_stale(self.store)
        parcel.record()
        complete.append(parcel.records)
        if batch.kind is Delivery:
            plan.result.delivered += len(batch.items)
        else:
            plan.result.withdrawn += len(batch.items)
        plan.result.manifests.append(manifest_name(batch.id))

    def _check_target(self, remote: Remote, plan: TargetPlan) -> None:
        try:
            if plan.must_be_present:
                receipts.check_present(remote, plan.name, plan.target)
            found = receipts.unknown_batches(remote, plan.history)
        except PermissionError:
            plan.summary.notes.append(
                f"{plan.name} may not be listed, so batches that are unknown here go unnoticed."
            )
            return
        expected = {one.id for one in plan.batches}
        if unknown := [batch for batch in found if batch not in expected]:
            raise receipts.unknown_batches_error(plan.name, unknown)

    def _parcel(self, plan: TargetPlan, batch: DeliveryBatch) -> Parcel:
        """Return a batch's records. They take their position now, whenever they are stored."""
        entries = [
            vars(item.entry) | {"draft": item.file.draft, "withdrawn_by": item.withdrawn_by}
            for item in batch.items
        ]
        return Parcel.of_entries(
            batch.run,
            batch.kind,
            entries,
            position=self.store.take_position(),
            target=plan.name,
            location=plan.target.location,
            batch=batch.id,
            sequence=batch.sequence,
            announce=plan.target.webhook is not None,
            delivered_at=(now := utc_now()),
            withdrawn_at=now,
            sent_on=self.today,
            needed_approval=plan.life.needs_approval_for(plan.life.runs[batch.run.id]),
        )

    def _rebuild(self, summary: DeliverySummary) -> None:
        if warning := database.rebuild(self.store):
            summary.notes.append(warning)

    def _announce(self, plan: TargetPlan, sent: list[Sent]) -> None:
        from data.delivery.webhook import announce

        run, batch = plan.runs[sent[0].run_id], sent[0].batch
        call = partial(announce, plan.target, self.workspace, self._secrets, sent)
        self.steps.do(f"Announce batch {batch} to {plan.name}", call, self.settings)
        database.mark_stale(self.store)
        record = Announcement(run_id=run.id, target=plan.name, batch=batch, announced_at=utc_now())
        append_records(run, [record])
        plan.result.announced += 1
