"""The status as tables, which the terminal, the page and the Prefect UI all show."""

from collections.abc import Iterable
from datetime import datetime

from engine.phrases import first_few
from engine.publication.status import LiveVersion, Status
from templates.pages.blocks import Block, Column, Heading, Note, Paragraph, Table
from templates.pages.render import render_page


def _listed(values: Iterable[object]) -> str:
    return first_few([str(value) for value in sorted(set(values))], 4)  # type: ignore[type-var]


def _time(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC" if moment else "time unknown"


def _approval(one: LiveVersion) -> str:
    given = f"{one.approved_by}, {_time(one.approved_at)}" if one.approved_by else "none on record"
    return "revoked" if one.revoked else given


def _table(titles: str, rows: list[tuple[object, ...]], name: str, search: bool = False) -> Table:
    return Table([Column(title) for title in titles.split("|")], rows, searchable=search, name=name)


def products_table(status: Status) -> Table:
    """Return a table with a row for each approval that something live rests on."""
    rows: list[tuple[object, ...]] = []
    for product in status.products:
        groups: dict[str, list[LiveVersion]] = {}
        for one in product.live:
            groups.setdefault(_approval(one), []).append(one)
        rows += [
            (
                product.product,
                len(live),
                _listed(one.version for one in live),
                approval,
                _listed(place.target for one in live for place in one.targets),
                min(one.review_due for one in live),
            )
            for approval, live in groups.items()
        ] or [(product.product, 0, None, None, None, None)]
    return _table(
        "Product|Live documents|Version|Approved by|Delivered to|Review due", rows, "live"
    )


def waiting_table(status: Status) -> Table:
    """Return what waits. Products that wait for the same thing share a row."""
    groups: dict[tuple[str, str], list[str]] = {}
    for product in status.products:
        for one in product.waiting:
            groups.setdefault((one.who, one.what), []).append(product.product)
    rows: list[tuple[object, ...]] = [
        (who, ", ".join(products), what) for (who, what), products in sorted(groups.items())
    ]
    return _table("Waits for|Products|What", rows, "waiting")


def status_page(status: Status) -> str:
    live: list[tuple[object, ...]] = [
        (
            *(one.case_id, one.kind, one.language, one.version, one.valid_from, one.run_id),
            _approval(one),
            "; ".join(f"{to.target}, {to.batch}, {_time(to.delivered_at)}" for to in one.targets),
            one.review_due,
        )
        for product in status.products
        for one in product.live
    ]
    others: list[tuple[object, ...]] = [
        (one.case_id, one.kind, one.language, one.version, one.valid_from, one.stage)
        for product in status.products
        for one in product.others
    ]
    about = "Case|Kind|Language|Version|Date"
    sections = {
        "Products": products_table(status),
        "What waits": waiting_table(status),
        "Live documents": _table(
            f"{about}|Run|Approved by|Delivered to|Review due", live, "documents", True
        ),
        "Other versions": _table(f"{about}|Stage", others, "others", True),
    }
    blocks: list[Block] = [Note(text, "error") for text in status.problems]
    blocks += [Note(text) for text in status.notes]
    for title, table in sections.items():
        blocks += [Heading(title), table if table.rows else Paragraph("Nothing.")]
    return render_page("What is published", blocks, f"On {status.today}")
