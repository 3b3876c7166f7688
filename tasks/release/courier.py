"""A delivery from start to end: plan each target's batches, send them, and record them."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path

from data.delivery import receipts
from data.delivery.connection import connected
from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.ledger import read_life
from data.delivery.outbox import Parcel, parcels
from data.delivery.plan import DeliveryBatch, TargetPlan, manifest_name
from data.delivery.remote import Remote
from data.delivery.settings import ApprovalSettings, DeliverySettings
from data.delivery.summary import DeliverySummary
from data.delivery.transfer import check_stored, send_batch
from data.results import database
from data.results.store import Row, Run, Store, utc_now
from engine.phrases import counted
from engine.problems import InputError, Problems, nearest
from engine.publication.calendar import Calendar, Release
from engine.publication.life import Life
from engine.publication.records import Remarks, version_key

# Runs a step that has a title. A flow makes each one a task.
StepRunner = Callable[[str, Callable[[], None]], None]
NO_TARGETS = "There is no target; add [delivery.targets.NAME] to priipflow.toml."


def _directly(title: str, work: Callable[[], None]) -> None:
    work()


@dataclass(frozen=True)
class DeliveryPlan:
    summary: DeliverySummary
    targets: list[TargetPlan]
    is_cut_off: bool = False

    @property
    def has_work(self) -> bool:
        return self.is_cut_off or any(target.has_work for target in self.targets)


@dataclass(frozen=True)
class Courier:
    workspace: Path
    store: Store
    settings: DeliverySettings
    approval: ApprovalSettings
    today: date = field(default_factory=date.today)
    secrets: Secrets = field(default_factory=Secrets)
    run_step: StepRunner = _directly

    def life(self, runs: list[Run] | None = None, unrecorded: list[Row] | None = None) -> Life:
        runs = self.store.runs() if runs is None else runs
        locations = {name: target.location for name, target in self.settings.targets.items()}
        return read_life(runs, self.approval.required, locations, unrecorded or ())

    def connect(self, name: str) -> AbstractContextManager[Remote]:
        return connected(self.settings.targets[name], self.workspace, self.secrets)

    def plan(
        self,
        run: str | None = None,
        only_withdrawals: bool = False,
        again: Collection[str] = (),
        life: Life | None = None,
    ) -> DeliveryPlan:
        """What `deliver` would do. It reads the store alone, and changes nothing."""
        chosen = None if run is None else self.store.run(run)
        if not self.settings.targets:
            return DeliveryPlan(DeliverySummary(notes=[NO_TARGETS]), [])
        for name in set(again) - set(self.settings.targets):
            cause = f"there is no such target{nearest(name, self.settings.targets)}"
            raise InputError.at("", name, cause)
        summary, runs = DeliverySummary(), {one.id: one for one in self.store.runs()}
        life = life or self.life(list(runs.values()))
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
            if any(life.order_against(version_key(r)) for r in life.targets[name].live.values()):
                summary.notes.append(f"{name} is no longer a target, and hears of no withdrawal.")
        return DeliveryPlan(summary, plans, bool(self.cut_off()))

    def cut_off(self) -> dict[str, Parcel]:
        """By target, the batch whose manifest may or may not have arrived."""
        left = parcels(self.store.runs())
        return {parcel.target: parcel for parcel in left if parcel.target in self.settings.targets}

    def deliver(
        self,
        run: str | None = None,
        only_withdrawals: bool = False,
        again: Collection[str] = (),
    ) -> DeliverySummary:
        """Of one run, or all that is due. A target that fails does not stop the others."""
        if not self.settings.targets or not self.store.runs():
            return self.plan(run).summary
        with self.store.lock("delivery"):
            earlier, cut_off = Remarks(), self.cut_off()
            failed = {name for name in cut_off if not self._settle(cut_off[name], again, earlier)}
            plan = self.plan(run, only_withdrawals, again)
            plan.summary.notes[:0], plan.summary.problems[:0] = earlier.notes, earlier.problems
            if plan.has_work or cut_off:
                for target in plan.targets:
                    if target.name not in failed:
                        self._serve(target)
                self._rebuild(plan.summary)
        return plan.summary if only_withdrawals else self.with_idle_folders(plan, cut_off)

    def with_idle_folders(self, plan: DeliveryPlan, seen: Collection[str] = ()) -> DeliverySummary:
        """Notes the folders that get nothing, and are missing. A server is not asked."""
        for one in plan.targets:
            if one.target.protocol == "folder" and not one.batches and one.name not in seen:
                try:
                    with self.connect(one.name) as remote:
                        self._check_present(remote, one)
                except DeliveryError as error:
                    plan.summary.notes.append(f"warning: {error}.")
        return plan.summary

    def take_in(self) -> DeliverySummary:
        """Records the batches that the targets hold and the store does not know. Sends nothing."""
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
        """The batches whose manifests are at the target, and that `life` does not know."""
        target, runs = self.settings.targets[name], self.store.runs()
        receipts.check_present(remote, name, target, receipts.has_had_files(life, name, target))
        unknown = receipts.unknown_batches(remote, life, name, target)
        return [receipts.read_back(remote, name, target, runs, batch) for batch in unknown]

    def _take_in(self, name: str, summary: DeliverySummary) -> None:
        life = self.life()
        with self.connect(name) as remote:
            found = self.unrecorded(remote, name, life)
        database.mark_stale(self.store)
        # Orders first: a kill in between must not let a withdrawn document out again.
        if orders := receipts.lost_orders(found, life):
            found[-1].run.append("withdrawal_orders", orders)
        for parcel in found:
            parcel.run.append(parcel.action, parcel.rows)
            files, sender = counted(len(parcel.rows), "file"), parcel.rows[0]["sent_by_run"]
            verb = "delivered" if parcel.action == "deliveries" else "withdrawn"
            summary.notes.append(f"{name}: took in {parcel.batch}, {files} {verb} by run {sender}.")
        if not found:
            summary.notes.append(f"{name} holds no batch that is unknown.")

    def _attempt(self, title: str, name: str, work: Callable[[], None], remarks: Remarks) -> bool:
        try:
            self.run_step(title, work)
        except DeliveryError as error:
            cure = "" if error.names_cure else " `priipflow deliver` continues where this stopped."
            remarks.problems.append(f"{name} failed: {str(error).rstrip('.')}.{cure}")
            return False
        return True

    def _settle(self, parcel: Parcel, again: Collection[str], remarks: Remarks) -> bool:
        """Records a batch that was cut off if it arrived. If not, it is planned anew."""
        name, target = parcel.target, self.settings.targets[parcel.target]

        def look() -> None:
            with self.connect(name) as remote:
                # Where it cannot be looked for any more, it must be taken to be live.
                is_elsewhere = parcel.rows[0]["location"] != target.location
                receipts.check_present(remote, name, target, not (is_elsewhere or name in again))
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
            title = f"Send {files} to" if batch.action == "deliveries" else f"Withdraw {files} at"
            work = partial(self._send, plan, batch, complete)
            if not self._attempt(f"{title} {plan.name}", plan.name, work, plan.summary):
                break
        try:
            for rows in complete if plan.target.webhook else []:
                self._announce(plan, rows)
        except DeliveryError as error:
            plan.summary.problems.append(
                f"{plan.name} has its files, but {error}. `priipflow deliver` calls it again."
            )

    def _send(self, plan: TargetPlan, batch: DeliveryBatch, complete: list[list[Row]]) -> None:
        check_stored(self.store.folder, batch)
        parcel = self._parcel(plan, batch)
        with self.connect(plan.name) as remote:
            if batch is plan.batches[0]:
                self._check_target(remote, plan)
            # A second attempt may follow one that failed only in hearing the answer.
            if not (parcel.is_waiting() and parcel.has_arrived(remote)):
                send_batch(remote, self.store.folder, plan, batch, before_manifest=parcel.put)
        database.mark_stale(self.store)
        parcel.record()
        complete.append(parcel.rows)
        if batch.action == "deliveries":
            plan.result.delivered += len(parcel.rows)
        else:
            plan.result.withdrawn += len(parcel.rows)
        plan.result.manifests.append(manifest_name(batch.id))

    def _check_present(self, remote: Remote, plan: TargetPlan) -> None:
        had_files = receipts.has_had_files(plan.life, plan.name, plan.target)
        receipts.check_present(remote, plan.name, plan.target, had_files and not plan.again)

    def _check_target(self, remote: Remote, plan: TargetPlan) -> None:
        try:
            self._check_present(remote, plan)
            found = receipts.unknown_batches(remote, plan.life, plan.name, plan.target)
        except PermissionError:
            plan.summary.notes.append(
                f"{plan.name} may not be listed, so batches that are unknown here go unnoticed."
            )
            return
        expected = {one.id for one in plan.batches}
        if unknown := [batch for batch in found if batch not in expected]:
            raise DeliveryError(receipts.unknown_batches_message(unknown), names_cure=True)

    def _parcel(self, plan: TargetPlan, batch: DeliveryBatch) -> Parcel:
        common = {
            "run_id": batch.run.id,
            "target": plan.name,
            "location": plan.target.location,
            "batch": batch.id,
            "sequence": batch.sequence,
            "announce": plan.target.webhook is not None,
            "delivered_at" if batch.action == "deliveries" else "withdrawn_at": utc_now(),
            "needed_approval": self.approval.required,
            "sent_by_run": None,
            "taken_in_at": None,
        }
        return Parcel(batch.run, batch.action, [item.record | common for item in batch.items])

    def _rebuild(self, summary: DeliverySummary) -> None:
        if warning := database.rebuild(self.store):
            summary.notes.append(warning)

    def _announce(self, plan: TargetPlan, rows: list[Row]) -> None:
        from data.delivery.webhook import announce

        batch = rows[0]["batch"]
        call = partial(announce, plan.target, self.workspace, self.secrets, rows)
        self.run_step(f"Announce batch {batch} to {plan.name}", call)
        database.mark_stale(self.store)
        record = {"target": plan.name, "batch": batch, "announced_at": utc_now()}
        plan.runs[rows[0]["run_id"]].append("announcements", [record])
        plan.result.announced += 1
