"""The operation by which a named person approves a run's products."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta

from data.delivery.content import RunContent, stored_content
from data.delivery.credentials import DeliveryError
from data.results.store import Run, Store, utc_now
from data.workspace.snapshot import changed_inputs
from engine.findings import Finding
from engine.phrases import counted
from engine.problems import Problems, nearest
from engine.publication.months import revoked_source_findings
from engine.publication.people import Person, four_eyes_limits, four_eyes_objections
from engine.publication.precedent import early_date_findings
from engine.publication.records import Approval, Blocker, Waiver, some
from tasks.operation import Request
from tasks.release.contributions import contributions_to
from tasks.release.courier import DIRECTLY, DeliverySteps
from tasks.release.delivery import courier_for
from tasks.release.index import renew_indexes
from tasks.release.ledger import (
    account,
    person,
    read_life,
    record_decision,
    records_of,
    run_to_decide_on,
    signature,
)
from tasks.release.summary import DeliverySummary

ALL_FINDINGS = "all"


@dataclass(frozen=True, kw_only=True)
class ApprovalRequest(Request):
    """Without `products`, all of the run's are approved.

    `waive` holds codes of error findings, `CODE:CASE` for one case's, or "all".
    """

    run: str
    by: str | Person
    products: Sequence[str] = ()
    waive: Sequence[str] = ()
    reason: str | None = None
    deliver: bool = True


@dataclass(frozen=True)
class ApprovalSummary:
    """The outcome of an approval. Nothing is recorded with `objections`, `damage` or `errors`.

    `objections` say why four eyes refuse this person. `findings` are warnings.
    `hashes` are by product. `changed_inputs` are the workspace's files that differ from the run's.
    """

    run_id: str
    by: str
    hashes: dict[str, str] = field(default_factory=dict)
    objections: Sequence[str] = ()
    damage: Sequence[str] = ()
    errors: Sequence[Blocker] = ()
    findings: Sequence[Finding] = ()
    notes: Sequence[str] = ()
    changed_inputs: Sequence[str] = ()

    @property
    def failed(self) -> bool:
        return bool(self.objections or self.damage or self.errors)


@dataclass(frozen=True)
class ApprovalResult:
    """There is no `delivery` if the approval was refused, or none was asked for."""

    approval: ApprovalSummary
    delivery: DeliverySummary | None

    @property
    def failed(self) -> bool:
        return self.approval.failed or bool(self.delivery and self.delivery.problems)


def approve(
    request: ApprovalRequest,
    steps: DeliverySteps = DIRECTLY,
    on_decision: Callable[[ApprovalSummary], None] = lambda summary: None,
) -> ApprovalResult:
    """Approve a run, and deliver what is then due. `on_decision` hears of the approval first."""
    courier, run = courier_for(request, steps), run_to_decide_on(request.store, request.run)
    changed = changed_inputs(request.workspace, run.inputs, run.design(run.edition))
    decision = request.by, request.products, request.waive, request.reason
    summary = approve_run(request.store, run, *decision, courier.approval.four_eyes)
    summary = replace(summary, changed_inputs=changed)
    on_decision(summary)
    is_to_deliver = request.deliver and not summary.failed
    return ApprovalResult(summary, courier.deliver(run.id) if is_to_deliver else None)


def approve_run(
    store: Store,
    run: Run,
    by: str | Person,
    products: Sequence[str] | None = None,
    waive: Sequence[str] | None = None,
    reason: str | None = None,
    four_eyes: bool = False,
) -> ApprovalSummary:
    """Record the approval of all these products, or of none.

    `four_eyes` is today's setting. The runs' own settings may ask for them without it.
    """
    approver = person(by)
    by, waive, reason = approver.name, waive or [], (reason or "").strip()
    with store.lock("approval"):
        content, life = RunContent(run), read_life(store.runs(), needs_approval=True)
        chosen = list(dict.fromkeys(products or content.products))
        _check_request(content, by, chosen, waive, reason)
        if damage := _damage(store, content, chosen):
            return ApprovalSummary(run.id, by, damage=damage)
        fresh = [
            product
            for product in chosen
            if by not in {one.approved_by for one in life.valid_approvals(content, product)}
        ]
        four_eyes = four_eyes or life.needs_four_eyes(content)
        involved = contributions_to(store, run, life) if four_eyes and fresh else None
        if involved is not None and (said := four_eyes_objections(approver, account(), involved)):
            return ApprovalSummary(run.id, by, objections=said)
        errors = content.errors_of(fresh) if fresh else []
        if standing := [error for error in errors if not any(_waives(w, error) for w in waive)]:
            return ApprovalSummary(run.id, by, errors=standing)
        hashes = {product: content.fingerprint(product) for product in chosen}
        notes = _notes(content, chosen, fresh, errors) + four_eyes_limits(
            approver, account(), involved or []
        )
        files = [file for product in fresh for file in content.documents.get(product, [])]
        new_dates = {one.document: one.date for one in files if not life.was_released(one.key)}
        findings = early_date_findings(new_dates, utc_now().date())
        findings += revoked_source_findings(life, content, files)
        if fresh:
            new = {product: hashes[product] for product in fresh}
            notes += _record(store, content, new, approver, four_eyes, errors, reason)
            notes += renew_indexes(store, run)
    return ApprovalSummary(run.id, by, hashes, findings=findings, notes=notes)


def _check_request(
    content: RunContent, by: str, products: list[str], waive: Sequence[str], reason: str
) -> None:
    problems = Problems()
    if not by:
        problems.refuse("by", "an approval needs the name of the person who gives it")
    if not products:
        problems.add(content.run.folder, "", "this run has no products")
    for product in products:
        if product not in content.products:
            hint = nearest(product, content.products)
            problems.add("", product, f"run {content.run.id} has no such product{hint}")
    errors = content.errors_of(products)
    for waiver in waive:
        if waiver != ALL_FINDINGS and not any(_waives(waiver, one) for one in errors):
            hint = nearest(waiver, {one.code for one in errors})
            problems.add("", waiver, f"these products have no such error finding{hint}")
    if waive and not reason:
        problems.refuse("reason", "a finding is waived only with a reason")
    if reason and not waive:
        problems.refuse("waive", "a reason belongs to a waiver; name the findings' codes")
    problems.raise_any()


def _waives(waiver: str, error: Blocker) -> bool:
    return waiver in (ALL_FINDINGS, error.code, f"{error.code}:{error.case_id}")


def _damage(store: Store, content: RunContent, products: list[str]) -> list[str]:
    """Name the files that are no longer what the run stored. No waiver covers them."""
    stored = content.run.manifest["files"]
    damage = [
        f"the stored table {name} has changed since the run made it"
        for name, sha256 in content.table_hashes.items()
        if stored.get(name) != sha256
    ]
    for product in products:
        for file in content.documents.get(product, []):
            try:
                stored_content(store.folder, file)
            except DeliveryError as error:
                damage.append(str(error))
    return damage


def _notes(
    content: RunContent, chosen: list[str], fresh: list[str], waived: list[Blocker]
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
    hashes: dict[str, str],
    by: Person,
    four_eyes: bool,
    waived: list[Blocker],
    reason: str,
) -> list[str]:
    run, now = content.run, utc_now()
    # A revocation names an approval by its time, which a clock that was set back could repeat.
    earlier = {one.approved_at for one in records_of(run, Approval)}
    while now in earlier:
        now += timedelta(microseconds=1)
    waivers = [
        Waiver(
            **error._asdict(),
            run_id=run.id,
            reason=reason,
            waived_by=by.name,
            waived_at=now,
            **signature(by),
        )
        for error in waived
    ]
    approvals = [
        Approval(
            run_id=run.id,
            product=product,
            edition=content.edition,
            sha256=sha256,
            files=len(content.documents.get(product, [])),
            approved_by=by.name,
            approved_at=now,
            four_eyes=four_eyes,
            **signature(by),
        )
        for product, sha256 in hashes.items()
    ]
    # The waivers come first: a kill in between must not leave an approval without them.
    return record_decision(store, run, waivers, approvals)
