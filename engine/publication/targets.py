"""What one target has been sent and told."""

from collections import defaultdict

from engine.publication.records import DocumentKey, Row, file_key, is_withdrawal


class TargetHistory:
    """One target's rows of `deliveries` and `withdrawals`.

    `live` has, for each document that applies there, the row of its last file.
    """

    def __init__(self, rows: list[Row], announced: set[str]) -> None:
        self.rows = sorted(rows, key=lambda row: row["sequence"])
        self.sequence: int = self.rows[-1]["sequence"] if rows else 0
        self.last = {file_key(row): row for row in self.rows}
        self.last_delivered = {
            DocumentKey.of(row): row for row in self.rows if not is_withdrawal(row)
        }
        self.in_force = {key: row for key, row in self.last.items() if not is_withdrawal(row)}
        self.live = {
            document: row
            for document, row in self.last_delivered.items()
            if file_key(row) in self.in_force
        }
        # Windows and many servers ignore the case of a name.
        self.owners = {row["name"].casefold(): file_key(row) for row in self.rows}
        self.hashes = {row["sha256"] for row in self.rows}
        self._announced = announced
        self._versions: dict[DocumentKey, list[int]] = defaultdict(list)
        self.notices: dict[DocumentKey, list[Row]] = defaultdict(list)
        for row in self.rows:
            self._versions[DocumentKey.of(row)].append(row["version"])
            if is_withdrawal(row):
                self.notices[DocumentKey.of(row)].append(row)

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
