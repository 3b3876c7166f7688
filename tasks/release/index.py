"""Writes the pages that link a run's documents, and say which of them are approved."""

from collections.abc import Iterator
from contextlib import ExitStack

import pyarrow as pa

from data.delivery.content import RunContent
from data.delivery.settings import release_settings
from data.results.atomic import replacing
from data.results.records import manufacturer_record
from data.results.store import Row, Run, Store
from data.review.names import Names
from engine.problems import InputError
from engine.publication.life import Life
from engine.publication.records import Approval, DocumentKey, Order, Revocation, VersionKey
from tasks.release.ledger import records_of
from templates.documents.index import index_page

INDEX = "index.html"
_COLUMNS = [*DocumentKey._fields, "product", "option", "sri", "format", "path", "version", "draft"]


def write_index(store: Store, run: Run) -> None:
    """Write the run's index, and the top folder's unless that shows a newer or fuller run."""
    runs = store.runs()
    _write(store, run, runs, approvals_only(run, runs))


def renew_indexes(store: Store, run: Run) -> list[str]:
    """Renew the indexes after a decision on this run. Return a warning if that fails.

    Later runs count too, since they may have kept its versions.
    """
    try:
        runs = store.runs()
        life = approvals_only(run, runs)
        for one in runs[runs.index(run) :]:
            if one.edition:
                _write(store, one, runs, life)
    except (OSError, InputError) as error:
        return [f"{INDEX} does not show this decision yet: {error}"]
    return []


def approvals_only(run: Run, runs: list[Run]) -> Life:
    """Return the life of these runs by one run's settings, without the many rows of deliveries."""
    needs_approval, _ = release_settings(run.inputs)
    kinds = Approval, Revocation, Order
    records = [record for one in runs for kind in kinds for record in records_of(one, kind)]
    return Life([RunContent(one) for one in runs], records, needs_approval, {})


def unapproved_versions(life: Life, run: Run) -> set[VersionKey]:
    """Return the run's versions that neither its own approval nor an earlier run's covers."""
    if not run.edition:
        return set()
    made = life.runs[run.id].versions(run.edition).values()
    waiting = {version.key: version.date for versions in made for version in versions}
    for older in reversed(life.runs.values()):
        # A run holds no version that is dated after it, so most runs need not be read.
        may_hold = waiting and min(waiting.values()) <= older.kid_date
        if may_hold and not life.is_newer(older.id, run.id):
            for versions in life.released_by(older).values():
                for version in versions:
                    waiting.pop(version.key, None)
    return set(waiting)


def _write(store: Store, run: Run, runs: list[Run], life: Life) -> None:
    report = "report.html" if run.edition == 1 else f"report.{run.edition}.html"
    name, own = manufacturer_record(run).name, f"runs/{run.id}/"
    page = index_page(name, run.id, run.kid_date, _rows(run, life), own + report)
    whole = [one for one in runs if one.edition and one.facts["status"] != "partial"]
    with ExitStack() as stack:
        beside, *on_top = (
            stack.enter_context(stack.enter_context(replacing(to / INDEX)).open("w", -1, "utf-8"))
            for to in [run.folder, *([store.folder] if whole[-1:] in ([], [run]) else [])]
        )
        for piece in map(str, page):
            # This finds only our own links, since a quote in a user's text is escaped.
            beside.write(piece.replace('href="', 'href="../../').replace(f'"../../{own}', '"'))
            for file in on_top:
                file.write(piece)


def _rows(run: Run, life: Life) -> Iterator[Row]:
    names, waiting = Names(run), unapproved_versions(life, run)
    tables = []
    for table_name in ("documents", "held_documents"):
        table = run.table(table_name, columns=_COLUMNS)
        held = pa.repeat(table_name == "held_documents", table.num_rows)
        tables.append(table.append_column("held_back", held))
    ordered = pa.concat_tables(tables).sort_by([("product", "ascending"), ("case_id", "ascending")])
    for batch in ordered.to_batches(max_chunksize=5000):
        for row in batch.to_pylist():
            key = DocumentKey(row["case_id"], row["kind"], row["language"]), row["version"]
            row["unapproved"] = key in waiting and not row["held_back"]
            revocation = life.revocation_of(key) if row["unapproved"] else None
            order = None if row["held_back"] else life.order_against(key)
            row["revoked"] = revocation and revocation.revoked_by
            row["withdrawn"] = order and order.ordered_by
            row["product_name"] = names.products[row["product"]]
            row["fund_name"] = names.funds.get(row["option"], "")
            yield row
