"""The operation by which a person orders that documents no longer apply, or apply again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from data.results.store import Store, utc_now
from engine.problems import Problems, nearest
from engine.publication.life import Life
from engine.publication.people import Person
from engine.publication.records import Order, Version
from tasks.operation import Request
from tasks.release.courier import DIRECTLY, DeliverySteps
from tasks.release.delivery import courier_for
from tasks.release.index import renew_indexes
from tasks.release.ledger import person, read_life, record_decision, signature, unsigned
from tasks.release.summary import DeliverySummary


@dataclass(frozen=True)
class Selection:
    """`names` are products, cases, or patterns of cases. No `kinds` means all, and so on."""

    names: Sequence[str]
    kinds: Sequence[str] = ()
    languages: Sequence[str] = ()

    def among(self, versions: list[Version], what: str) -> list[Version]:
        """Return the highest version of each chosen document. Each choice must match something."""
        problems = Problems()
        if not self.names:
            problems.add("", "", "name a product or a case")
        known = {name for one in versions for name in (one.product, one.document.case_id)}
        for name in self.names:
            if not any(_is_called(one, name) for one in versions):
                problems.add("", name, f"no {what} document is called so{nearest(name, known)}")
        problems.raise_any()
        chosen = [one for one in versions if any(_is_called(one, name) for name in self.names)]
        for key, wanted in (("kind", self.kinds), ("language", self.languages)):
            present = {getattr(one.document, key) for one in chosen}
            for value in sorted(set(wanted) - present):
                hint = nearest(value, present)
                problems.add("", value, f"none of these documents has this {key}{hint}")
            chosen = [one for one in chosen if not wanted or getattr(one.document, key) in wanted]
        problems.raise_any()
        highest = {one.document: one for one in sorted(chosen, key=lambda one: one.number)}
        return [highest[document] for document in sorted(highest)]


@dataclass(frozen=True, kw_only=True)
class WithdrawalRequest(Request):
    """Without `by`, the operating system's user decides. `undo` takes a withdrawal back."""

    selection: Selection
    reason: str
    by: str | Person | None = None
    undo: bool = False
    dry_run: bool = False


@dataclass(frozen=True)
class WithdrawalResult:
    """`versions` has the highest of each document. An undoing or a dry run has no `delivery`."""

    versions: list[Version]
    delivery: DeliverySummary | None = None
    notes: Sequence[str] = ()

    @property
    def failed(self) -> bool:
        return bool(self.delivery and self.delivery.failed)


def withdraw(
    request: WithdrawalRequest,
    steps: DeliverySteps = DIRECTLY,
    on_decision: Callable[[list[Version]], None] = lambda versions: None,
) -> WithdrawalResult:
    """Record the order, and tell the targets. `on_decision` hears of it before they are reached."""
    courier = courier_for(request, steps)
    if request.dry_run:
        return WithdrawalResult(_selected(courier.life(), request.selection, request.undo))
    by, is_needed = person(request.by), courier.approval.required
    versions = order(courier.store, request.selection, by, request.reason, request.undo, is_needed)
    on_decision(versions)
    delivery = None if request.undo else courier.deliver(only_withdrawals=True)
    concerned = {one.run_id for one in versions}
    runs = [run for run in courier.store.runs() if run.id in concerned]
    notes = renew_indexes(courier.store, runs[0]) if runs else []
    return WithdrawalResult(versions, delivery, notes)


def order(
    store: Store,
    selection: Selection,
    by: str | Person,
    reason: str,
    undo: bool = False,
    needs_approval: bool = True,
) -> list[Version]:
    """Record the order, and return the highest version of each of its documents."""
    by = person(by)
    problems = unsigned(by.name, reason)
    # Taking a lock would make the output folder, even for a request that is refused.
    with problems.gathered():
        _selected(read_life(store.runs(), needs_approval), selection, undo)
    problems.raise_any()
    with store.lock("approval"), store.lock("delivery"):
        runs, now = store.runs(), utc_now()
        if versions := _selected(read_life(runs, needs_approval), selection, undo):
            # One part of one run's table holds the order, so that it is stored whole or not at all.
            concerned = {one.run_id for one in versions}
            run = ([run for run in runs if run.id in concerned] or runs)[-1]
            orders = [
                Order(
                    **one.document._asdict(),
                    run_id=run.id,
                    version=one.number,
                    product=one.product,
                    action="reinstate" if undo else "withdraw",
                    reason=reason.strip(),
                    ordered_by=by.name,
                    **signature(by),
                    ordered_at=now,
                )
                for one in versions
            ]
            record_decision(store, run, orders)
    return versions


def _selected(life: Life, selection: Selection, undo: bool) -> list[Version]:
    """Return what an order would concern: documents that are live or approved, or withdrawn."""
    withdrawn = [
        Version(one.document, one.version, one.ordered_at.date(), one.product, None, one.run_id)
        for one in life.orders.values()
    ]
    if undo:
        return selection.among(withdrawn, "withdrawn")
    candidates = life.withdrawable()
    uncovered = {one.document for one in candidates if not life.order_against(one.key)}
    # Those withdrawn before still match, so that the request can be repeated.
    chosen = selection.among(candidates + withdrawn, "delivered")
    return [one for one in chosen if one.document in uncovered]


def _is_called(version: Version, name: str) -> bool:
    case_id = version.document.case_id
    return name in (version.product, case_id) or fnmatchcase(case_id, name)
