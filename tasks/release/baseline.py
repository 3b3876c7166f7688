"""What a run is compared with: for each case, the figures that were last published."""

from dataclasses import dataclass
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

from data.results.schema import columns
from data.results.store import Run, Store
from data.review.key_figures import KEY_FIGURES, OTHER_FIGURES, key_figures
from data.review.published import AFTER_PRODUCT, Published, read_published
from engine.publication.life import Life, versions_made_by
from tasks.release.ledger import life_under

# `rounded` marks figures that are known only as printed, and only in part.
SCHEMA = pa.schema(
    [
        *columns(case_id=str, product=str, origin=str, rounded=bool, kid_date=date, sri=int),
        *((name, pa.float64()) for name in (*KEY_FIGURES[1:], *OTHER_FIGURES)),
    ]
)


@dataclass(frozen=True)
class Baseline:
    """`figures` has the `SCHEMA`. `sources` describe where they come from, newest first."""

    figures: pa.Table
    sources: tuple[str, ...] = ()
    runs: tuple[str, ...] = ()

    @property
    def description(self) -> str:
        if not self.sources:
            return "nothing: no earlier run is published, and there is no published.csv"
        return ", and for the remaining cases ".join(self.sources)


NO_BASELINE = Baseline(SCHEMA.empty_table())


def as_baseline(run: Run, figures: pa.Table) -> pa.Table:
    """Return a run's `key_figures` in the `SCHEMA`."""
    for name, value in {"origin": run.id, "rounded": False, "kid_date": run.kid_date}.items():
        figures = figures.append_column(name, pa.repeat(value, figures.num_rows))
    return figures.select(SCHEMA.names).cast(SCHEMA)


def baseline_of(store: Store, run: Run) -> Baseline:
    """Return what earlier runs have published, and for other cases the table of figures."""
    runs = store.runs()
    earlier = runs[: [one.id for one in runs].index(run.id)]
    life = life_under(run.inputs, earlier)
    present = run.table("cases", columns=["case_id"])["case_id"]
    origins = life.published(run.kid_date, set(present.to_pylist()))
    baseline = NO_BASELINE
    for older in reversed([one for one in earlier if one.id in set(origins.values())]):
        figures = as_baseline(older, key_figures(older))
        cases = {case for case, run_id in origins.items() if run_id == older.id}
        text = f"the {_state(life, older)} run {older.id} (KID date {older.kid_date})"
        own = figures.filter(_among(figures["case_id"], cases))
        baseline = _extended(baseline, own, text, older.id)
    if published := read_published(run.inputs):
        figures = _published_figures(published)
        # A case whose run was lost gets no figures, because the table's are older than that run's.
        figures = figures.filter(pc.invert(_among(figures["case_id"], set(origins))))
        # A case that an earlier release already lacked must not be reported as removed now.
        settled = life.settled(run.kid_date, set(figures["product"].to_pylist()))
        is_open = pc.invert(_among(figures["product"], settled))
        figures = figures.filter(pc.or_(is_open, pc.is_in(figures["case_id"], present)))
        baseline = _extended(baseline, figures, _described(published))
    return baseline


def _state(life: Life, run: Run) -> str:
    """Call a run published only if a version that it holds has gone to a target."""
    content = life.runs[run.id]
    if any(version.key in life.deliveries for version in versions_made_by([content])):
        return "published"
    return "approved" if life.approvals[run.id] else "earlier"


def _among(column: pa.ChunkedArray, values: set[str]) -> pa.ChunkedArray:
    return pc.is_in(column, pa.array(sorted(values), pa.string()))


def _extended(baseline: Baseline, figures: pa.Table, source: str, *runs: str) -> Baseline:
    added = figures.filter(pc.invert(pc.is_in(figures["case_id"], baseline.figures["case_id"])))
    if not added.num_rows:
        return baseline
    figures = pa.concat_tables([baseline.figures, added])
    return Baseline(figures, (*baseline.sources, source), (*baseline.runs, *runs))


def _published_figures(published: Published) -> pa.Table:
    about = {"origin": published.file, "rounded": True}
    rows = [case._asdict() | about for case in published.cases if case.is_case]
    table = pa.Table.from_pylist(rows, SCHEMA)
    products = pc.replace_substring_regex(table["case_id"], AFTER_PRODUCT, "")
    return table.set_column(SCHEMA.get_field_index("product"), "product", products)


def _described(published: Published) -> str:
    remarks = list(dict.fromkeys(case.source for case in published.cases if case.source))
    shown = "; ".join([*remarks[:3], "…"] if len(remarks) > 3 else remarks)
    return f"the figures in {published.file}" + (f" ({shown})" if shown else "")
