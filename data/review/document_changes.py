"""What differs between the documents of two runs, with each change once.

Documents are grouped by their stored records, and the first and the last of a group are read.
Figures choose a few sentences, such as a note on rounding. If the two differ although their figures
have not changed, the records have missed something, and the whole group is read.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, get_args

import pyarrow as pa
import pyarrow.compute as pc

from data.results.store import Row
from data.review.edition import Edition
from data.review.likeness import Likeness
from data.review.names import Names
from data.review.sentences import Page, changed_sentences, read_page
from engine.publication.records import DocumentKey
from engine.review.edits import Aspect, DocumentChange, DocumentRef, Words, marked

# A month with its year, or a number.
_FIGURE = re.compile(r"[^\W\d]+\.?\s(?:19|20)\d\d\b|[-−+]?\d+(?:[.,'’\s]\d+)*")
# A sentence that has changed in more ways than this, all in its figures, becomes one entry.
_VARIANTS = 3
_COLUMNS = [*DocumentKey._fields, "product", "option", "path", "sha256", "version", "date"]
_MARKS = ["draft", "stand_ins", "sri"]


class _Pair(NamedTuple):
    old: Row | None
    new: Row | None

    @property
    def row(self) -> Row:
        return self.new or self.old or {}


class _Seen(NamedTuple):
    """A change in one document. Its `form` leaves out figures and names."""

    aspect: Aspect
    form: Hashable = None
    place: str = ""
    words: Words = ()
    is_in_figures: bool = False

    @property
    def edit(self) -> Words:
        return tuple(piece for piece in self.words if piece.mark != "same")


class _Sighting(NamedTuple):
    """A change, and the documents that have it. The first of them was read."""

    seen: _Seen
    pairs: list[_Pair]
    varies: bool = False


def pages_of(edition: Edition, table: str = "documents") -> dict[DocumentKey, Row]:
    """Return the row of each document's HTML page."""
    rows = edition.table(table).filter(pc.field("format") == "html").select(_COLUMNS + _MARKS)
    rows = rows.append_column("held_back", pa.repeat(table != "documents", rows.num_rows))
    return {DocumentKey(r["case_id"], r["kind"], r["language"]): r for r in rows.to_pylist()}


