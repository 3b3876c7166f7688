"""For each product: what is live, why, and what waits for whom."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from engine.phrases import counted
from engine.priips.revision import review_due
from engine.publication.life import Life, Stage, versions_made_by
from engine.publication.records import (
    Delivery,
    DocumentKey,
    OfFile,
    OfVersion,
    RunRecord,
    Sent,
    Version,
    VersionKey,
    is_whole,
    some,
)
from engine.publication.remarks import Cure

Role = Literal["compliance", "operator", "actuary", "calendar"]


@dataclass(frozen=True)
class Whereabouts:
    """Where a live version is. `delivered_at` is None if it was read back from the target."""

    target: str
    location: str
    batch: str
    delivered_at: datetime | None


@dataclass(frozen=True, kw_only=True)
class LiveVersion(OfVersion):
    """A version that applies at a target. It has no `approved_by` where approval is off or lost."""

    valid_from: date
    draft: bool
    run_id: str
    approved_by: str | None
    approved_at: datetime | None
    revoked: bool
    review_due: date
    left_workspace: bool
    targets: list[Whereabouts]


@dataclass(frozen=True)
class OtherVersion(OfVersion):
    valid_from: date
    stage: Stage


@dataclass(frozen=True)
class Waiting:
    """Something that waits for `who`. Programs read `code`, and people read `what`."""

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
    cures: list[Cure]


@dataclass(frozen=True)
class ProductRange:
    """What the workspace holds of one open product. `variants` are its cases without an option."""

    variants: Collection[str]
    options: Collection[str]

    def has(self, product: str, case_id: str, option: str | None) -> bool:
        variant = re.match(rf"{re.escape(product)}-(regular|single)-\d+", case_id)
        return (not variant or variant[0] in self.variants) and option in (None, *self.options)


def product_statuses(
    life: Life,
    today: date,
    offers: Mapping[str, ProductRange] | None,
    to_send: Mapping[str, list[OfFile]],
    is_wanted: Callable[[DocumentKey], bool],
) -> list[ProductStatus]:
    """Return the status of each product, in the order of their ids.

    `offers` is None where the workspace cannot be read. `to_send` has by target what a delivery
    would send now: stored files, and sent ones that are to be withdrawn. A document `is_wanted`
    unless there are targets and none takes it.
    """
    found = {product: ProductStatus(product) for product in offers or ()}

    def of(product: str) -> ProductStatus:
        return found.setdefault(product, ProductStatus(product))

    versions = {version.key: version for version in versions_made_by(life.runs.values())}
    live = defaultdict(list)
    for history in life.targets.values():
        for file in history.live.values():
            live[file.key].append(file)
    for key, files in sorted(live.items()):
        of(files[0].product).live.append(_live(life, today, files, versions.get(key), offers))
    known = {key: (one.product, one.date) for key, one in versions.items()}
    known |= {key: (one.product, one.valid_from) for key, (one, *_) in life.deliveries.items()}
    for key, (product, day) in sorted(known.items()):
        if key not in live:
            other = OtherVersion(day, life.stage(key, today), **key[0]._asdict(), version=key[1])
            of(product).others.append(other)
    for product, waiting in (*_waiting_runs(life, today), *_waiting_batches(to_send)):
        of(product).waiting.append(waiting)
    for status in found.values():
        status.waiting += _waiting_documents(status, today, to_send, is_wanted)
    return [found[product] for product in sorted(found)]


def _live(
    life: Life,
    today: date,
    files: list[Delivery],
    stored: Version | None,
    offers: Mapping[str, ProductRange] | None,
) -> LiveVersion:
    first, product = files[0], files[0].product
    key, offer = first.key, (offers or {}).get(product)
    approval = life.approval_of(first)
    is_offered = offer and offer.has(product, first.case_id, stored.option if stored else None)
    return LiveVersion(
        **first.document._asdict(),
        version=first.version,
        valid_from=first.valid_from,
        draft=first.draft,
        run_id=first.run_id,
        approved_by=approval.approved_by if approval else None,
        approved_at=approval.approved_at if approval else None,
        revoked=life.is_revoked_version(key),
        review_due=review_due(life.last_review(first, today)[0]),
        left_workspace=offers is not None and not is_offered,
        targets=[Whereabouts(f.target, f.location, f.batch, f.delivered_at) for f in files],
    )


def _waiting_runs(life: Life, today: date) -> Iterator[tuple[str, Waiting]]:
    """Yield what each run waits for, unless a newer run covers the same product and date."""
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
                if is_approved:
                    approved.add(slot)


def _of_run(life: Life, run: RunRecord, product: str, today: date) -> Iterator[Waiting]:
    versions = run.versions(run.edition).get(product, []) if run.edition else []
    if run.kid_date > today and (stale := {v.document for v in versions} & life.overtaken(run)):
        what = (
            f"Run {run.id} for {run.kid_date} is stale: a newer run has revised {some(stale)}. "
            f"Run again for {run.kid_date}."
        )
        yield Waiting("actuary", "stale_run", what)
    elif not life.is_approved(run, product):
        yield Waiting("compliance", "approval", f"Run {run.id} for {run.kid_date} awaits approval.")
    elif run.kid_date > today:
        withdrawn = sum(bool(life.order_against(version.key)) for version in versions)
        but = f", except {counted(withdrawn, 'withdrawn document')}" if withdrawn else ""
        yield Waiting("calendar", "date", f"Run {run.id} goes out on {run.kid_date}{but}.")


def _waiting_batches(to_send: Mapping[str, list[OfFile]]) -> Iterator[tuple[str, Waiting]]:
    for target, files in to_send.items():
        groups: dict[tuple[str, bool], set[DocumentKey]] = defaultdict(set)
        for file in files:
            groups[file.product, isinstance(file, Sent)].add(file.document)
        for (product, is_notice), documents in groups.items():
            code = "withdrawal" if is_notice else "delivery"
            what = f"The {code} of {counted(len(documents), 'document')} is due at {target}."
            yield product, Waiting("operator", code, f"{what} Call `priipflow deliver`.")


def _waiting_documents(
    status: ProductStatus,
    today: date,
    to_send: Mapping[str, list[OfFile]],
    is_wanted: Callable[[DocumentKey], bool],
) -> Iterator[Waiting]:
    planned = {file.key for files in to_send.values() for file in files}
    due = {one.key for one in status.others if one.stage == "due"}
    kinds: list[tuple[Role, str, set[VersionKey], str]] = [
        (
            "compliance",
            "revoked_but_live",
            {one.key for one in status.live if one.revoked} - planned,
            "Live, although the approval is revoked: {}. Withdraw or replace it.",
        ),
        (
            "compliance",
            "left_workspace",
            {one.key for one in status.live if one.left_workspace} - planned,
            "Live, although the workspace no longer offers it: {}. See `priipflow withdraw`.",
        ),
        (
            "actuary",
            "review_overdue",
            {one.key for one in status.live if one.review_due < today},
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
