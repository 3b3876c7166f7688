"""The operation by which a named person takes a run's approval back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from data.results.store import Run, utc_now
from engine.problems import nearest
from engine.publication.life import Life
from engine.publication.people import Person
from engine.publication.records import Delivery, DocumentKey, Revocation, documents_of
from tasks.operation import Request
from tasks.release.courier import Courier
from tasks.release.delivery import courier_for
from tasks.release.index import renew_indexes
from tasks.release.ledger import person, record_decision, run_to_decide_on, signature, unsigned
from tasks.release.withdrawal import Selection


@dataclass(frozen=True, kw_only=True)
class RevocationRequest(Request):
    """Without `products`, all that are approved are revoked."""

    run: str
    by: str | Person
    reason: str
    products: Sequence[str] = ()


@dataclass(frozen=True)
class RevocationResult:
    """What follows from a revocation.

    Another approved run holds the same version of the documents that are `kept`. `live` has each
    document, version and target that rested on this approval alone, and `to_withdraw` selects
    exactly those documents.
    """

    run_id: str
    by: str
    products: list[str]
    kept: set[DocumentKey]
    live: list[tuple[DocumentKey, int, str]]
    to_withdraw: list[Selection]
    notes: list[str]


def revoke(request: RevocationRequest) -> RevocationResult:
    """Take a run's approval back, so that it is not delivered. What has gone out stays live."""
    courier, run = courier_for(request), run_to_decide_on(request.store, request.run)
    return revoke_run(courier, run, request.by, request.reason, request.products)


def revoke_run(
    courier: Courier, run: Run, by: str | Person, reason: str, products: Sequence[str] = ()
) -> RevocationResult:
    store, by, reason = courier.store, person(by), reason.strip()
    # No delivery may be under way with the approval in its hands.
    with store.lock("approval"), store.lock("delivery"):
        possible = _revocations(courier.life(), run.id, by, reason)
        approved = list(dict.fromkeys(one.product for one in possible))
        chosen = list(dict.fromkeys(products or approved))
        problems = unsigned(by.name, reason)
        if not chosen:
            problems.add("", run.id, "this run has no approval that could be revoked")
        for product in (one for one in chosen if one not in approved):
            cause = f"run {run.id} has no approval of this product{nearest(product, approved)}"
            problems.add("", product, cause)
        problems.raise_any()
        revocations = [one for one in possible if one.product in chosen]
        notes = record_decision(store, run, revocations) + renew_indexes(store, run)
        life, cut_off = courier.life(), courier.cut_off().values()
    keys = {version.key for one in revocations for version in life.versions_under(one)}
    revoked = set(filter(life.is_revoked_version, keys))
    held = [one for history in life.targets.values() for one in history.live.values()]
    held += [one for parcel in cut_off for one in parcel.records if isinstance(one, Delivery)]
    live = sorted({(*one.key, one.target) for one in held if one.key in revoked})
    documents = {document for document, _, _ in live}
    to_withdraw = list(_selections(documents, documents_of(held) - documents))
    kept = {document for document, _ in keys - revoked}
    return RevocationResult(run.id, by.name, chosen, kept, live, to_withdraw, notes)


def _revocations(life: Life, run_id: str, by: Person, reason: str) -> list[Revocation]:
    """Return a revocation for each standing approval of the run.

    Where approval is off, a product is released without one, and can be revoked all the same.
    """
    run, approvals, now = life.runs[run_id], life.approvals[run_id], utc_now()
    standing: list[tuple[str, int, datetime | None]]
    standing = [(one.product, one.edition, one.approved_at) for one in approvals]
    if not life.needs_approval_for(run):
        implied = set(run.products) - {one.product for one in approvals}
        standing += [(p, run.edition, None) for p in sorted(implied) if not life.is_revoked(run, p)]
    return [
        Revocation(
            run_id=run_id,
            product=product,
            edition=edition,
            approved_at=approved_at,
            reason=reason,
            revoked_by=by.name,
            revoked_at=now,
            **signature(by),
        )
        for product, edition, approved_at in standing
    ]


def _selections(documents: set[DocumentKey], others: set[DocumentKey]) -> Iterator[Selection]:
    """Yield selections that take these documents, and none of the others."""
    shared = {one.case_id for one in others}
    if whole := sorted({one.case_id for one in documents} - shared):
        yield Selection(whole)
    rest = sorted(one for one in documents if one.case_id in shared)
    for kind, language in dict.fromkeys(one[1:] for one in rest):
        cases = [one.case_id for one in rest if one[1:] == (kind, language)]
        yield Selection(cases, [kind], [language])