class DocumentComparison:
    """Gathers the changes in an edition. `read` counts the documents that were read for that."""

    def __init__(self, output: Path, after: Edition, names: Names) -> None:
        self._output, self._after, self._names = output, after, names
        self._sightings: list[_Sighting] = []
        self.changed = self.read = 0

    def add(
        self, before: Edition, old: Mapping[DocumentKey, Row], new: Mapping[DocumentKey, Row]
    ) -> None:
        """Compare documents of `before` with the new ones. One that `new` lacks is removed."""
        self._add_whole("removed", (_Pair(row, None) for key, row in old.items() if key not in new))
        both = [(row, new[key]) for key, row in old.items() if key in new]
        if differing := [(one, other) for one, other in both if _version(one) != _version(other)]:
            self.changed += len(differing)
            likeness, groups = Likeness(before.run, self._after.run), defaultdict(list)
            for one, other in differing:
                groups[likeness.signature(one, other)].append(_Pair(one, other))
            self._sightings += (one for group in groups.values() for one in self._in_group(group))

    def add_new(self, rows: Iterable[Row]) -> None:
        self._add_whole("added", (_Pair(None, row) for row in rows))

    def changes(self) -> list[DocumentChange]:
        """Return the changes, with words before figures, and the most frequent first."""
        by_form = defaultdict[Hashable, dict[Words, list[_Sighting]]](lambda: defaultdict(list))
        for one in self._sightings:
            by_form[one.seen.aspect, one.seen.form][one.seen.edit].append(one)
        changes = []
        for variants in by_form.values():
            together = [one for own in variants.values() for one in own]
            if len(variants) > _VARIANTS or any(one.varies for one in together):
                changes.append(self._change(together, varies=True))
            else:
                changes += [self._change(own, varies=False) for own in variants.values()]
        rank = get_args(Aspect).index
        return sorted(
            changes, key=lambda one: (rank(one.aspect), one.is_in_figures, -one.documents)
        )

    def _add_whole(self, aspect: Aspect, pairs: Iterable[_Pair]) -> None:
        """Add removed or new documents, as one change for each product and fund."""
        for pair in pairs:
            seen = _Seen(aspect, (pair.row["product"], pair.row["option"]))
            self._sightings.append(_Sighting(seen, [pair]))

    def _in_group(self, group: list[_Pair]) -> Iterator[_Sighting]:
        first = self._seen(group[0])
        last = self._seen(group[-1]) if len(group) > 1 else first
        aspects = {aspect for aspect, _ in first | last}
        is_alike = first.keys() == last.keys() or "figures" in aspects
        if len(group) > 2 and is_alike and "unreadable" not in aspects:
            for key, seen in (last | first).items():
                varies = key not in first or key not in last or first[key].edit != last[key].edit
                yield _Sighting(seen, group if key in first else group[::-1], varies)
            return
        for pair in group:
            own = first if pair is group[0] else last if pair is group[-1] else self._seen(pair)
            yield from (_Sighting(seen, [pair]) for seen in own.values())

    def _seen(self, pair: _Pair) -> dict[tuple[Aspect, Hashable], _Seen]:
        """Read both versions of a document, and return its changes by their aspect and form."""
        self.read += 1
        old, new = map(self._page, pair)
        if not old or not new:
            return {("unreadable", None): _Seen("unreadable")}
        found = [self._sentence(pair.row, *one) for one in changed_sentences(old, new)]
        if old.pictures != new.pictures:
            found.append(_Seen("logo"))
        if old.figures != new.figures:
            found.append(_Seen("figures", is_in_figures=True))
        return {(one.aspect, one.form): one for one in found or [_Seen("look", is_in_figures=True)]}

    def _sentence(self, row: Row, place: str, before: str, after: str) -> _Seen:
        words = marked(before, after)
        names = self._names.of(row["product"], row["option"]).removesuffix(")")
        own = "|".join(map(re.escape, filter(None, re.split(r" · | \(", names))))
        # A name counts only where it is itself what has changed.
        unnamed = [(m, re.sub(own, "", text) if m == "same" else text) for m, text in words]
        sides = (" ".join(t for m, t in unnamed if m != but) for but in ("added", "removed"))
        old, new = (_FIGURE.sub("#", side) for side in sides)
        return _Seen("sentence", (row["language"], old, new), place, words, old == new)

    def _page(self, row: Row | None) -> Page | None:
        """Return a page, unless its file is missing or no longer the one that was stored."""
        try:
            content = (self._output / row["path"]).read_bytes() if row else b""
        except OSError:
            return None
        is_whole = row and hashlib.sha256(content).hexdigest() == row["sha256"]
        return read_page(content.decode(errors="replace")) if is_whole else None

    def _change(self, sightings: list[_Sighting], varies: bool) -> DocumentChange:
        seen, (example, *_), _ = sightings[0]
        rows = [pair.row for one in sightings for pair in one.pairs]
        row, (before, after) = example.row, (side["path"] if side else None for side in example)
        ids = (row[name] for name in DocumentRef._fields[:5])
        return DocumentChange(
            seen.aspect,
            len(rows),
            tuple(sorted(map(self._names.of, {row["product"] for row in rows}))),
            tuple(sorted({row["kind"] for row in rows})),
            DocumentRef._make((*ids, self._names.of(row["product"], row["option"]), before, after)),
            seen.place,
            seen.words,
            seen.is_in_figures,
            varies,
        )


def _version(row: Row) -> tuple[int, str]:
    return row["version"], row["sha256"]
