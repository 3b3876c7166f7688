"""Short ways to write the usual parts of a Plotly figure."""

from collections.abc import Iterable
from typing import Any

# These can be told apart with every common colour blindness.
COLOURS = ("#14568c", "#d9730d", "#1b9e77", "#9b4f96", "#6b7785", "#c9a400", "#56b4e9")


def line(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: str | None = None, dash: str = "solid"
) -> dict[str, Any]:
    style = {"width": 2, "dash": dash} | ({"color": colour} if colour else {})
    return {"mode": "lines", "name": name, "x": list(x), "y": list(y), "line": style}


def bars(name: str, x: Iterable[Any], y: Iterable[Any], colour: str = "") -> dict[str, Any]:
    marker = {"marker": {"color": colour}} if colour else {}
    return {"type": "bar", "name": name, "x": x, "y": y, **marker}


def band(
    name: str,
    x: Iterable[Any],
    low: Iterable[Any],
    high: Iterable[Any],
    colour: str = COLOURS[0],
    opacity: float = 0.16,
) -> dict[str, Any]:
    """Return a trace that shades the area between two lines, as in a fan chart."""
    steps = list(x)
    return {
        "mode": "none",
        "name": name,
        "x": steps + steps[::-1],
        "y": list(high) + list(low)[::-1],
        "fill": "toself",
        "fillcolor": colour,
        "opacity": opacity,
        "hoverinfo": "skip",
    }


def axes(x: str = "", y: str = "", percent: bool = False) -> dict[str, Any]:
    """Return a layout with titled axes. With `percent`, the y values are fractions."""
    formats = {"tickformat": ".2~%", "hoverformat": ".2%"} if percent else {}
    return {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}, **formats}}
