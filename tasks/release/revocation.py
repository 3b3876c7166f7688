"""A named person takes a run's approval back. Nothing here needs Prefect."""

import shlex
from collections.abc import Iterator, Sequence

from data.delivery.approvals import RunContent
from data.results import database
from data.results.store import Row, Run, utc_now
from engine.phrases import counted
from engine.problems import Problems, nearest
from engine.publication.life import Life
from engine.publication.records import DocumentKey, some, version_key
from tasks.release.approval import account
from tasks.release.courier import Courier


def revoke_run(
    courier: Courier, run: Run, by: str, reason: str, products: Sequence[str] | None = None
) -> list[str]:
    """Revokes `products` (by default all that are approved), and says what follows from it."""
    store, by, reason = courier.store, by.strip(), reason.strip()
    # No delivery may be under way with the approval in its hands.
    with store.lock("approval"), store.lock("delivery"):
        life, content = courier.life(), RunContent(run)
        standing = _standing(life, content)
        chosen = list(dict.fromkeys(products or (row["product"] for row in standing)))
        _check_request(content, by, reason, chosen, standing)
        signature = {"revoked_at": utc_now(), "revoked_by": by, "account": account()}
        rows = [
            row | signature | {"reason": reason} for row in standing if row["product"] in chosen
        ]
        database.mark_stale(store)
        run.append("revocations", rows)
        warning = database.rebuild(store)
        return [
            f"{by} revoked {counted(len(chosen), 'product')} of run {run.id}: {some(chosen)}.",
            *_consequences(courier, content, rows),
            *filter(None, [warning]),
        ]


def _standing(life: Life, run: RunContent) -> list[Row]:
    """Where approval is off, a run is released without one."""
    implied = [] if life.needs_approval else run.products
    return run.approvals + [
        {"product": product, "edition": run.edition}
        for product in implied
        if not run.approvals_of(product) and not life.is_revoked(run, product)
    ]


def _check_request(
    run: RunContent, by: str, reason: str, products: list[str], standing: list[Row]
) -> None:
    problems, approved = Problems(), {row["product"] for row in standing}
    for name, value in (("by", by), ("reason", reason)):
        if not value:
            problems.add("", name, "this must not be empty")
    if not products:
        problems.add("", run.id, "this run has no approval that could be revoked")
    for product in products:
        if product not in approved:
            cause = f"run {run.id} has no approval of this product{nearest(product, approved)}"
            problems.add("", product, cause)
    problems.raise_any()


def _consequences(courier: Courier, run: RunContent, rows: list[Row]) -> Iterator[str]:
    life = courier.life()
    keys = {
        version.key
        for row in rows
        if row["edition"]
        for version in run.versions(row["edition"]).get(row["product"], ())
    }
    revoked = set(filter(life.is_revoked_version, keys))
    if kept := keys - revoked:
        yield f"Another approved run holds the same version of {some(one for one, _ in kept)}."
    held = [row for history in life.targets.values() for row in history.live.values()]
    held += [
        row
        for parcel in courier.cut_off().values()
        if parcel.action == "deliveries"
        for row in parcel.rows
    ]
    live = {(version_key(r), r["target"]) for r in held if version_key(r) in revoked}
    if not live:
        yield "Nothing that rests on this approval alone is live."
        return
    yield "These were delivered, and stay live until they are withdrawn or replaced:"
    for (document, number), target in sorted(live):
        yield f"  {document}, version {number}, at {target}"
    others = {DocumentKey.of(row) for row in held} - {document for (document, _), _ in live}
    yield "To withdraw them:"
    for command in _withdrawals({document for (document, _), _ in live}, others):
        yield f"  {shlex.join(command)} --reason TEXT"


def _withdrawals(documents: set[DocumentKey], others: set[DocumentKey]) -> Iterator[list[str]]:
    """Commands that take these documents, and none of the others."""
    shared = {one.case_id for one in others}
    if whole := sorted({one.case_id for one in documents} - shared):
        yield ["priipflow", "withdraw", *whole]
    rest = sorted(one for one in documents if one.case_id in shared)
    for kind, language in dict.fromkeys(one[1:] for one in rest):
        cases = [one.case_id for one in rest if one[1:] == (kind, language)]
        yield ["priipflow", "withdraw", *cases, "--kind", kind, "--language", language]
