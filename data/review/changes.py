"""What differs between a baseline and a run, and which cases Article 15 wants revised."""

import pyarrow as pa

from data.review.key_figures import KEY_FIGURES, OTHER_FIGURES
from data.review.sql import select
from engine.priips.figures import PERFORMANCE_SCENARIOS

# Article 15(2)(c): "by more than five percentage points".
RETURN_TRIGGER = 0.05
# Figures agree within this, absolutely or relatively, across machines.
TOLERANCE = 1e-9
# Half the step in which a document prints each figure.
_PRINTED = dict.fromkeys(PERFORMANCE_SCENARIOS, 5.0) | {
    "sri": 0.0,
    "moderate_return": 0.0005,
    "total_costs": 0.5,
    "annual_impact": 0.0005,
}


def _differs(name: str, rounded: bool) -> str:
    old, new = f"old.{name}", f"new.{name}"
    if rounded:
        beyond = f"abs({new} - {old}) > {_PRINTED[name] + TOLERANCE}"
        return f"coalesce({beyond}, {old} IS NOT NULL)"
    beyond = f"abs({new} - {old}) > {TOLERANCE} * greatest(1, abs({old}))"
    return f"coalesce({beyond}, {old} IS DISTINCT FROM {new})"


def _step(label: str, name: str, form: str, scale: int = 1) -> str:
    """SQL for a phrase such as "risk class 3 → 4", where the two differ as shown."""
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
_QUERY = f"""
    WITH paired AS (
        SELECT case_id, coalesce(new.product, old.product, failed.product) AS product,
            CASE WHEN failed.case_id IS NOT NULL THEN 'failed'
                WHEN old.case_id IS NULL THEN 'new'
                WHEN new.case_id IS NULL THEN 'removed'
                WHEN CASE WHEN old.rounded
                    THEN {" OR ".join(_differs(name, True) for name in _PRINTED)}
                    ELSE {" OR ".join(_differs(n, False) for n in (*KEY_FIGURES, *OTHER_FIGURES))}
                END THEN 'changed' ELSE 'unchanged' END AS status,
            old.origin, old.kid_date AS kid_date_before,
            {", ".join(f"old.{n} AS {n}_before, new.{n} AS {n}_after" for n in KEY_FIGURES)},
            new.moderate_return - old.moderate_return AS return_change,
            new.annual_impact - old.annual_impact AS impact_change,
            coalesce(old.sri <> new.sri, false) AS class_trigger,
            coalesce(abs(return_change) > {RETURN_TRIGGER + TOLERANCE}, false) AS return_trigger
        FROM baseline AS old FULL JOIN figures AS new USING (case_id)
            FULL JOIN failures AS failed USING (case_id))
    SELECT *, class_trigger OR return_trigger AS needs_revision,
        CASE WHEN status <> 'changed' THEN status
            ELSE coalesce(nullif(concat_ws('; ', {", ".join(_PHRASES)}), ''), 'other figures')
        END AS description
    FROM paired
    ORDER BY needs_revision DESC,
        list_position(['failed', 'removed', 'new', 'changed', 'unchanged'], status),
        abs(return_change) DESC NULLS LAST, case_id"""


def changes_between(baseline: pa.Table, figures: pa.Table, failures: pa.Table) -> pa.Table:
    """A row for each case of either, the most pressing first.

    `status` is new, removed, failed, changed or unchanged.
    Each of the `KEY_FIGURES` has a column `_before` and `_after`.
    """
    return select(_QUERY, baseline=baseline, figures=figures, failures=failures)
