"""The view model: what a document says, in order. HTML, JSON and PDF all print exactly this."""

import json
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, get_args

from engine.priips.documents import KindName
from engine.priips.documents.kind import DraftReason

TextStyle = Literal["plain", "strong", "note", "warning"]
BULLET = "• "


@dataclass(frozen=True)
class TextBlock:
    """Plain text. `element` is its key in the wording or the texts; `lead` a run-in heading.

    A text that starts with a bullet and a space is an item of a list.
    """

    element: str
    text: str
    style: TextStyle = "plain"
    lead: str = ""
    type: Literal["paragraph"] = "paragraph"


@dataclass(frozen=True)
class Subheading:
    """A heading within a part."""

    element: str
    text: str
    type: Literal["subheading"] = "subheading"


@dataclass(frozen=True)
class Fact:
    """A label and its value."""

    element: str
    label: str
    text: str


@dataclass(frozen=True)
class FactList:
    """Labelled values, such as the head of the scenario table."""

    element: str
    facts: tuple[Fact, ...]
    type: Literal["facts"] = "facts"


@dataclass(frozen=True)
class Scale:
    """The scale from 1 to 7, marked from `low` to `high`. `description` is for screen readers."""

    element: str
    low: int
    high: int
    lower_label: str
    higher_label: str
    description: str
    caption: str
    warning: str
    type: Literal["scale"] = "scale"


@dataclass(frozen=True)
class FigureCell:
    """`value` is the printed figure, in money or per cent; a range ends at `value_to`.

    A cell `covers` so many columns. Those that an earlier cell covers are empty, and cover 0.
    """

    text: str
    value: float | None = None
    value_to: float | None = None
    covers: int = 1


@dataclass(frozen=True)
class YearColumn:
    """A column of figures, for an exit after `year` years."""

    text: str
    year: int


@dataclass(frozen=True)
class FigureRow:
    """A row of a table, with one cell for each column.

    A "band" is a heading across the table. A "continued" row belongs to the label above it.
    A "sentence" row has `detail` in place of cells.
    """

    element: str
    label: str
    detail: str = ""
    cells: tuple[FigureCell, ...] = ()
    style: Literal["plain", "strong", "continued", "band", "sentence"] = "plain"


@dataclass(frozen=True)
class FigureTable:
    """`title` heads the labels and details, and `columns` the figures."""

    element: str
    title: str
    columns: tuple[YearColumn, ...]
    rows: tuple[FigureRow, ...]
    type: Literal["table"] = "table"


@dataclass(frozen=True)
class BarGroup:
    """One year: a bar for each series, without a `value` where there is none."""

    label: str
    bars: tuple[FigureCell, ...]
    is_marked: bool = False


@dataclass(frozen=True)
class BarChart:
    """`ticks` run up the linear axis, and include 0. `description` is for screen readers."""

    element: str
    series: tuple[str, ...]
    groups: tuple[BarGroup, ...]
    ticks: tuple[FigureCell, ...]
    description: str
    type: Literal["chart"] = "chart"


AnyBlock = TextBlock | Subheading | FactList | Scale | FigureTable | BarChart


@dataclass(frozen=True)
class Part:
    """A section of the document under one of the form's headings."""

    element: str
    heading: str
    blocks: tuple[AnyBlock, ...]


@dataclass(frozen=True)
class Subject:
    """What the document is about. `id` is the case, or product, premium type and term."""

    id: str
    manufacturer: str
    product: str
    product_name: str
    identifier: str
    option: str | None
    option_name: str | None
    isin: str | None
    premium: str
    term: int
    currency: str
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Issue:
    """`date` is ISO. `text` is the printed line with date and version."""

    date: str = ""
    version: int = 0
    text: str = ""


@dataclass(frozen=True)
class Document:
    """A document, or the risk, performance and cost sections of one. Every text is plain text."""

    kind: KindName
    language: str
    title: str
    heading: str
    subtitle: str
    subject: Subject
    is_draft: bool
    draft_reasons: tuple[DraftReason, ...]
    draft_label: str
    draft_notice: str
    page_label: str
    parts: tuple[Part, ...]
    issue: Issue = field(default_factory=Issue)
    format: Literal[1] = 1
    stand_ins: tuple[str, ...] = ()


_IN_BLOCKS = (Fact, FigureCell, YearColumn, FigureRow, BarGroup)
VIEW_TYPES = frozenset({Document, Subject, Issue, Part, *get_args(AnyBlock), *_IN_BLOCKS})
_ENCODER = json.JSONEncoder(
    default=vars, ensure_ascii=False, check_circular=False, separators=(",", ":")
)
# A case's documents share their largest parts, and each is asked for with and without its date.
_part_as_json = lru_cache(maxsize=1024)(_ENCODER.encode)


def as_json(document: Document) -> bytes:
    # Only a document that has stand-ins has their key.
    content = {key: value for key, value in vars(document).items() if value or key != "stand_ins"}
    # No text can be mistaken for this key, since its quotes would be escaped.
    parts = f'"parts":[{",".join(map(_part_as_json, document.parts))}]'
    return _ENCODER.encode(content | {"parts": ()}).replace('"parts":[]', parts, 1).encode()
