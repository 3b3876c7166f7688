"""A named person approves a run's products. Nothing here needs Prefect."""

import getpass
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from data.delivery.approvals import RunContent
from data.delivery.credentials import DeliveryError
from data.delivery.transfer import stored_content
from data.results import database
from data.results.store import Row, Run, Store, utc_now
from data.workspace.snapshot import changed_inputs
from engine.phrases import counted, first_few
from engine.problems import Problems, nearest
from engine.publication.records import some

ALL_FINDINGS = "all"
_LISTED = 20


@dataclass
class ApprovalSummary:
    """Where anything `blocks`, nothing was recorded. `hashes` are by product."""

    run_id: str
    by: str
    hashes: dict[str, str] = field(default_factory=dict)
    blocks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return bool(self.blocks)

    def lines(self) -> list[str]:
        if self.blocks:
            listed = [f"  {block}" for block in self.blocks[:_LISTED]]
            if len(self.blocks) > _LISTED:
                listed.append(f"  and {len(self.blocks) - _LISTED} more")
            return [f"Run {self.run_id} was not approved:", *listed, *self.notes]
        products = counted(len(self.hashes), "product")
        return [
            f"{self.by} approved {products} of run {self.run_id}:",
            *(f"  {product}  {sha256[:16]}" for product, sha256 in self.hashes.items()),
            *self.notes,
        ]


def approve_run(
    store: Store,
    run: Run,
    by: str,
    products: Sequence[str] | None = None,
    waive: Sequence[str] | None = None,
    reason: str | None = None,
) -> ApprovalSummary:
    """Approves all of `products` (by default the run's) or none.

    `waive` holds codes of error findings, `CODE:CASE` for one case's, or "all".
    """
    by, waive, reason = by.strip(), waive or [], (reason or "").strip()
    with store.lock("approval"):
        content = RunContent(run)
        chosen = list(dict.fromkeys(products or content.products))
        _check_request(content, by, chosen, waive, reason)
        summary = ApprovalSummary(run.id, by, blocks=_damage(store, content, chosen))
        if summary.blocks:
            return summary
        fresh = [
            product
            for product in chosen
            if by not in {row["approved_by"] for row in content.valid_approvals(product)}
        ]
        errors = content.errors_of(fresh) if fresh else []
        if standing := [row for row in errors if not any(_waives(one, row) for one in waive)]:
            summary.blocks = [_finding_line(row) for row in standing]
            summary.notes.append(
                "Correct these and run again, choose other products with --product, "
                "or accept them with --waive CODE --reason TEXT."
            )
            return summary
        summary.hashes = {product: content.fingerprint(product) for product in chosen}
        summary.notes = _notes(content, chosen, fresh, errors)
        if fresh:
            _record(store, content, summary, fresh, errors, reason)
    return summary


def workspace_warning(root: Path, run: Run) -> str:
    """Empty where the workspace is as the run had it."""
    changed = changed_inputs(root, run.inputs, run.folder / f"design.{run.edition}")
    if not changed:
        return ""
    return (
        f"warning: The workspace has changed since run {run.id}: {first_few(changed, _LISTED)}. "
        "An approval covers what the run stored; for the changes to count, run again."
    )


def account() -> str:
    """The operating system's user. A container may have none."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def _check_request(
    content: RunContent, by: str, products: list[str], waive: Sequence[str], reason: str
) -> None:
    problems = Problems()
    if not by:
        problems.add("", "by", "an approval needs the name of the person who gives it")
    if not products:
        problems.add(content.run.folder, "", "this run has no products")
    for product in products:
        if product not in content.products:
            hint = nearest(product, content.products)
            problems.add("", product, f"run {content.run.id} has no such product{hint}")
    errors = content.errors_of(products)
    for waiver in waive:
        if waiver != ALL_FINDINGS and not any(_waives(waiver, row) for row in errors):
            hint = nearest(waiver, {row["code"] for row in errors})
            problems.add("", waiver, f"these products have no such error finding{hint}")
    if waive and not reason:
        problems.add("", "reason", "a finding is waived only with a reason")
    if reason and not waive:
        problems.add("", "waive", "a reason belongs to a waiver; name the findings' codes")
    problems.raise_any()


def _waives(waiver: str, finding: Row) -> bool:
    return waiver in (ALL_FINDINGS, finding["code"], f"{finding['code']}:{finding['case_id']}")


def _finding_line(finding: Row) -> str:
    about = finding["case_id"] or finding["product"] or "the whole run"
    return f"{finding['code']}, {about}: {finding['message']}"


def _damage(store: Store, content: RunContent, products: list[str]) -> list[str]:
    """Files that are no longer what the run stored. No waiver covers them."""
    stored = content.run.manifest["files"]
    damage = [
        f"the stored table {name} has changed since the run made it"
        for name, sha256 in content.table_hashes.items()
        if stored.get(name) != sha256
    ]
    for product in products:
        for row in content.documents.get(product, []):
            try:
                stored_content(store.folder, row)
            except DeliveryError as error:
                damage.append(str(error))
    return damage


def _notes(
    content: RunContent, chosen: list[str], fresh: list[str], waived: list[Row]
) -> list[str]:
    notes = []
    if repeated := set(chosen) - set(fresh):
        notes.append(f"The earlier approval of {some(repeated)} stands, and was not repeated.")
    if waived:
        notes.append(f"{counted(len(waived), 'error finding')} waived.")
    if held := [row for row in content.run.rows("held_documents") if row["product"] in chosen]:
        notes.append(f"Held back all the same: {some(row['case_id'] for row in held)}.")
    if closed := content.closed & set(chosen):
        notes.append(f"Delivery withdraws the documents of the closed {some(closed)}.")
    if not content.run.edition:
        notes.append(
            "The run has no documents, so nothing is published, and the baseline stays. "
            "Those rendered later need an approval of their own."
        )
    return notes


def _record(
    store: Store,
    content: RunContent,
    summary: ApprovalSummary,
    products: list[str],
    waived: list[Row],
    reason: str,
) -> None:
    run, now = content.run, utc_now()
    signature = {"approved_at": now, "approved_by": summary.by, "account": account()}
    approvals = [
        {
            "product": product,
            "sha256": summary.hashes[product],
            "edition": run.edition,
            "files": len(content.documents.get(product, [])),
            **signature,
        }
        for product in products
    ]
    database.mark_stale(store)
    # Waivers first: a kill in between must not leave an approval without them.
    if waived:
        waiver = {"reason": reason, "waived_by": summary.by, "waived_at": now}
        run.append("waivers", [row | waiver for row in waived])
    run.append("approvals", approvals)
    if warning := database.rebuild(store):
        summary.notes.append(warning)
