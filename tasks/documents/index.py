"""Writes the pages that link a run's documents."""

from collections.abc import Iterator
from contextlib import ExitStack

import pyarrow as pa

from data.results.atomic import replacing
from data.results.records import manufacturer_record
from data.results.store import Row, Run, Store
from templates.documents.index import index_page

INDEX = "index.html"
_COLUMNS = ["product", "case_id", "sri", "kind", "language", "format", "path"]


def write_index(store: Store, run: Run) -> None:
    """Write the run's index, and the top folder's unless that shows a newer or fuller run."""
    report = "report.html" if run.edition == 1 else f"report.{run.edition}.html"
    name, report = manufacturer_record(run).name, f"runs/{run.id}/{report}"
    page = index_page(name, run.id, run.kid_date, _rows(run), report)
    whole = [one for one in store.runs() if one.edition and one.facts["status"] != "partial"]
    places = {run.folder: "../../"} | ({store.folder: ""} if whole[-1:] in ([], [run]) else {})
    with ExitStack() as stack:
        files = {}
        for folder, to_output in places.items():
            temporary = stack.enter_context(replacing(folder / INDEX))
            files[to_output] = stack.enter_context(temporary.open("w", encoding="utf-8"))
        for piece in page:
            # This finds only our own links, since a quote in a user's text is escaped.
            for to_output, file in files.items():
                file.write(str(piece).replace('href="', f'href="{to_output}'))


def _rows(run: Run) -> Iterator[Row]:
    names = {row["product"]: row["name"] for row in run.rows("products")}
    tables = []
    for table_name in ("documents", "held_documents"):
        table = run.table(table_name, columns=_COLUMNS)
        held = pa.repeat(table_name == "held_documents", table.num_rows)
        tables.append(table.append_column("held_back", held))
    ordered = pa.concat_tables(tables).sort_by([("product", "ascending"), ("case_id", "ascending")])
    for batch in ordered.to_batches(max_chunksize=5000):
        for row in batch.to_pylist():
            yield row | {"product_name": names[row["product"]]}
