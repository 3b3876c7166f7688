"""The report's charts: this year in blue, and the previous calibration in dashed orange."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from templates.pages.blocks import Chart
from templates.pages.charts import COLOURS, axes, band, line
from templates.review.content import CalibrationReview, CalibrationView, Fan, Series

NOW, BEFORE, OBSERVED = COLOURS[0], COLOURS[1], COLOURS[4]
_FAN_CAPTION = "Lines are medians. Shaded: 25 to 75 % and 5 to 95 % of the paths."
_BINS = 40


def calibration_charts(review: CalibrationReview) -> Iterator[Chart]:
    now, before = review.current, review.previous or CalibrationView("", {})

    def lines(current: Series, previous: Series | None) -> list[dict[str, Any]]:
        earlier = [line(before.id, *previous, BEFORE, "dash")] if previous else []
        return [line(now.id, *current, NOW), *earlier]

    def fan(title: str, axis: str, current: Fan, previous: Fan | None, remark: str = "") -> Chart:
        years, (lowest, low, median, high, highest) = current
        traces = [band("", years, lowest, highest), band("", years, low, high, opacity=0.22)]
        traces = [trace | {"showlegend": False} for trace in traces]
        earlier = Series(previous.years, previous.quantiles[2]) if previous else None
        traces += lines(Series(years, median), earlier)
        if previous:
            for row, name in ((0, "5 %"), (-1, "95 %")):
                edge = line(f"{before.id}, {name}", previous.years, previous.quantiles[row])
                traces.append(edge | {"line": {"color": BEFORE, "width": 1, "dash": "dot"}})
        return _chart(title, traces, axis, f"{_FAN_CAPTION} {remark}".strip())

    if now.curve:
        caption = "Zero rates with annual compounding, the flat tail included."
        yield _chart("Initial curve", lines(now.curve, before.curve), "Term in years", caption)
    if now.ten_year_rate:
        yield fan("Ten-year zero rate", "Year", now.ten_year_rate, before.ten_year_rate)
    for title, credited in now.credited.items():
        remark = "Both use today's cover fund." if title in before.credited else ""
        yield fan(title, "Policy year", credited, before.credited.get(title), remark)
    if now.spread:
        traces = lines(now.spread, before.spread)
        caption = (
            "What is added to the cover fund's coupons. Past years are shown where their coupons "
            "come from the Bundesbank, and not from the insurer."
        )
        if review.observed_spread:
            marks = {"mode": "markers", "marker": {"color": OBSERVED, "symbol": "circle-open"}}
            traces.append(line("observed", *review.observed_spread) | marks)
            caption += " Observed: the Austrian less the German ten-year yield, over 12 months."
        chart = _chart("Austrian spread", traces, "Calendar year", caption)
        chart.figure["layout"]["yaxis"]["rangemode"] = "tozero"
        yield chart


def _chart(title: str, traces: list[dict[str, Any]], axis: str, caption: str) -> Chart:
    layout = axes(axis, percent=True) | {"hovermode": "x unified", "showlegend": True}
    layout["legend"] = {"traceorder": "normal"}
    return Chart(title, {"data": traces, "layout": layout}, caption, height=300)


def change_charts(changes: pa.Table) -> Iterator[Chart]:
    changed = changes["status"].to_numpy() == "changed"
    titles = {"return_change": "moderate return", "impact_change": "annual cost impact"}
    for column, title in titles.items():
        points = 100 * changes[column].to_numpy()[changed]
        if len(points := points[np.isfinite(points)]):
            reach = max(0.05, float(np.abs(points).max()))
            counts, edges = np.histogram(points, _BINS + 1, (-reach, reach))
            bars = {
                "type": "bar",
                "x": (edges[:-1] + edges[1:]) / 2,
                "y": counts,
                "hovertemplate": "%{y} near %{x:+.2f}<extra></extra>",
            }
            layout = axes("Percentage points a year", "Changed cases") | {"bargap": 0.1}
            yield Chart(f"Change of the {title}", {"data": [bars], "layout": layout}, height=240)
