"""The status as tables, which the terminal, the page and the Prefect UI all show."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from engine.phrases import first_few
from engine.priips.documents import DOCUMENT_KINDS
from engine.publication.people import BASIS_WORDS
from engine.publication.records import Waiver
from engine.publication.status import (
    ListedVersion,
    LiveVersion,
    OtherVersion,
    ProductStatus,
    Status,
)
from templates.pages.blocks import Block, Column, Heading, Link, Note, Paragraph, Table
from templates.pages.render import render_page

APPROVAL_COLUMNS = (
    *("product", "product_name", "case_id", "option_name", "kind", "language", "version"),
    *("valid_from", "draft", "format", "sha256", "file", "run_id", "approved_by", "approved_at"),
    *("name_basis", "account", "four_eyes", "approval_sha256", "waived", "revoked_by"),
    *("revoked_at", "revocation_reason", "targets"),
)


def _listed(values: Iterable[object]) -> str:
    return first_few([str(value) for value in sorted(set(values))], 4)  # type: ignore[type-var]


def _time(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC" if moment else "time unknown"


def _approval(one: LiveVersion) -> str:
    given = f"{one.approved_by}, {_time(one.approved_at)}" if one.approved_by else ""
    return "; ".join(filter(None, (given, _revocation(one)))) or "none on record"


def _revocation(one: ListedVersion) -> str:
    taken = one.revocation
    return f"revoked by {taken.revoked_by}, {_time(taken.revoked_at)}" if taken else ""


def _marks(one: ListedVersion) -> str:
    """Return what a reader must know before relying on this version."""
    marks = ["draft"] if one.draft else []
    if isinstance(one, OtherVersion) and one.stage == "made":
        marks.append("not approved")
    if isinstance(one, OtherVersion) and (order := one.withdrawal):
        marks.append(f"withdrawn by {order.ordered_by}, {_time(order.ordered_at)}: {order.reason}")
    if isinstance(one, LiveVersion):
        marks += [] if one.approval or one.revocation else ["no approval on record"]
        marks += [] if one.maintained else ["no longer maintained"]
    if one.revocation:
        marks.append(f"{_revocation(one)}: {one.revocation.reason}")
    return "; ".join(marks)


def _label(product: ProductStatus) -> str:
    return (
        product.name if product.name == product.product else f"{product.name} ({product.product})"
    )


def _table(titles: str, rows: list[tuple[object, ...]], name: str, search: bool = False) -> Table:
    columns = [Column(title) for title in titles.split("|")]
    return Table(columns, rows, searchable=search, name=name, stacks=True)


def products_table(status: Status, by_name: bool = False) -> Table:
    """Return a table with a row for each approval that something live rests on."""
    rows: list[tuple[object, ...]] = []
    for product in status.products:
        label = _label(product) if by_name else product.product
        groups: dict[str, list[LiveVersion]] = {}
        for one in product.live:
            groups.setdefault(_approval(one), []).append(one)
        rows += [
            (
                label,
                len(live),
                _listed(one.version for one in live),
                approval,
                _listed(place.target for one in live for place in one.targets),
                min(one.review_due for one in live),
            )
            for approval, live in groups.items()
        ] or [(label, 0, None, None, None, None)]
    return _table(
        "Product|Live documents|Version|Approved by|Delivered to|Review due", rows, "live"
    )


def waiting_table(status: Status, by_name: bool = False) -> Table:
    """Return what waits. Products that wait for the same thing share a row."""
    groups: dict[tuple[str, str], list[str]] = {}
    for product in status.products:
        for one in product.waiting:
            groups.setdefault((one.who, one.what), []).append(
                product.name if by_name else product.product
            )
    rows: list[tuple[object, ...]] = [
        (who, ", ".join(products), what) for (who, what), products in sorted(groups.items())
    ]
    return _table("Waits for|Products|What", rows, "waiting")


def past_table(status: Status) -> Table:
    """Return a row for each document that was live on a past day."""
    rows: list[tuple[object, ...]] = [
        (
            *one.document,
            f"{one.version}, draft" if one.draft else one.version,
            one.sha256[:16],
            _approval(one),
        )
        for product in status.products
        for one in product.live
    ]
    return _table("Case|Kind|Language|Version|SHA-256|Approved by", rows, "past")


def approval_rows(
    status: Status, waivers: Mapping[tuple[str, datetime], list[Waiver]]
) -> Iterator[list[object]]:
    """Yield the `APPROVAL_COLUMNS` of each live file. `waivers` are by their run and time."""
    for product in status.products:
        for one in product.live:
            cells = vars(one) | {"product": product.product, "product_name": product.name}
            cells["targets"] = ", ".join(place.target for place in one.targets)
            if given := one.approval:
                cells |= {
                    name: vars(given)[name] for name in ("name_basis", "account", "four_eyes")
                }
                own = waivers.get((given.run_id, given.approved_at), ())
                waived = {
                    f"{w.code}: {w.reason}" for w in own if w.product in (None, given.product)
                }
                cells |= {"approval_sha256": given.sha256, "waived": "; ".join(sorted(waived))}
            if taken := one.revocation:
                cells |= {"revoked_by": taken.revoked_by, "revoked_at": taken.revoked_at}
                cells["revocation_reason"] = taken.reason
            for file in one.files:
                of_file = cells | {"format": file.format, "sha256": file.sha256, "file": file.path}
                yield [of_file.get(name) for name in APPROVAL_COLUMNS]


def status_page(status: Status, way: str | None) -> str:
    """Return the page. `way` leads from its folder into the output folder, if anything does."""

    def about(product: ProductStatus, one: ListedVersion) -> tuple[object, ...]:
        text = f"{DOCUMENT_KINDS[one.kind].label}, {one.language}"
        path = next(filter(None, (file.path for file in one.files)), None)
        document = Link(text, way + path) if path and way is not None else text
        names = product.name, one.option_name, one.case_id
        return *names, document, one.version, one.valid_from, _marks(one)

    def given(one: LiveVersion) -> str | None:
        if not one.approval:
            return None
        basis = f" ({BASIS_WORDS[known]})" if (known := one.approval.name_basis) else ""
        return f"{one.approved_by}{basis}, {_time(one.approved_at)}"

    live: list[tuple[object, ...]] = [
        (
            *about(product, one),
            given(one),
            "; ".join(f"{to.target}, {_time(to.delivered_at)}" for to in one.targets),
            one.run_id,
            one.sha256[:16] if status.day else one.review_due,
        )
        for product in status.products
        for one in product.live
    ]
    others: list[tuple[object, ...]] = [
        (*about(product, one), one.stage) for product in status.products for one in product.others
    ]
    first, last = "Product|Fund|Case|Document|Version|Date|Remarks", "Review due"
    sections = {"Products": products_table(status, by_name=True)}
    if status.day:
        title, subtitle, last = "What was published", f"At the end of {status.day}", "SHA-256"
    else:
        title, subtitle = "What is published", f"On {status.today}"
        sections["What waits"] = waiting_table(status, by_name=True)
    titles = f"{first}|Approved by|Delivered to|Run|{last}"
    sections["Live documents"] = _table(titles, live, "documents", True)
    if not status.day:
        sections["Other versions"] = _table(f"{first}|Stage", others, "others", True)
    blocks: list[Block] = [Note(text, "error") for text in status.problems]
    blocks += [Note(text) for text in status.notes]
    for heading, table in sections.items():
        blocks += [Heading(heading), table if table.rows else Paragraph("Nothing.")]
    return render_page(title, blocks, subtitle)
