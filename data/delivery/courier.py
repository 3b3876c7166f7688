"""A delivery from start to end: plan each target's batches, send them, and record them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path

from data.delivery.connection import connected
from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.ledger import Ledger
from data.delivery.plan import DeliveryBatch, TargetPlan, manifest_name
from data.delivery.releases import Calendar, Release
from data.delivery.settings import ApprovalSettings, DeliverySettings
from data.delivery.summary import DeliverySummary
from data.delivery.transfer import check_stored, send_batch
from data.results import database
from data.results.store import Row, Store, utc_now
from engine.phrases import counted
from engine.problems import Problems

# Runs a step that has a title. A flow makes each one a task.
StepRunner = Callable[[str, Callable[[], None]], None]
NO_TARGETS = "There is no target; add [delivery.targets.NAME] to priipflow.toml."


def _directly(title: str, work: Callable[[], None]) -> None:
    work()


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
    secrets: Secrets = field(default_factory=Secrets)
    run_step: StepRunner = _directly

    def plan(self, run: str | None = None, only_withdrawals: bool = False) -> DeliveryPlan:
        """What `deliver` would do. It reads the store alone, and changes nothing."""
        chosen = None if run is None else self.store.run(run)
        if not self.settings.targets:
            return DeliveryPlan(DeliverySummary(notes=[NO_TARGETS]), [])
        summary = DeliverySummary()
        ledger = Ledger(self.store.runs())
        calendar = Calendar(ledger, self.approval.required, self.today, summary)
        releases: list[Release] = []
        if not only_withdrawals:
            releases = [calendar.of_run(chosen)] if chosen else calendar.of_all_runs()
        plans, problems = [], Problems()
        for name, target in self.settings.targets.items():
            plan = TargetPlan(name, target, ledger, summary)
            with problems.gathered():
                plan.add_ordered_withdrawals()
                for release in releases:
                    plan.add_closings(release)
                    plan.add_release(release, asked_for=chosen is not None)
            plans.append(plan)
            summary.targets.append(plan.result)
        problems.raise_any()
        for name in sorted(set(ledger.targets) - set(self.settings.targets)):
            if any(map(ledger.order_against, ledger.targets[name].in_force.values())):
                summary.notes.append(f"{name} is no longer a target, and hears of no withdrawal.")
        return DeliveryPlan(summary, plans)

    def deliver(self, run: str | None = None, only_withdrawals: bool = False) -> DeliverySummary:
        """Of one run, or all that is due. A target that fails does not stop the others."""
        if not self.settings.targets or not self.store.runs():
            return self.plan(run).summary
        with self.store.lock("delivery"):
            plan = self.plan(run, only_withdrawals)
            if plan.has_work:
                for target in plan.targets:
                    self._serve(target)
                if warning := database.rebuild(self.store):
                    plan.summary.notes.append(warning)
        return plan.summary

    def _serve(self, plan: TargetPlan) -> None:
        complete = plan.history.unannounced()
        try:
            for batch in plan.batches:
                files = counted(len(batch.items), "file")
                title = (
                    f"Send {files} to" if batch.action == "deliveries" else f"Withdraw {files} at"
                )
                self.run_step(f"{title} {plan.name}", partial(self._send, plan, batch))
                complete.append(self._record(plan, batch))
        except DeliveryError as error:
            plan.summary.problems.append(
                f"{plan.name} failed: {str(error).rstrip('.')}. "
                "`priipflow deliver` continues where this stopped."
            )
        try:
            for rows in complete if plan.target.webhook else []:
                self._announce(plan, rows)
        except DeliveryError as error:
            plan.summary.problems.append(
                f"{plan.name} has its files, but {error}. `priipflow deliver` calls it again."
            )

    def _send(self, plan: TargetPlan, batch: DeliveryBatch) -> None:
        check_stored(self.store.folder, batch)
        with connected(plan.target, self.workspace, self.secrets) as remote:
            send_batch(remote, self.store.folder, plan, batch)

    def _record(self, plan: TargetPlan, batch: DeliveryBatch) -> list[Row]:
        is_delivery = batch.action == "deliveries"
        common = {
            "run_id": batch.run.id,
            "target": plan.name,
            "location": plan.target.location,
            "batch": batch.id,
            "sequence": batch.sequence,
            "announce": plan.target.webhook is not None,
            "delivered_at" if is_delivery else "withdrawn_at": utc_now(),
        }
        rows = [item.record | common for item in batch.items]
        database.mark_stale(self.store)
        batch.run.append(batch.action, rows)
        if is_delivery:
            plan.result.delivered += len(rows)
        else:
            plan.result.withdrawn += len(rows)
        plan.result.manifests.append(manifest_name(batch.id))
        return rows

    def _announce(self, plan: TargetPlan, rows: list[Row]) -> None:
        from data.delivery.webhook import announce

        batch = rows[0]["batch"]
        call = partial(announce, plan.target, self.workspace, self.secrets, rows)
        self.run_step(f"Announce batch {batch} to {plan.name}", call)
        database.mark_stale(self.store)
        record = {"target": plan.name, "batch": batch, "announced_at": utc_now()}
        plan.ledger.runs[rows[0]["run_id"]].append("announcements", [record])
        plan.result.announced += 1
