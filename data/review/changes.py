"""What differs between a baseline and a run, and which cases Article 15 wants revised."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from data.results.database import select
from data.results.records import product_records
from data.results.store import Run
from data.review.key_figures import KEY_FIGURES, OTHER_FIGURES
from engine.arrays import TOLERANCE
from engine.priips import revision


def _differs(name: str, rounded: bool) -> str:
    old, new = f"old.{name}", f"new.{name}"
    if rounded:
        beyond = f"abs({new} - {old}) > {revision.PRINTED_WITHIN[name] + TOLERANCE}"
        return f"coalesce({beyond}, {old} IS NOT NULL)"
    beyond = f"abs({new} - {old}) > {TOLERANCE} * greatest(1, abs({old}))"
    return f"coalesce({beyond}, {old} IS DISTINCT FROM {new})"


def _step(label: str, name: str, form: str, scale: int = 1) -> str:
    """Return SQL for a phrase such as "risk class 3 → 4", where the two differ as shown."""
    old, new = (
        f"replace(format('{form}', {scale} * {name}_{side}), '-0.00', '0.00')"
        for side in ("before", "after")
    )
    return f"CASE WHEN {old} <> {new} THEN '{label} ' || {old} || ' → ' || {new} END"


_PHRASES = (
    _step("risk class", "sri", "{}"),
    _step("moderate return", "moderate_return", "{:.2f} %", 100),
    _step("annual cost impact", "annual_impact", "{:.2f} %", 100),
)
_PRINTED_DIFFER = " OR ".join(_differs(name, True) for name in revision.PRINTED_WITHIN)
_PAIRED = f"""
    SELECT case_id, coalesce(new.product, old.product, failed.product) AS product,
        CASE WHEN failed.case_id IS NOT NULL THEN 'failed'
            WHEN old.case_id IS NULL THEN 'new'
            WHEN new.case_id IS NULL THEN 'removed'
            WHEN CASE WHEN old.rounded
                THEN {_PRINTED_DIFFER}
                ELSE {" OR ".join(_differs(n, False) for n in (*KEY_FIGURES, *OTHER_FIGURES))}
            END THEN 'changed' ELSE 'unchanged' END AS status,
        old.origin, old.kid_date AS kid_date_before,
        {", ".join(f"old.{n} AS {n}_before, new.{n} AS {n}_after" for n in KEY_FIGURES)},
        new.moderate_return - old.moderate_return AS return_change,
        new.annual_impact - old.annual_impact AS impact_change
    FROM baseline AS old FULL JOIN figures AS new USING (case_id)
        FULL JOIN failures AS failed USING (case_id)"""
_DESCRIBED = f"""
    SELECT *, class_trigger OR return_trigger AS needs_revision,
        CASE WHEN status <> 'changed' THEN status
            ELSE coalesce(nullif(concat_ws('; ', {", ".join(_PHRASES)}), ''), 'other figures')
        END AS description
    FROM paired
    ORDER BY needs_revision DESC,
        list_position(['failed', 'removed', 'new', 'changed', 'unchanged'], status),
        abs(return_change) DESC NULLS LAST, case_id"""


def changes_between(baseline: pa.Table, figures: pa.Table, failures: pa.Table) -> pa.Table:
    """Return a row for each case of the baseline or the run, with the most pressing first.

    `status` is new, removed, failed, changed or unchanged.
    Each of the `KEY_FIGURES` has a column `_before` and `_after`.
    """
    paired = select(_PAIRED, baseline=baseline, figures=figures, failures=failures)
    for column, name, is_met in (
        ("class_trigger", "sri", revision.class_trigger),
        ("return_trigger", "moderate_return", revision.return_trigger),
    ):
        before, after = (paired[f"{name}_{side}"].to_numpy() for side in ("before", "after"))
        paired = paired.append_column(column, pa.array(is_met(before, after)))
    return select(_DESCRIBED, paired=paired)


def changes_by_product(changes: pa.Table) -> pa.Table:
    """Return how many cases have each status, and how far the changed ones' return moved."""
    counted = ("changed", "new", "removed", "failed")
    for status in counted:
        changes = changes.append_column(status, pc.equal(changes["status"], status))
    # An unchanged case may differ from a printed figure by its rounding.
    moved = pc.if_else(changes["changed"], changes["return_change"], None)
    changes = changes.drop_columns("return_change").append_column("return_change", moved)
    sums = [(name, "sum") for name in (*counted, "needs_revision")]
    spread = [("return_change", kind) for kind in ("min", "mean", "max")]
    return changes.group_by("product").aggregate([("case_id", "count"), *sums, *spread])


class GenericRevision(NamedTuple):
    """A generic KID that must be revised. `cases` are those behind it that meet a trigger."""

    case_id: str
    product: str
    description: str
    cases: list[str]


def generic_revisions(run: Run, changes: pa.Table, runs: Collection[str]) -> list[GenericRevision]:
    """Return the generic KIDs whose range of classes has changed, or whose cases meet a trigger.

    The range is tested only where all options are compared, and with one of the earlier `runs`,
    since a table of printed figures need not list every option.
    """
    generic = {id_ for id_, record in product_records(run).items() if record.has_generic_kid}
    counts = {row["product"]: row["option_count"] for row in run.rows("products")}
    own = changes.filter(pc.field("product").isin(pa.array(sorted(generic), pa.string())))
    columns = [
        "case_id",
        "product",
        "status",
        "origin",
        "needs_revision",
        "sri_before",
        "sri_after",
    ]
    groups = defaultdict(list)
    for row in own.select(columns).to_pylist():
        parts = row["case_id"].removeprefix(f"{row['product']}-").split("-", 2)
        if len(parts) == 3:
            groups["-".join([row["product"], *parts[:2]]), row["product"]].append(row)
    found = []
    for (subject, product), rows in sorted(groups.items()):
        before, after = ([r[c] for r in rows if r[c]] for c in ("sri_before", "sri_after"))
        reasons = []
        is_whole = len(after) == counts[product] and all(r["origin"] in (None, *runs) for r in rows)
        if is_whole and before and after and _span(before) != _span(after):
            reasons.append(f"risk classes {_span(before)} → {_span(after)}")
        if cases := [row["case_id"] for row in rows if row["needs_revision"]]:
            reasons.append(f"a trigger is met for {len(cases):,} of its options")
        if reasons:
            found.append(GenericRevision(subject, product, "; ".join(reasons), cases))
    return found


def _span(classes: list[int]) -> str:
    return "–".join(map(str, sorted({min(classes), max(classes)})))
