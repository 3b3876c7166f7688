"""Makes a run's documents from its stored figures alone."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.metadata import version
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

import engine
import templates.documents
from data.delivery.ledger import append_records
from data.results import database, records
from data.results.schema import EDITION_TABLES
from data.results.store import Row, Run, Store, write_parquet
from data.results.versions import Identity, Versions
from data.workspace.snapshot import copy_design
from engine.content import digest
from engine.priips.documents.kind import About
from engine.publication.life import Life
from engine.publication.precedent import early_date_findings
from engine.publication.records import DocumentKey
from tasks.documents.months import Months
from tasks.documents.versioning import Batch, Printed, RenderJob, Wanted
from tasks.past.documents import records_of
from tasks.pipeline import Progress, Start, in_order, no_progress
from tasks.release.contributions import Starter
from tasks.release.index import write_index
from tasks.release.ledger import life_under
from templates.documents.renderer import Renderer

LARGEST_JOB = 200


@dataclass(frozen=True)
class DocumentCounts:
    rendered: int
    unchanged: int
    held_back: int
    drafts: int


@cache
def _code_version() -> str:
    # The engine counts too, as a stored case keeps its key when a rule for its documents changes.
    folders = (Path(package.__file__ or "").parent for package in (templates.documents, engine))
    sources = [source for folder in folders for source in sorted(folder.rglob("*.py"))]
    texts = (source.read_text(encoding="utf-8") for source in sources)
    return digest(*texts, *map(version, ("typst", "jinja2", "babel")))


def make_documents(
    store: Store,
    run: Run,
    design: Path,
    renderer: Renderer,
    start: Start[RenderJob, Printed],
    workers: int,
    progress: Progress = no_progress,
    again: bool = False,
    starter: Starter | None = None,
) -> DocumentCounts:
    """Store the documents that a run is owed, as a new edition if any has changed.

    `design` is the workspace whose wording and templates the `renderer` has.
    With `again`, stored files are read, and made anew where they are damaged. The `starter`
    is recorded as having had a hand in a new edition.
    """
    total = run.facts["computed"] + run.facts["reused"]
    size = min(LARGEST_JOB, max(8, total // workers))
    tables = {name: [schema.empty_table()] for name, schema in EDITION_TABLES.items()}
    counts, cases_done = Counter[str](), set[str]()

    def add(name: str, rows: list[Row]) -> None:
        tables[name].append(pa.Table.from_pylist(rows, EDITION_TABLES[name]))

    def start_batch(batch: Batch) -> Callable[[], Printed]:
        return start(batch.job) if batch.job else lambda: Printed([])

    progress("Documents", 0, total)
    with store.lock("documents"):
        edition, versions = run.edition + 1, Versions(store)
        source, months, life = records_of(run), Months(store, run), life_under(design, store.runs())
        wanted = wanted_documents(run, source, months, life, renderer, versions.of_product)
        new_dates: dict[DocumentKey, date] = {}
        batches = _batches(wanted, size, run, versions, again)
        for batch, printed in in_order(batches, start_batch, ahead=2 * workers):
            rows = batch.store(printed)
            for name, table_rows in _edition_rows(batch, rows, run.id, edition).items():
                add(name, table_rows)
            new_dates |= {
                DocumentKey(*(row[name] for name in DocumentKey._fields)): row["date"]
                for wanted, row in zip(batch.wanted, rows, strict=True)
                if row["version"] not in wanted.precedent.kept and not row["held_back"]
            }
            counts.update(rendered=batch.rendered, unchanged=len(rows) - batch.rendered)
            counts.update(name for row in rows for name in ("held_back", "draft") if row[name])
            cases_done.update(
                w.document.subject
                for w in batch.wanted
                if w.document.document_kind.about is About.CASE
            )
            progress("Documents", len(cases_done), total)
        about = {"run_id": run.id, "edition": edition}
        of_run = *source.findings(), *early_date_findings(new_dates, run.facts["started_at"].date())
        notes = [about | finding._asdict() for finding in of_run]
        notes += [about | one._asdict() | {"product": product} for product, one in months.findings]
        add("document_findings", notes)
        whole = {name: pa.concat_tables(parts) for name, parts in tables.items()}
        if not run.edition or not all(_same(t, run.table(name)) for name, t in whole.items()):
            if design != run.inputs:
                copy_design(design, run.folder / f"design.{edition}")
            database.mark_stale(store)
            if starter:
                append_records(run, starter.of_rendering(store, run, edition).records)
            # `documents` comes last, and so completes the edition.
            for name, table in whole.items():
                write_parquet(run.part(name, edition), table)
        write_index(store, run)
    progress("Documents", total, total)
    return DocumentCounts(*(counts[n] for n in ("rendered", "unchanged", "held_back", "draft")))


def _same(one: pa.Table, other: pa.Table) -> bool:
    return bool(one.drop_columns("edition").equals(other.drop_columns("edition")))


def _batches(
    by_product: Iterator[deque[Wanted]], size: int, run: Run, versions: Versions, again: bool
) -> Iterator[Batch]:
    details = records.Details(run)
    for wanted in by_product:
        batches = deque[Batch]()
        while wanted:
            batches.append(Batch(wanted, size, versions, run, again))
        details.fill_in(case for batch in batches for case in batch.cases_to_print)
        # A document keeps its content, so it must be let go once it is stored.
        while batches:
            yield batches.popleft()


def wanted_documents(
    run: Run,
    source: records.RunRecords,
    months: Months,
    life: Life,
    renderer: Renderer,
    versions_of: Callable[[str], Mapping[Identity, list[Row]]],
) -> Iterator[deque[Wanted]]:
    """Yield the documents of one product at a time, to save memory. Their cases are outlines."""
    products, options = source.products, source.options
    option_texts = {row["option"]: row["record"] for row in run.rows("options")}
    present = life.runs[run.id].versions(run.edition) if run.edition else {}
    own = {one.document: one.number for made in present.values() for one in made}
    all_cases = run.table("cases")
    for row in run.rows("products"):
        stored = all_cases.filter(pc.field("product") == (product := row["product"]))
        cases = months.added_to(product, source.outlines(stored))
        about = stored.select([*records.DESCRIBED, "charges", "key"]).to_pydict()
        terms = dict(zip(about["case_id"], zip(*about.values(), strict=True), strict=True))
        groups, sources = defaultdict(list), {}
        for case in cases:
            groups[case.premium, case.term].append(case)
            own_text = option_texts.get(case.option, "")
            sources[case.case_id] = f"{terms[case.case_id]}{case.months}{own_text}"
        earlier, wanted = versions_of(product), deque[Wanted]()
        looks = {
            language: digest(
                _code_version(), renderer.fingerprint(language), row["record"], source.origin
            )
            for language in renderer.languages
        }
        owed = (
            renderer.documents(
                products[product], group, options, len(group) == max(1, row["option_count"])
            )
            for group in groups.values()
        )
        for document in chain(*owed, renderer.option_documents(products[product], cases, options)):
            identity = DocumentKey(document.subject, document.kind, document.language)
            of_cases = (sources[case.case_id] for case in document.cases)
            key = digest(looks[document.language], *identity, *of_cases)
            kept = own.get(identity), life.precedent(identity, run.kid_date)
            wanted.append(Wanted(document, product, key, earlier.get(identity, ()), *kept))
        yield wanted


def _edition_rows(batch: Batch, rows: list[Row], run_id: str, edition: int) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {name: [] for name in EDITION_TABLES}
    for wanted, row in zip(batch.wanted, rows, strict=True):
        about = row | {"run_id": run_id, "edition": edition, "option": wanted.document.option}
        name = "held_documents" if row["held_back"] else "documents"
        tables[name] += [about | file for file in row["files"]]
        tables["document_findings"] += [about | finding for finding in row["findings"]]
    return tables
