"""For each product: what is live, why, and what waits for whom."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from engine.phrases import counted
from engine.priips.revision import review_due
from engine.publication.life import Life, Stage
from engine.publication.records import (
    DocumentKey,
    Row,
    RunRecord,
    Version,
    VersionKey,
    is_whole,
    is_withdrawal,
    some,
    version_key,
)

Role = Literal["compliance", "operator", "actuary", "calendar"]


@dataclass(frozen=True)
class Delivery:
    """`delivered_at` is unknown for a batch that was read back from the target."""

    target: str
    location: str
    batch: str
    delivered_at: datetime | None


@dataclass(frozen=True)
class LiveVersion:
    """`approved_by` is unknown where approval is off, or its record is lost."""

    case_id: str
    kind: str
    language: str
    version: int
    valid_from: date
    draft: bool
    run_id: str
    approved_by: str | None
    approved_at: datetime | None
    revoked: bool
    review_due: date
    left_workspace: bool
    targets: list[Delivery]


@dataclass(frozen=True)
class OtherVersion:
    case_id: str
    kind: str
    language: str
    version: int
    valid_from: date
    stage: Stage


@dataclass(frozen=True)
class Waiting:
    """`code` is for programs, and `what` for the person `who`."""

    who: Role
    code: str
    what: str


@dataclass
class ProductStatus:
    product: str
    live: list[LiveVersion] = field(default_factory=list)
    others: list[OtherVersion] = field(default_factory=list)
    waiting: list[Waiting] = field(default_factory=list)

    @property
    def review_due(self) -> date | None:
        return min((one.review_due for one in self.live), default=None)


@dataclass(frozen=True)
class Status:
    """`problems` say why a target may hold something else than is shown."""

    today: date
    products: list[ProductStatus]
    notes: list[str]
    problems: list[str]


@dataclass(frozen=True)
class Offer:
    """What the workspace holds of one open product. `variants` are its cases without an option."""

    variants: Collection[str]
    options: Collection[str]

    def has(self, product: str, case_id: str, option: str | None) -> bool:
        variant = re.match(rf"{re.escape(product)}-(regular|single)-\d+", case_id)
        return (not variant or variant[0] in self.variants) and option in (None, *self.options)


def product_statuses(
    life: Life,
    today: date,
    offers: Mapping[str, Offer] | None,
    to_send: Mapping[str, list[Row]],
    is_wanted: Callable[[DocumentKey], bool],
) -> list[ProductStatus]:
    """`offers` is None where the workspace cannot be read. `to_send` is by target, and a document
    `is_wanted` unless there are targets and none takes it."""
    found = {product: ProductStatus(product) for product in offers or ()}

    def of(product: str) -> ProductStatus:
        return found.setdefault(product, ProductStatus(product))

    versions = {
        version.key: version
        for run in life.runs.values()
        for edition in range(1, run.edition + 1)
        for of_product in run.versions(edition).values()
        for version in of_product
    }
    live = defaultdict(list)
    for history in life.targets.values():
        for row in history.live.values():
            live[version_key(row)].append(row)
    for key, rows in sorted(live.items()):
        of(rows[0]["product"]).live.append(_live(life, today, rows, versions.get(key), offers))
    known = {key: (one.product, one.date) for key, one in versions.items()}
    known |= {key: (r[0]["product"], r[0]["valid_from"]) for key, r in life.deliveries.items()}
    for key, (product, day) in sorted(known.items()):
        if key not in live:
            of(product).others.append(OtherVersion(*key[0], key[1], day, life.stage(key, today)))
    for product, waiting in (*_waiting_runs(life, today), *_waiting_batches(to_send)):
        of(product).waiting.append(waiting)
    for status in found.values():
        status.waiting += _waiting_documents(status, today, to_send, is_wanted)
    return [found[product] for product in sorted(found)]


def _live(
    life: Life,
    today: date,
    rows: list[Row],
    stored: Version | None,
    offers: Mapping[str, Offer] | None,
) -> LiveVersion:
    first, product = rows[0], rows[0]["product"]
    key, offer = version_key(first), (offers or {}).get(product)
    approval = life.approval_of(first) or {}
    is_offered = offer and offer.has(product, first["case_id"], stored.option if stored else None)
    return LiveVersion(
        *key[0],
        version=key[1],
        valid_from=first["valid_from"],
        draft=first["draft"],
        run_id=first["run_id"],
        approved_by=approval.get("approved_by"),
        approved_at=approval.get("approved_at"),
        revoked=life.is_revoked_version(key),
        review_due=review_due(life.last_review(first, today)[0]),
        left_workspace=offers is not None and not is_offered,
        targets=[
            Delivery(
                row["target"],
                row["location"],
                row["batch"],
                None if row.get("sent_by_run") else row["delivered_at"],
            )
            for row in rows
        ],
    )


def _waiting_runs(life: Life, today: date) -> Iterator[tuple[str, Waiting]]:
    """Newest first. A run is out of the race once a newer one covers its product and date."""
    covered: set[tuple[str, date]] = set()
    approved: set[tuple[str, date]] = set()
    for run in reversed(life.runs.values()):
        day = max(run.kid_date, today)
        for product in run.products if run.edition else sorted(run.closed):
            if life.is_revoked(run, product):
                continue
            slot = product, day
            # An approved run still goes out while the newer one awaits its approval.
            is_approved = slot not in approved and life.is_approved(run, product)
            if is_approved or slot not in covered:
                yield from ((product, one) for one in _of_run(life, run, product, today))
            if is_whole(run):
                covered.add(slot)
                approved.update([slot] if is_approved else [])


def _of_run(life: Life, run: RunRecord, product: str, today: date) -> Iterator[Waiting]:
    versions = run.versions(run.edition).get(product, []) if run.edition else []
    if run.kid_date > today and (stale := {v.document for v in versions} & life.overtaken(run)):
        what = (
            f"Run {run.id} for {run.kid_date} is stale: a newer run has revised {some(stale)}. "
            f"Run again with --date {run.kid_date}."
        )
        yield Waiting("actuary", "stale_run", what)
    elif not life.is_approved(run, product):
        yield Waiting("compliance", "approval", f"Run {run.id} for {run.kid_date} awaits approval.")
    elif run.kid_date > today:
        withdrawn = sum(bool(life.order_against(version.key)) for version in versions)
        but = f", except {counted(withdrawn, 'withdrawn document')}" * bool(withdrawn)
        yield Waiting("calendar", "date", f"Run {run.id} goes out on {run.kid_date}{but}.")


def _waiting_batches(to_send: Mapping[str, list[Row]]) -> Iterator[tuple[str, Waiting]]:
    for target, rows in to_send.items():
        groups: dict[tuple[str, bool], set[DocumentKey]] = defaultdict(set)
        for row in rows:
            groups[row["product"], is_withdrawal(row)].add(DocumentKey.of(row))
        for (product, is_notice), documents in groups.items():
            code = "withdrawal" if is_notice else "delivery"
            what = f"The {code} of {counted(len(documents), 'document')} is due at {target}."
            yield product, Waiting("operator", code, f"{what} Call `priipflow deliver`.")


def _waiting_documents(
    status: ProductStatus,
    today: date,
    to_send: Mapping[str, list[Row]],
    is_wanted: Callable[[DocumentKey], bool],
) -> Iterator[Waiting]:
    def keys(versions: Collection[LiveVersion | OtherVersion]) -> set[VersionKey]:
        return {version_key(vars(one)) for one in versions}

    planned = {version_key(row) for rows in to_send.values() for row in rows}
    due = keys([one for one in status.others if one.stage == "due"])
    kinds: list[tuple[Role, str, set[VersionKey], str]] = [
        (
            "compliance",
            "revoked_but_live",
            keys([one for one in status.live if one.revoked]) - planned,
            "Live, although the approval is revoked: {}. Withdraw or replace it.",
        ),
        (
            "compliance",
            "left_workspace",
            keys([one for one in status.live if one.left_workspace]) - planned,
            "Live, although the workspace no longer offers it: {}. See `priipflow withdraw`.",
        ),
        (
            "actuary",
            "review_overdue",
            keys([one for one in status.live if one.review_due < today]),
            "The twelve-month review is overdue for {}. Run, and have the run approved.",
        ),
        (
            "operator",
            "not_delivered",
            {key for key in due - planned if is_wanted(key[0])},
            "Approved and due, but going to no target: {}. `priipflow deliver` says why.",
        ),
    ]
    for who, code, found, text in kinds:
        if found:
            yield Waiting(who, code, text.format(some(document for document, _ in found)))
