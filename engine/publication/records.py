"""What the records say about runs and their documents."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Protocol

from engine.phrases import first_few

# A record, by its columns.
Row = dict[str, Any]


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
VersionKey = tuple[DocumentKey, int]


class Version(NamedTuple):
    """One version of a document, in whichever formats, as one run holds it."""

    document: DocumentKey
    number: int
    date: date
    product: str
    option: str | None
    run_id: str

    @property
    def key(self) -> VersionKey:
        return self.document, self.number


class RunRecord(Protocol):
    """A stored run. Most questions need few runs, so each part is read when it is asked for."""

    id: str
    kid_date: date
    is_partial: bool
    # How often it was rendered; 0 where it has no documents.
    edition: int

    @property
    def products(self) -> list[str]: ...

    @property
    def closed(self) -> set[str]: ...

    @property
    def documents(self) -> Mapping[str, list[Row]]:
        """The present edition's files, by product."""

    @property
    def errors(self) -> list[Row]: ...

    @property
    def approvals(self) -> list[Row]:
        """Those that were not revoked, oldest first."""

    @property
    def revocations(self) -> list[Row]: ...

    def valid_approvals(self, product: str) -> list[Row]: ...

    def versions(self, edition: int) -> Mapping[str, list[Version]]:
        """By product."""


@dataclass
class Remarks:
    """`notes` say what waits or was left out as intended. `problems` need a person."""

    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def is_whole(run: RunRecord) -> bool:
    """Whether it tried to make every document of the workspace."""
    return not run.is_partial and run.edition > 0


def not_revoked(approvals: list[Row], revocations: list[Row]) -> list[Row]:
    """A revocation names its approval by product and time, so the run can be approved again."""
    revoked = {(row["product"], row["approved_at"]) for row in revocations}
    return [row for row in approvals if (row["product"], row["approved_at"]) not in revoked]


def file_key(row: Row) -> FileKey:
    return DocumentKey.of(row), row["format"]


def version_key(row: Row) -> VersionKey:
    return DocumentKey.of(row), row["version"]


def is_withdrawal(row: Row) -> bool:
    return "cause" in row


def some(names: Iterable[object]) -> str:
    """For a message: sorted, and each once."""
    return first_few(sorted(set(map(str, names))), 3)
