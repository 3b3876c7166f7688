"""A stored run's rows, as the records that documents are made from."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields, replace
from functools import lru_cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from data.results.case_rows import CaseRows
from data.results.schema import FIGURE_COLUMNS, ROW_TYPES
from data.results.store import Run, Store
from engine.priips.charges import Charge, Span
from engine.priips.figures import Figures
from engine.priips.past_performance import PastPerformance, PastYear
from engine.priips.records import (
    FIRST_FORM,
    CaseRecord,
    ManufacturerRecord,
    MonthlyScenarios,
    OptionRecord,
    ProductRecord,
)

_FIGURE_LISTS: dict[str, Any] = {name: row for name, row in ROW_TYPES.items() if name != "findings"}
_FIGURES = [name for name, _ in FIGURE_COLUMNS]
_DESCRIBED = [
    one.name for one in fields(CaseRecord) if one.name not in ("figures", "charges", "months")
]


def as_json(record: ManufacturerRecord | ProductRecord | OptionRecord) -> str:
    return json.dumps(asdict(record), ensure_ascii=False, sort_keys=True)


def manufacturer_record(run: Run) -> ManufacturerRecord:
    return ManufacturerRecord(**json.loads(run.facts["manufacturer"]))


def product_records(run: Run) -> dict[str, ProductRecord]:
    stored = ({"form": FIRST_FORM} | json.loads(row["record"]) for row in run.rows("products"))
    return {record["product"]: ProductRecord(**record) for record in stored}


def option_records(run: Run) -> dict[str, OptionRecord]:
    return {row["option"]: _option(json.loads(row["record"])) for row in run.rows("options")}


def _option(record: dict[str, Any]) -> OptionRecord:
    if past := record.get("past"):
        years = tuple(PastYear(*year) for year in past["years"])
        record["past"] = PastPerformance(**past | {"years": years})
    return OptionRecord(**record)


@lru_cache(maxsize=4096)
def _charges(stored: str | None) -> tuple[Charge, ...]:
    return tuple(
        Charge(kind, basis, tuple(Span(*span) for span in spans), years)
        for kind, basis, spans, years in json.loads(stored or "[]")
    )


def case_records(
    run: Run, product: str | None = None, case_ids: Sequence[str] | None = None
) -> list[CaseRecord]:
    """Of one product, of the named cases, or of all; by id. Findings are not filled in."""
    wanted = None if product is None else pc.field("product") == product
    if case_ids is not None:
        wanted = pc.field("case_id").isin(case_ids) if case_ids else pc.scalar(False)
    cases = outlines(run.table("cases", filters=wanted))
    Details(run).fill_in(cases)
    return cases


def outlines(cases: pa.Table) -> list[CaseRecord]:
    """By id, and without scenarios and costs, which take longest to read."""
    columns = cases.sort_by("case_id").select([*_DESCRIBED, *_FIGURES, "charges"]).to_pydict()
    described, figures = (
        zip(*map(columns.__getitem__, names), strict=True) for names in (_DESCRIBED, _FIGURES)
    )
    return [
        CaseRecord(
            **dict(zip(_DESCRIBED, own, strict=True)),
            figures=Figures(**dict(zip(_FIGURES, numbers, strict=True))),
            charges=_charges(charges),
        )
        for own, numbers, charges in zip(described, figures, columns["charges"], strict=True)
    ]


class Details:
    """Gives `outlines` their scenarios and costs."""

    def __init__(self, run: Run) -> None:
        self._tables = {name: CaseRows(run, name) for name in _FIGURE_LISTS}

    def fill_in(self, cases: Iterable[CaseRecord]) -> None:
        figures = {case.case_id: case.figures for case in cases}
        for name, row_type in _FIGURE_LISTS.items() if figures else ():
            table = self._tables[name].of(figures, ["case_id", *row_type._fields])
            for case_id, *values in zip(*table.to_pydict().values(), strict=True):
                getattr(figures[case_id], name).append(row_type(*values))


def with_months(store: Store, run: Run, cases: Sequence[CaseRecord]) -> list[CaseRecord]:
    """Each with its scenarios of every month up to this run's: the last that were known to it."""
    runs = store.runs()
    known = runs[: [one.id for one in runs].index(run.id) + 1]
    months: dict[str, dict[Any, MonthlyScenarios]] = {case.case_id: {} for case in cases}
    for one in known:
        if (month := one.kid_date.replace(day=1)) <= run.kid_date:
            for case in case_records(one, case_ids=list(months)):
                if case.figures.method != "published":
                    rows = tuple(case.figures.scenarios)
                    months[case.case_id][month] = MonthlyScenarios(month, case.amount, rows)
    return [
        replace(case, months=tuple(sorted(months[case.case_id].values(), reverse=True)))
        for case in cases
    ]
