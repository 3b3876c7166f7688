"""What a page is made of."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

Tone = Literal["plain", "good", "info", "warning", "error"]


@dataclass(frozen=True)
class Heading:
    """Level 2 is a section, and is listed in the page's menu. Level 3 is below it."""

    text: str
    level: Literal[2, 3] = 2


@dataclass(frozen=True)
class Paragraph:
    text: str
    small: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Note:
    """A box that stands out. A finding's severity is a tone."""

    text: str
    tone: Tone = "info"
    title: str = ""


@dataclass(frozen=True)
class Link:
    """A link to a file, as a block or as a cell in a column of text.

    `file_name` is a path from the page's folder, with `/` between its parts.
    """

    text: str
    file_name: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Marked:
    """A cell whose words are marked. Each piece is a text that is "same", "removed" or "added"."""

    pieces: Sequence[tuple[str, str]]

    def __str__(self) -> str:
        """Return it for a place that has no marks, as in "within [-30-] {+14+} days"."""
        forms = {"same": "{}", "removed": "[-{}-]", "added": "{{+{}+}}"}
        return " ".join(forms[mark].format(text) for mark, text in self.pieces)


@dataclass(frozen=True)
class Picture:
    """A picture that the page holds itself. A browser runs no script in an SVG shown this way."""

    caption: str
    media_type: str
    content: bytes


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    remark: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class KeyFigures:
    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Column:
    """A column holds text, unless `decimals` is given. A `percent` column holds fractions."""

    title: str
    decimals: int | None = None
    percent: bool = False
    signed: bool = False

    def show(self, cell: object) -> str:
        """Return the cell as the reader sees it. `table.js` does the same for searchable tables."""
        if cell is None or (isinstance(cell, Real) and not math.isfinite(cell)):
            return ""
        if self.decimals is None or not isinstance(cell, Real):
            return str(cell)
        number = round(float(cell) * (100 if self.percent else 1), self.decimals)
        sign = "−" if number < 0 else "+" if self.signed and number > 0 else ""
        return f"{sign}{abs(number):,.{self.decimals}f}" + ("\u00a0%" if self.percent else "")


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers, dates, a `Link`, `Marked` words or None.

    A `searchable` table can be searched and sorted. It shows one page of rows at a time, and so
    stays quick however long it is. It keeps its search, order and page across the browser's Back.
    A table that `stacks` shows each row's cells one below the other on a narrow screen, which suits
    sentences. `name` becomes the element's id.
    """

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    caption: str = ""
    searchable: bool = False
    name: str = ""
    stacks: bool = False


@dataclass(frozen=True)
class Chart:
    """`figure` is Plotly's {"data": [...], "layout": {...}}; it may hold arrays and dates.

    All its strings are shown as text, but for `hovertemplate` and `texttemplate`, which keep
    Plotly's markup and so must not hold users' text.
    """

    title: str
    figure: Mapping[str, Any]
    caption: str = ""
    height: int = 340


@dataclass(frozen=True)
class SideBySide:
    """Its blocks stand two to a row, where the window is wide enough."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Folded:
    """Its blocks appear when the reader clicks on the summary."""

    summary: str
    blocks: Sequence["Block"]


_Text = Heading | Paragraph | Bullets | Note | Link
Block = _Text | KeyFigures | Table | Chart | Picture | SideBySide | Folded
