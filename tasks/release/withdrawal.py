"""A person's order that documents no longer apply, or apply again. Delivery carries it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from data.delivery.ledger import read_life
from data.results import database
from data.results.store import Row, Store, utc_now
from engine.problems import Problems, nearest
from engine.publication.life import Life
from engine.publication.records import DocumentKey, version_key


@dataclass(frozen=True)
class Selection:
    """`names` are products, cases, or patterns of cases. No `kinds` means all, and so on."""

    names: Sequence[str]
    kinds: Sequence[str] = ()
    languages: Sequence[str] = ()

    def among(self, rows: list[Row], what: str) -> list[Row]:
        """One row a document, that of its highest version. Each choice must match something."""
        problems = Problems()
        if not self.names:
            problems.add("", "", "name a product or a case")
        known = {row[key] for row in rows for key in ("product", "case_id")}
        for name in self.names:
            if not any(_is_called(row, name) for row in rows):
                problems.add("", name, f"no {what} document is called so{nearest(name, known)}")
        problems.raise_any()
        rows = [row for row in rows if any(_is_called(row, name) for name in self.names)]
        for key, wanted in (("kind", self.kinds), ("language", self.languages)):
            present = {row[key] for row in rows}
            for value in sorted(set(wanted) - present):
                hint = nearest(value, present)
                problems.add("", value, f"none of these documents has this {key}{hint}")
            rows = [row for row in rows if not wanted or row[key] in wanted]
        problems.raise_any()
        highest = {DocumentKey.of(row): row for row in sorted(rows, key=lambda row: row["version"])}
        return [highest[document] for document in sorted(highest)]


def selected(life: Life, selection: Selection, undo: bool = False) -> list[Row]:
    """The documents that an order would concern: those that are live, or approved."""
    orders = list(life.orders.values())
    if undo:
        return selection.among(orders, "withdrawn")
    candidates = life.withdrawable()
    uncovered = {DocumentKey.of(r) for r in candidates if not life.order_against(version_key(r))}
    # Those withdrawn before still match, so that the command can be repeated.
    rows = selection.among(candidates + orders, "delivered")
    return [row for row in rows if DocumentKey.of(row) in uncovered]


def order(
    store: Store,
    selection: Selection,
    by: str,
    reason: str,
    undo: bool = False,
    needs_approval: bool = True,
) -> list[Row]:
    """Records the order, and gives its documents."""
    problems = Problems()
    for name, value in (("by", by), ("reason", reason)):
        if not value.strip():
            problems.add("", name, "this must not be empty")
    with problems.gathered():
        selected(read_life(store.runs(), needs_approval), selection, undo)
    problems.raise_any()
    with store.lock("approval"), store.lock("delivery"):
        rows = selected(read_life(store.runs(), needs_approval), selection, undo)
        if rows:
            decision = {"action": "reinstate" if undo else "withdraw", "reason": reason.strip()}
            decision |= {"ordered_by": by.strip()}
            now = {"ordered_at": utc_now()}
            runs, concerned = store.runs(), {row["run_id"] for row in rows}
            # One part of one run's table, so that an order is stored whole or not at all.
            run = ([run for run in runs if run.id in concerned] or runs)[-1]
            database.mark_stale(store)
            run.append("withdrawal_orders", [row | decision | now for row in rows])
            database.rebuild(store)
    return rows


def _is_called(row: Row, name: str) -> bool:
    return name in (row["product"], row["case_id"]) or fnmatchcase(row["case_id"], name)
