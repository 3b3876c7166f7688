"""For each product: what is live, why, and what waits for whom."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any, Literal

from engine.phrases import counted
from engine.priips.revision import review_due
from engine.publication.life import Life, Stage, versions_made_by
from engine.publication.records import (
    Approval,
    Delivery,
    DocumentKey,
    OfFile,
    OfVersion,
    Order,
    Revocation,
    RunRecord,
    Sent,
    VersionKey,
    is_whole,
    some,
)
from engine.publication.remarks import Cure
from engine.publication.targets import TargetHistory

Role = Literal["compliance", "operator", "actuary", "calendar"]


@dataclass(frozen=True)
class Whereabouts:
    """Where a live version is. `delivered_at` is None if it was read back from the target."""

    target: str
    location: str
    batch: str
    delivered_at: datetime | None


@dataclass(frozen=True)
class VersionFile:
    """`path` is inside the output folder, and None where the file is no longer stored."""

    format: str
    sha256: str
    path: str | None


@dataclass(frozen=True)
class Catalogue:
    """What the stored runs know besides the records: each version's files, and names by id."""

    files: Mapping[VersionKey, list[VersionFile]]
    options: Mapping[str, str | None]
    product_names: Mapping[str, str]
    option_names: Mapping[str, str]

    def name_of(self, product: str) -> str:
        return self.product_names.get(product) or product

    def described(self, key: VersionKey) -> dict[str, Any]:
        """Return the fields that name a version and its fund."""
        option = self.options.get(key[0].case_id)
        names = {"option": option, "option_name": self.option_names.get(option or "")}
        return key[0]._asdict() | names | {"version": key[1]}


@dataclass(frozen=True, kw_only=True)
class ListedVersion(OfVersion):
    """`files` begin with the PDF. `revocation` is the last one, if no approval is left."""

    option: str | None
    option_name: str | None
    valid_from: date
    draft: bool
    files: list[VersionFile]
    revocation: Revocation | None


@dataclass(frozen=True, kw_only=True)
class LiveVersion(ListedVersion):
    """A version that applies at a target. It has no approval where that is off or lost.

    `sha256` is that of its first file. It is `maintained` while runs still make it.
    """

    sha256: str
    approval: Approval | None
    run_id: str
    approved_by: str | None
    approved_at: datetime | None
    revoked: bool
    review_due: date
    targets: list[Whereabouts]
    left_workspace: bool = False
    maintained: bool = True


@dataclass(frozen=True, kw_only=True)
class OtherVersion(ListedVersion):
    """`withdrawal` is the order for which it is `withdrawn`. Closing a product needs none."""

    stage: Stage
    withdrawal: Order | None = None


@dataclass(frozen=True)
class Waiting:
    """Something that waits for `who`. Programs read `code`, and people read `what`."""

    who: Role
    code: str
    what: str


@dataclass
class ProductStatus:
    product: str
    name: str
    live: list[LiveVersion] = field(default_factory=list)
    others: list[OtherVersion] = field(default_factory=list)
    waiting: list[Waiting] = field(default_factory=list)

    @property
    def review_due(self) -> date | None:
        return min((one.review_due for one in self.live), default=None)


@dataclass(frozen=True)
class Status:
    """`problems` say why a target may hold something else than is shown.

    `day` is the past day that it tells of, if any.
    """

    today: date
    products: list[ProductStatus]
    notes: list[str]
    problems: list[str]
    cures: list[Cure]
    day: date | None = None


@dataclass(frozen=True)
class ProductRange:
    """What the workspace holds of one open product. `variants` are its cases without an option."""

    variants: Collection[str]
    options: Collection[str]
    languages: Collection[str]

    def has(self, product: str, case_id: str, option: str | None) -> bool:
        variant = re.match(rf"{re.escape(product)}-(regular|single)-\d+", case_id)
        return (not variant or variant[0] in self.variants) and option in (None, *self.options)


def product_statuses(
    life: Life,
    catalogue: Catalogue,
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
    found: dict[str, ProductStatus] = {}

    def of(product: str) -> ProductStatus:
        return found.setdefault(product, ProductStatus(product, catalogue.name_of(product)))

    for product in offers or ():
        of(product)
    live = set()
    for product, one in live_versions(
        life, life.targets.values(), catalogue, today, life.approval_of
    ):
        if offers is not None:
            offer = offers.get(product)
            has_left = not (offer and offer.has(product, one.case_id, one.option))
            is_made = bool(offer and not has_left and one.language in offer.languages)
            one = replace(one, left_workspace=has_left, maintained=is_made)
        of(product).live.append(one)
        live.add(one.key)
    known = {v.key: (v.product, v.date, v.draft) for v in versions_made_by(life.runs.values())}
    known |= {key: (d.product, d.valid_from, d.draft) for key, (d, *_) in life.deliveries.items()}
    for key in sorted(known.keys() - live):
        product, day, draft = known[key]
        stage = life.stage(key, today)
        other = OtherVersion(
            **catalogue.described(key),
            valid_from=day,
            draft=draft,
            files=_in_order(catalogue.files.get(key, ())),
            revocation=life.revocation_of(key),
            stage=stage,
            withdrawal=life.order_against(key) if stage == "withdrawn" else None,
        )
        of(product).others.append(other)
    for product, waiting in (*_waiting_runs(life, today), *_waiting_batches(to_send)):
        of(product).waiting.append(waiting)
    for status in found.values():
        status.waiting += _waiting_documents(status, today, to_send, is_wanted)
    return [found[product] for product in sorted(found)]


def live_versions(
    life: Life,
    histories: Iterable[TargetHistory],
    catalogue: Catalogue,
    day: date,
    approval_of: Callable[[Delivery], Approval | None],
) -> Iterator[tuple[str, LiveVersion]]:
    """Yield each version that is live in one of these histories, with its product."""
    places, hashes = defaultdict(list), defaultdict[VersionKey, dict[str, str]](dict)
    for history in histories:
        for file in history.live.values():
            places[file.key].append(file)
        for file in history.in_force.values():
            hashes[file.key][file.format] = file.sha256
    for key, sent in sorted(places.items()):
        first, paths = sent[0], {one.sha256: one.path for one in catalogue.files.get(key, ())}
        files = _in_order(VersionFile(f, own, paths.get(own)) for f, own in hashes[key].items())
        approval = approval_of(first)
        version = LiveVersion(
            **catalogue.described(key),
            valid_from=first.valid_from,
            draft=first.draft,
            files=files,
            sha256=files[0].sha256,
            run_id=first.run_id,
            approval=approval,
            approved_by=approval.approved_by if approval else None,
            approved_at=approval.approved_at if approval else None,
            revocation=life.revocation_of(key),
            revoked=life.is_revoked_version(key),
            review_due=review_due(life.last_review(first, day)[0]),
            targets=[Whereabouts(f.target, f.location, f.batch, f.delivered_at) for f in sent],
        )
        yield first.product, version


def _in_order(files: Iterable[VersionFile]) -> list[VersionFile]:
    return sorted(
        files, key=lambda file: (file.format != "pdf", file.format != "html", file.format)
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
            "compliance",
            "not_maintained",
            {one.key for one in status.live if not (one.maintained or one.left_workspace)}
            - planned,
            "Live, but no longer maintained, since the settings have dropped its language: {}. "
            "See `priipflow withdraw`.",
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
