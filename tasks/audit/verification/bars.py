"""Holds a run's past performance against what its prices give today."""

from collections.abc import Iterable

import pyarrow as pa

from data.results.records import option_records, product_records
from data.results.schema import columns
from data.results.store import SCHEMAS, Run
from data.review.differences import mismatches
from engine.priips.records import OptionRecord
from tasks.audit.verification.outcome import Verification
from tasks.planning import document_records
from tasks.planning.document_facts import policy_charge
from tasks.planning.plan import Plan
from tasks.planning.records import past_performance_rows

_TABLE = "past_performance"
_BARS = pa.schema(columns(option=str, year=int, annual_return=float, benchmark_return=float))
_CHARGES = pa.schema(columns(product=str, asset_charge=float))


def check_bars(run: Run, plan: Plan, result: Verification) -> None:
    """Recompute the table, and the records of options and products that the charts print."""
    options = option_records(run).values()
    # A run may be older than the charts.
    if not run.files(_TABLE) and not any(option.past for option in options):
        return
    stored, products = run.table(_TABLE), product_records(run)
    charted = sorted(products.keys() & plan.products.keys())
    sides = {
        _TABLE: (stored, pa.Table.from_pylist(list(past_performance_rows(plan)), SCHEMAS[_TABLE])),
        "options": (_bars(options), _bars(document_records.option_records(plan))),
        "products": (
            pa.table([charted, [products[id_].asset_charge for id_ in charted]], schema=_CHARGES),
            pa.table([charted, [policy_charge(plan, id_) for id_ in charted]], schema=_CHARGES),
        ),
    }
    for name, (own, found) in sides.items():
        result.add_mismatches("figures", mismatches(name, own, found, "recomputed"))
    result.bars = stored.num_rows


def _bars(options: Iterable[OptionRecord]) -> pa.Table:
    years = ((one.option, *year) for one in options if one.past for year in one.past.years)
    return pa.Table.from_pylist([dict(zip(_BARS.names, row, strict=True)) for row in years], _BARS)
