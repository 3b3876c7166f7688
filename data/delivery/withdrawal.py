"""A person's order that documents no longer apply, or apply again. Delivery carries it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from data.delivery.ledger import DocumentKey, Ledger
from data.results import database
from data.results.store import Row, Store, utc_now
from engine.problems import Problems, nearest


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


def selected(store: Store, selection: Selection, undo: bool = False) -> list[Row]:
    """The documents that an order would concern."""
    ledger = Ledger(store.runs())
    if undo:
        return selection.among(ledger.orders, "withdrawn")
    in_force = [row for history in ledger.targets.values() for row in history.in_force.values()]
    # Those withdrawn before still match, so that the command can be repeated.
    rows = selection.among(in_force + ledger.orders, "delivered")
    return [row for row in rows if not ledger.order_against(row)]


def order(
    store: Store, selection: Selection, by: str, reason: str, undo: bool = False
) -> list[Row]:
    """Records the order, and gives its documents."""
    problems = Problems()
    for name, value in (("by", by), ("reason", reason)):
        if not value.strip():
            problems.add("", name, "this must not be empty")
    with problems.gathered():
        selected(store, selection, undo)
    problems.raise_any()
    with store.lock("delivery"):
        rows = selected(store, selection, undo)
        if rows:
            decision = {"action": "reinstate" if undo else "withdraw", "reason": reason.strip()}
            decision |= {"ordered_by": by.strip()}
            now = {"ordered_at": utc_now()}
            concerned = {row["run_id"] for row in rows}
            # One part of one run's table, so that an order is stored whole or not at all.
            run = [run for run in store.runs() if run.id in concerned][-1]
            database.mark_stale(store)
            run.append("withdrawal_orders", [row | decision | now for row in rows])
            database.rebuild(store)
    return rows


def _is_called(row: Row, name: str) -> bool:
    return name in (row["product"], row["case_id"]) or fnmatchcase(row["case_id"], name)
