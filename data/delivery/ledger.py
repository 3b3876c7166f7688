"""What each target has been sent and told, from the tables of all runs."""

from collections import defaultdict
from typing import NamedTuple

from data.results.store import Row, Run, read_parquet


class DocumentKey(NamedTuple):
    case_id: str
    kind: str
    language: str

    @classmethod
    def of(cls, row: Row) -> "DocumentKey":
        return cls(row["case_id"], row["kind"], row["language"])

    def __str__(self) -> str:
        return f"{self.case_id} ({self.kind}, {self.language})"


FileKey = tuple[DocumentKey, str]


def file_key(row: Row) -> FileKey:
    return DocumentKey.of(row), row["format"]


def is_withdrawal(row: Row) -> bool:
    return "cause" in row


class TargetHistory:
    """One target's rows of `deliveries` and `withdrawals`."""

    def __init__(self, rows: list[Row], announced: set[str]) -> None:
        self.rows = sorted(rows, key=lambda row: row["sequence"])
        self.sequence: int = self.rows[-1]["sequence"] if rows else 0
        self.last = {file_key(row): row for row in self.rows}
        self.last_delivered = {
            DocumentKey.of(row): row for row in self.rows if not is_withdrawal(row)
        }
        self.in_force = {key: row for key, row in self.last.items() if not is_withdrawal(row)}
        # Windows and many servers ignore the case of a name.
        self.owners = {row["name"].casefold(): file_key(row) for row in self.rows}
        self.hashes = {row["sha256"] for row in self.rows}
        self._announced = announced
        self._versions: dict[DocumentKey, list[int]] = defaultdict(list)
        for row in self.rows:
            self._versions[DocumentKey.of(row)].append(row["version"])

    def replaced_version(self, row: Row) -> int | None:
        """The version that this target had before, which need not be the one before this."""
        earlier = reversed(self._versions.get(DocumentKey.of(row), []))
        return next((version for version in earlier if version != row["version"]), None)

    def unannounced(self) -> list[list[Row]]:
        """The batches of which the webhook has yet to hear, oldest first."""
        batches = defaultdict(list)
        for row in self.rows:
            if row["announce"] and row["batch"] not in self._announced:
                batches[row["batch"]].append(row)
        return list(batches.values())


class Ledger:
    def __init__(self, runs: list[Run]) -> None:
        """`runs` are all of the store, oldest first."""
        self.runs = {run.id: run for run in runs}
        self._ages = {run.id: position for position, run in enumerate(runs)}
        self._made_by: dict[str, set[tuple[DocumentKey, int]]] = {}
        sent = defaultdict(list)
        for row in self._rows("deliveries") + self._rows("withdrawals"):
            sent[row["target"]].append(row)
        announced = defaultdict(set)
        for row in self._rows("announcements"):
            announced[row["target"]].add(row["batch"])
        self.targets = {name: TargetHistory(rows, announced[name]) for name, rows in sent.items()}
        self._orders: dict[DocumentKey, Row] = {}
        for order in sorted(self._rows("withdrawal_orders"), key=lambda row: row["ordered_at"]):
            if order["action"] == "withdraw":
                self._orders[DocumentKey.of(order)] = order
            else:
                self._orders.pop(DocumentKey.of(order), None)

    def history(self, target: str) -> TargetHistory:
        return self.targets.get(target) or TargetHistory([], set())

    def order_against(self, row: Row) -> Row | None:
        """The standing order that withdrew this version, or a later one."""
        order = self._orders.get(DocumentKey.of(row))
        return order if order and row["version"] <= order["version"] else None

    @property
    def orders(self) -> list[Row]:
        return list(self._orders.values())

    def is_newer(self, run_id: str, other_id: str) -> bool:
        return self._ages[run_id] > self._ages[other_id]

    def was_revised_after(self, run_id: str, present: Row) -> bool:
        """Whether a delivered version was first made by a newer run than this one.

        Version numbers cannot tell, since rendering the older run again raises its own.
        """
        if run_id not in self._made_by:
            columns = ["case_id", "kind", "language", "version"]
            self._made_by[run_id] = {
                (DocumentKey.of(row), row["version"])
                for run in self.runs.values()
                if not self.is_newer(run.id, run_id)
                for edition in range(1, run.edition + 1)
                for row in read_parquet(run.part("documents", edition), columns=columns).to_pylist()
            }
        return (DocumentKey.of(present), present["version"]) not in self._made_by[run_id]

    def _rows(self, table: str) -> list[Row]:
        return [row for run in self.runs.values() for row in run.rows(table)]
