"""The records of the ledger. Their fields are the columns of the stored tables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, NamedTuple, Protocol

from engine.phrases import first_few


class DocumentKey(NamedTuple):
    case_id: str
    kind: str
    language: str

    def __str__(self) -> str:
        return f"{self.case_id} ({self.kind}, {self.language})"


# How a name was established. An author's may also be git's, and a run may be started by a schedule.
NameBasis = Literal["stated", "account", "sign_in", "git", "schedule"]
# What a run's own settings ask for.
ApprovalRule = Literal["off", "required", "four_eyes"]
# A document and a format.
FileKey = tuple[DocumentKey, str]
# A document and a version's number.
VersionKey = tuple[DocumentKey, int]


class Version(NamedTuple):
    """One version of a document, in whichever formats, as one run holds it."""

    document: DocumentKey
    number: int
    date: date
    product: str
    option: str | None
    run_id: str
    draft: bool = False

    @property
    def key(self) -> VersionKey:
        return self.document, self.number


@dataclass(frozen=True, kw_only=True)
class OfVersion:
    """Anything that is about one version of one document."""

    case_id: str
    kind: str
    language: str
    version: int

    @property
    def document(self) -> DocumentKey:
        return DocumentKey(self.case_id, self.kind, self.language)

    @property
    def key(self) -> VersionKey:
        return self.document, self.version


@dataclass(frozen=True, kw_only=True)
class OfFile(OfVersion):
    """Anything that is about one version in one format."""

    product: str
    format: str
    sha256: str
    draft: bool

    @property
    def file_key(self) -> FileKey:
        return self.document, self.format


@dataclass(frozen=True, kw_only=True)
class StoredFile(OfFile):
    """A file that a run has made. `path` is inside the output folder."""

    run_id: str
    option: str | None
    title: str
    sri: str
    path: str
    date: date


@dataclass(frozen=True, kw_only=True)
class Record:
    """An event in the ledger.

    `position` is its place in the one sequence of all runs and records of an output folder, and 0
    until it has been given one. Positions decide what came first; times are only shown.
    """

    run_id: str
    position: int = 0


@dataclass(frozen=True, kw_only=True)
class Contribution(Record):
    """A person has started a run, rendered an `edition` of it again, or changed an input `file`.

    `sha256` is that file's hash, or None if it was removed. `account` is the system's account under
    which the person worked, where that is known.
    """

    edition: int
    role: Literal["started", "rendered", "changed"]
    name: str
    basis: NameBasis
    email: str | None
    account: str | None
    file: str | None = None
    sha256: str | None = None


@dataclass(frozen=True, kw_only=True)
class Decision(Record):
    """What a person has decided, under which of the system's accounts, and how the name is known.

    Either is None where it was not recorded.
    """

    account: str | None = None
    name_basis: NameBasis | None = None


@dataclass(frozen=True, kw_only=True)
class Approval(Decision):
    """`sha256` is the fingerprint of what was approved, and `files` counts its files.

    `four_eyes` says whether the name was held against those who had a hand in the run.
    """

    product: str
    edition: int
    sha256: str
    files: int
    approved_by: str
    approved_at: datetime
    four_eyes: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Revocation(Decision):
    """`approved_at` names the approval that is taken back. It is None where approval is off."""

    product: str
    edition: int
    approved_at: datetime | None
    reason: str
    revoked_by: str
    revoked_at: datetime

    def takes_back(self, approval: Approval) -> bool:
        return (self.product, self.approved_at) == (approval.product, approval.approved_at)


@dataclass(frozen=True, kw_only=True)
class Waiver(Decision):
    """A person has accepted an error finding."""

    product: str | None
    case_id: str | None
    code: str
    message: str
    reason: str
    waived_by: str
    waived_at: datetime


@dataclass(frozen=True, kw_only=True)
class Order(Decision, OfVersion):
    """A person's decision about a document, for every target. `version` is the highest at the time.

    `ordered_by` is None where the order was read back from a target.
    """

    product: str
    action: Literal["withdraw", "reinstate"]
    reason: str
    ordered_by: str | None
    ordered_at: datetime


@dataclass(frozen=True, kw_only=True)
class Sent(Record, OfFile):
    """One file of a batch that a target has received. `name` is its path inside the target.

    `sequence` counts that target's batches, and `announce` says that its webhook is to hear of this
    one. A record that was read back from the target's manifest has `taken_in_at`, and in
    `sent_by_run` the run that the manifest names. `sent_on` is the sender's calendar day.
    """

    target: str
    location: str
    batch: str
    sequence: int
    announce: bool
    name: str
    valid_from: date
    taken_in_at: datetime | None
    sent_by_run: str | None
    sent_on: date | None = None


@dataclass(frozen=True, kw_only=True)
class Delivery(Sent):
    """A target was sent a document. It `replaces` the version that this target had before."""

    replaces: int | None
    delivered_at: datetime | None
    needed_approval: bool | None


@dataclass(frozen=True, kw_only=True)
class Notice(Sent):
    """A target was told that a file no longer applies."""

    cause: Literal["order", "closed"]
    reason: str
    withdrawn_by: str | None
    withdrawn_at: datetime


@dataclass(frozen=True, kw_only=True)
class Announcement(Record):
    """A target's webhook has accepted a batch."""

    target: str
    batch: str
    announced_at: datetime


class Blocker(NamedTuple):
    """An error finding, which blocks approval. Without a product it is about the whole run."""

    product: str | None
    case_id: str | None
    code: str
    message: str


class RunRecord(Protocol):
    """A stored run. Most questions need few runs, so each part is read when it is asked for."""

    id: str
    kid_date: date
    position: int
    is_partial: bool
    # Whether it is the monthly review, which makes no documents.
    is_review: bool
    # None where the run's release did not record it.
    approval: ApprovalRule | None
    # How often it was rendered; 0 where it has no documents.
    edition: int

    @property
    def products(self) -> list[str]: ...

    @property
    def closed(self) -> set[str]: ...

    @property
    def documents(self) -> Mapping[str, list[StoredFile]]:
        """The present edition's files, by product."""

    @property
    def errors(self) -> list[Blocker]: ...

    def fingerprint(self, product: str) -> str:
        """Return the hash of all that an approval of this product covers."""

    def versions(self, edition: int) -> Mapping[str, list[Version]]:
        """Return the versions that one edition holds, by product."""


def is_whole(run: RunRecord) -> bool:
    """Say whether a run tried to make every document of the workspace."""
    return not run.is_partial and run.edition > 0


def documents_of(files: Iterable[OfVersion]) -> set[DocumentKey]:
    return {file.document for file in files}


def some(names: Iterable[object]) -> str:
    """Return the first few names for a message, sorted and each once."""
    return first_few(sorted(set(map(str, names))), 3)
