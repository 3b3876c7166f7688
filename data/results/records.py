"""A stored run's rows, as the records that documents are made from."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from data.results.schema import FIGURE_COLUMNS, ROW_TYPES
from data.results.store import Run
from engine.findings import Finding
from engine.priips.charges import Charge, Span
from engine.priips.figures import Figures
from engine.priips.past_performance import PastPerformance, PastYear
from engine.priips.records import (
    CaseRecord,
    ManufacturerRecord,
    OptionRecord,
    ProductRecord,
)

_FIGURE_LISTS: dict[str, Any] = {name: row for name, row in ROW_TYPES.items() if name != "findings"}
_FIGURES = [name for name, _ in FIGURE_COLUMNS]
# The fields of a case that are columns of its row.
DESCRIBED = [
    one.name
    for one in fields(CaseRecord)
    if one.name not in ("figures", "charges", "months", "may_be_corrected")
]


def as_json(record: ManufacturerRecord | ProductRecord | OptionRecord) -> str:
    return json.dumps(asdict(record), ensure_ascii=False, sort_keys=True)


def manufacturer_record(run: Run) -> ManufacturerRecord:
    return ManufacturerRecord(**json.loads(run.facts["manufacturer"]))


def product_records(run: Run) -> dict[str, ProductRecord]:
    """Return the products by id. A stored key that no document reads is left out."""
    names = {one.name for one in fields(ProductRecord)}
    stored = {row["product"]: json.loads(row["record"]) for row in run.rows("products")}
    return {
        id_: ProductRecord(**{key: record[key] for key in names & record.keys()})
        for id_, record in stored.items()
    }


def option_records(run: Run) -> dict[str, OptionRecord]:
    return {row["option"]: _option(json.loads(row["record"])) for row in run.rows("options")}


def _option(record: dict[str, Any]) -> OptionRecord:
    if past := record.get("past"):
        years = tuple(PastYear(*year) for year in past["years"])
        record["past"] = PastPerformance(**past | {"years": years})
    return OptionRecord(**record)


@lru_cache(maxsize=4096)
def _charges(stored: str | None) -> tuple[Charge, ...] | None:
    if stored is None:
        return None
    return tuple(
        Charge(kind, basis, tuple(Span(*span) for span in spans), years)
        for kind, basis, spans, years in json.loads(stored)
    )


def case_records(
    run: Run, product: str | None = None, case_ids: Sequence[str] | None = None
) -> list[CaseRecord]:
    """Return the cases of one product, the named cases, or all, by id and without findings."""
    wanted = None if product is None else pc.field("product") == product
    if case_ids is not None:
        wanted = _among(case_ids)
    cases = outlines(run.table("cases", filters=wanted))
    Details(run, _among([case.case_id for case in cases])).fill_in(cases)
    return cases


def _among(case_ids: Sequence[str]) -> pc.Expression:
    return pc.field("case_id").isin(case_ids) if case_ids else pc.scalar(False)


def outlines(cases: pa.Table) -> list[CaseRecord]:
    """Return the cases by id, without their scenarios and costs, which take longest to read."""
    columns = cases.sort_by("case_id").select([*DESCRIBED, *_FIGURES, "charges"]).to_pydict()
    described, figures = (
        zip(*map(columns.__getitem__, names), strict=True) for names in (DESCRIBED, _FIGURES)
    )
    return [
        CaseRecord(
            **dict(zip(DESCRIBED, own, strict=True)),
            figures=Figures(**dict(zip(_FIGURES, numbers, strict=True))),
            charges=_charges(charges),
        )
        for own, numbers, charges in zip(described, figures, columns["charges"], strict=True)
    ]


class RunRecords:
    """All that a run's documents are made from."""

    def __init__(self, run: Run) -> None:
        self.products, self.options = product_records(run), option_records(run)
        # The run's id, where the records hold more than its tables do.
        self.origin = ""

    def outlines(self, cases: pa.Table) -> list[CaseRecord]:
        return outlines(cases)

    def findings(self) -> Iterable[Finding]:
        """Return what the user should know about the records that have been read."""
        return ()


class Details:
    """Gives `outlines` their scenarios and costs. It reads each table once, when first asked."""

    def __init__(self, run: Run, wanted: pc.Expression | None = None) -> None:
        self._run, self._wanted = run, wanted

    @cached_property
    def _tables(self) -> dict[str, tuple[pa.Table, dict[str, range]]]:
        """Return each table of figures, with the range of rows that each case has in it."""
        tables = {}
        for name, row in _FIGURE_LISTS.items():
            table = self._run.table(name, columns=["case_id", *row._fields], filters=self._wanted)
            ids, counts = (one.to_pylist() for one in table["case_id"].value_counts().flatten())
            places = map(range, accumulate(counts, initial=0), accumulate(counts))
            figures = table.drop_columns("case_id").combine_chunks()
            tables[name] = figures, dict(zip(ids, places, strict=True))
        return tables

    def fill_in(self, cases: Iterable[CaseRecord]) -> None:
        figures = {case.case_id: case.figures for case in cases}
        for name, (table, places) in self._tables.items() if figures else ():
            owners = {row: own for id_, own in figures.items() for row in places.get(id_, ())}
            columns = table.take(pa.array(list(owners), pa.int64())).to_pydict().values()
            for own, *values in zip(owners.values(), *columns, strict=True):
                getattr(own, name).append(_FIGURE_LISTS[name](*values))
