"""Turns blocks into one HTML file, with its styles and scripts inside."""

import html
import math
import re
from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.resources import files
from numbers import Integral, Real
from typing import Any
from urllib.parse import quote

from jinja2 import PackageLoader, StrictUndefined, Template
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from templates.pages.blocks import Block, Chart, Folded, Heading, Link, Marked, SideBySide, Table
from templates.pages.charts import COLOURS

PLOTLY_MARKUP = ("hovertemplate", "texttemplate")
# Digits kept beyond those shown, so that rows which look alike still sort rightly.
SORTING_DIGITS = 2
_PLAIN_PATH = re.compile(r"[A-Za-z0-9_./~-]*")


def render_page(title: str, blocks: Iterable[Block], subtitle: str = "") -> str:
    """Return the whole page, which must be written as UTF-8."""
    blocks = list(blocks)
    scripts = []
    if any(isinstance(block, Table) and block.searchable for block in _flat(blocks)):
        scripts.append(_asset(__package__, "table.js"))
    if any(isinstance(block, Chart) for block in _flat(blocks)):
        scripts += [_asset("plotly", "package_data/plotly.min.js"), _asset(__package__, "chart.js")]
    sections = {
        position: block.text
        for position, block in enumerate(blocks)
        if isinstance(block, Heading) and block.level == 2
    }
    return _template().render(
        title=title,
        subtitle=subtitle,
        blocks=blocks,
        sections=sections,
        style=_asset(__package__, "page.css"),
        scripts=scripts,
    )


def file_address(path: str) -> str:
    """Return the address of a file. It is relative whatever the path says, so it names no host."""
    # Most paths need no quoting, and this test is much quicker than quoting them.
    return (path if _PLAIN_PATH.fullmatch(path) else quote(path.replace("\\", "/"))).lstrip("/")


def _flat(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from _flat(block.blocks) if isinstance(block, SideBySide | Folded) else [block]


def _asset(package: str, name: str) -> Markup:
    return Markup(files(package).joinpath(name).read_text(encoding="utf-8"))


@cache
def _template() -> Template:
    environment = SandboxedEnvironment(
        loader=PackageLoader("templates", "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        kind=lambda block: type(block).__name__,
        file_address=file_address,
        base64=lambda content: b64encode(content).decode(),
        table_content=_table_content,
        chart_content=_chart_content,
    )
    return environment.get_template("page.html")


def _scalar(value: Any) -> str | float | None:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else _scalar(float(value))
    return str(value)


def _table_content(table: Table) -> dict[str, Any]:
    """Return the cells by column, with each text once, so that the file is small and quick."""
    columns = []
    for index, column in enumerate(table.columns):
        content: dict[str, Any] = dict(vars(column))
        if column.decimals is None:
            texts: dict[str, int] = {}
            shown = [row[index] for row in table.rows]
            content["cells"] = [
                texts.setdefault(cell if type(cell) is str else column.show(cell), len(texts))
                for cell in shown
            ]
            content["texts"] = list(texts)
            kinds = set(map(type, shown))
            if Link in kinds:
                content["links"] = list(_addresses(shown))
            if Marked in kinds:
                content["marks"] = [c.pieces if type(c) is Marked else None for c in shown]
        else:
            digits = column.decimals + 2 * column.percent
            cells = (_scalar(row[index]) for row in table.rows)
            content["cells"] = [
                _shortened(cell, digits) if isinstance(cell, float) else cell for cell in cells
            ]
        columns.append(content)
    return {"columns": columns, "length": len(table.rows)}


def _addresses(cells: Iterable[object]) -> Iterator[tuple[int, str, int] | None]:
    """Yield each link as what it adds between the start and the end of the one before it."""
    last = ""
    for cell in cells:
        if not isinstance(cell, Link):
            yield None
            continue
        address = file_address(cell.file_name)
        start = _shared(last, address)
        end = _shared(last[start:][::-1], address[start:][::-1])
        yield start, address[start : len(address) - end], end
        last = address


def _shared(one: str, other: str) -> int:
    """Return how many characters two texts begin with alike."""
    differing = (n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differing, min(len(one), len(other)))


def _shortened(number: float, digits: int) -> float:
    """Return the number with fewer digits, unless rounding twice would change what is shown."""
    short = round(number, digits + SORTING_DIGITS)
    return number if abs(abs(short) * 10**digits % 1 - 0.5) < 1e-3 else short


def _chart_content(chart: Chart) -> dict[str, Any]:
    return {"figure": _as_text(chart.figure), "colours": COLOURS}


def _as_text(part: Any) -> Any:
    """Escape every label, since Plotly reads tags in them and decodes entities."""
    if isinstance(part, str):
        return html.escape(part, quote=False)
    if isinstance(part, Mapping):
        return {key: item if key in PLOTLY_MARKUP else _as_text(item) for key, item in part.items()}
    if isinstance(part, Iterable):
        return [_as_text(item) for item in part]
    return _scalar(part)
