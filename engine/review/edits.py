"""What differs in words between two runs: in their inputs, and in their documents."""

from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Literal, NamedTuple

Status = Literal["added", "removed", "changed"]
# Of a long stretch of unchanged words, `shortened` keeps so many beside each change.
_CONTEXT = 6


class Piece(NamedTuple):
    mark: Literal["same", "removed", "added"]
    text: str


Words = tuple[Piece, ...]


@lru_cache(maxsize=4096)
def marked(before: str, after: str) -> Words:
    """Return both texts as one, with the words marked that only one of them has."""
    # A no-break space holds an amount and its unit together.
    old, new = (text.split(" ") if text else [] for text in (before, after))
    pieces = []
    for tag, i, j, k, m in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if tag == "equal":
            pieces.append(Piece("same", " ".join(old[i:j])))
        else:
            pieces += [Piece("removed", " ".join(old[i:j])), Piece("added", " ".join(new[k:m]))]
    return tuple(piece for piece in pieces if piece.text)


def shortened(words: Words) -> Words:
    """Return the words with the middle of each long unchanged stretch left out."""

    def short(piece: Piece) -> Piece:
        own = piece.text.split(" ")
        if piece.mark != "same" or len(own) <= 3 * _CONTEXT:
            return piece
        return Piece("same", " ".join([*own[:_CONTEXT], "…", *own[-_CONTEXT:]]))

    return tuple(map(short, words))


class Logo(NamedTuple):
    media_type: str
    content: bytes


@dataclass(frozen=True)
class InputChange:
    """One changed key, field of a fund, or whole file.

    `subject` is the name of the product or fund. `key` is empty where all of it is meant, and
    `remark` then says what can be said. `is_routine` marks a history that has only grown.
    `logos` are the old and the new one. `authors` changed the file, as far as that is known.
    """

    file: str
    status: Status
    subject: str = ""
    key: str = ""
    before: str | None = None
    after: str | None = None
    remark: str = ""
    is_routine: bool = False
    logos: tuple[Logo | None, Logo | None] | None = None
    authors: tuple[str, ...] = ()

    @property
    def words(self) -> Words:
        return shortened(marked(self.before or "", self.after or ""))


class DocumentRef(NamedTuple):
    """A document by its ids and its `name`. Its pages lie at paths in the output folder."""

    case_id: str
    kind: str
    language: str
    product: str
    option: str | None
    name: str
    path_before: str | None
    path_after: str | None


# "sentence" has `words`. "figures" are those in tables and charts. "look" is a new version that
# shows none of the others, so only its date, colour or layout can differ.
Aspect = Literal["removed", "added", "unreadable", "sentence", "logo", "figures", "look"]


@dataclass(frozen=True)
class DocumentChange:
    """One change, however many documents have it. `example` is one of them.

    `place` is the heading above a sentence. `is_in_figures` says that only its numbers or dates
    have changed. A change that `varies` differs between the documents, or depends on their figures:
    its `words` are then the example's, and the count is an estimate.
    """

    aspect: Aspect
    documents: int
    products: tuple[str, ...]
    kinds: tuple[str, ...]
    example: DocumentRef
    place: str = ""
    words: Words = ()
    is_in_figures: bool = False
    varies: bool = False


@dataclass(frozen=True)
class Edits:
    """`changed` counts the documents that have a new version, and `read` those that were read.

    `makers` say who started the later run, and who rendered it again.
    """

    inputs: tuple[InputChange, ...] = ()
    documents: tuple[DocumentChange, ...] = ()
    changed: int = 0
    read: int = 0
    makers: tuple[str, ...] = ()
