"""Tells from two runs' stored records which documents must have changed in the same way."""

import json
import re
from collections import defaultdict
from collections.abc import Hashable

import pyarrow as pa

from data.results.database import select
from data.results.store import SCHEMAS, Row, Run
from data.review.input_changes import changed_keys
from engine.priips.documents import DOCUMENT_KINDS
from engine.priips.documents.kind import About

_NUMBER = re.compile(r"-?[\d.]*[1-9][\d.]*(e-?\d+)?")
# These columns tell cases apart, and choose no sentence.
_OWN = ("run_id", "case_id", "option", "key", "sri_low", "sri_high")
_FIGURES = {
    "scenarios": "scenario, year, sign(value)",
    "costs": "year, sign(total_costs)",
    "cost_rows": "kind, sign(impact)",
}


class Likeness:
    """Documents with one `signature` have the same sentences, but for names and figures."""

    def __init__(self, before: Run, after: Run) -> None:
        self._cases = _case_shapes(before), _case_shapes(after)
        self._options = [
            {row["option"]: json.loads(row["record"]) for row in run.rows("options")}
            for run in (before, after)
        ]
        values = (
            {(r["fund"], r["field"]): r["value"] for r in run.rows("fund_values")}
            for run in (before, after)
        )
        self._changed_fields = defaultdict[str | None, list[str]](list)
        for (fund, field), *_ in changed_keys(*values):
            self._changed_fields[fund].append(field)
        self._of_option: dict[str | None, Hashable] = {}

    def signature(self, old: Row, new: Row) -> Hashable:
        """Return the signature of a document, given its rows of `documents` in both runs."""
        shapes: Hashable = new["case_id"]
        if DOCUMENT_KINDS[new["kind"]].about is About.ONE_OPTION:
            shapes = None
        elif all(new["case_id"] in cases for cases in self._cases):
            (one, key), (other, own_key) = (cases[new["case_id"]] for cases in self._cases)
            shapes = one, other, key == own_key
        marks = [row[name] for row in (old, new) for name in ("draft", "stand_ins", "sri", "date")]
        about = new["product"], new["kind"], new["language"]
        return *about, *marks, shapes, self._option(new["option"])

    def _option(self, id_: str | None) -> Hashable:
        """Return which facts an option has, and how they changed."""
        if id_ not in self._of_option:
            old, new = (records.get(id_, {}) for records in self._options)
            has = [(key, bool(value)) for key, value in new.items()]
            pasts = [_NUMBER.sub("#", str(record.get("past"))) for record in (old, new)]
            changes = [
                key if key == "past" else (key, *values) for key, *values in changed_keys(old, new)
            ]
            self._of_option[id_] = str((has, pasts, changes, self._changed_fields[id_]))
        return self._of_option[id_]


def _case_shapes(run: Run) -> dict[str, tuple[int, str]]:
    """Return by case a hash of what chooses its sentences, and the key of its figures.

    Of an amount or a rate, only the sign counts, and whether there is one.
    """
    fields = [field for field in SCHEMAS["cases"] if field.name not in _OWN]
    plain = [f"sign({f.name})" if pa.types.is_floating(f.type) else f.name for f in fields]
    plain[plain.index("charges")] = f"regexp_replace(charges, '{_NUMBER.pattern}', '#', 'g')"
    sums = " UNION ALL ".join(
        f"SELECT case_id, hash({columns}) AS shape FROM {name}"
        for name, columns in _FIGURES.items()
    )
    query = f"""
        SELECT case_id, hash({", ".join(plain)}, rows) AS shape, key FROM cases LEFT JOIN
            (SELECT case_id, sum(shape) AS rows FROM ({sums}) GROUP BY case_id) USING (case_id)"""
    tables = {
        name: run.table(name, columns=["case_id", *re.findall(r"(\w+)(?:,|\))", columns)])
        for name, columns in _FIGURES.items()
    }
    ids, *values = select(query, cases=run.table("cases"), **tables).to_pydict().values()
    return dict(zip(ids, zip(*values, strict=True), strict=True))
