"""The calibration workbook that `init` writes: one row for each dotted key."""

from datetime import date, datetime
from io import BytesIO
from pathlib import Path
from textwrap import wrap
from typing import Any

from data.files.toml import dotted
from engine.standards import SIMULATING

_TITLES = ("key", "value", "explanation")
_SVENSSON = "Optional. Checked against the Bundesbank's for the curve date."
EXPLANATIONS = {
    "standard": "DE for the DAV's standard, AT for the AVÖ's.",
    "valid_from": "The first KID date on which this calibration applies.",
    "status": "published, or illustrative, which marks every document as a draft.",
    "source": "Where the values come from: the paper's title and date.",
    "curve.date": "The day of the Bundesbank's curve.",
    "curve.flat_after": "Years after which the curve is flat.",
    "curve.flat_rate": "Optional. The rate beyond; by default the curve's own rate there.",
    "curve.tail": "Optional. spot, or forward: then flat_rate is the forward rate beyond.",
    **{
        f"curve.svensson.beta{n}": f"β{n} as published: 2.5 for 2.5 %. {_SVENSSON}"
        for n in range(4)
    },
    **{f"curve.svensson.tau{n}": f"τ{n} in years. {_SVENSSON}" for n in (1, 2)},
    "rates.a": "Mean reversion of the first factor, x.",
    "rates.b": "Mean reversion of the second factor, y.",
    "rates.sigma": "σ, the volatility of x.",
    "rates.eta": "η, the volatility of y.",
    "rates.rho": "ρ, the correlation of x and y.",
    "rates.d_x": "Risk premium of x; in PIA 2022 up to the switch.",
    "rates.d_y": "Risk premium of y; in PIA 2022 up to the switch.",
    "rates.l_x": "PIA 2022 only. Risk premium of x after the switch.",
    "rates.l_y": "PIA 2022 only. Risk premium of y after the switch.",
    "rates.switch_month": "PIA 2022 only. The month of the switch.",
    "rates.switch": "PIA 2022 only. jump or smooth, as your PIA paper says.",
    "equity.risk_premium": "λ, the yearly excess return of the base equity.",
    "equity.volatility": "The yearly volatility of the base equity.",
    "spread.past": "AT only. Added to past coupons: a rate or observed; by year, spread.past.2019.",
    "spread.future": "AT only. Added to simulated coupons.",
    "equity_weights": "The part of this asset class that counts as equity.",
}
CHOICES = {
    "standard": list(SIMULATING),
    "status": ["published", "illustrative"],
    "curve.tail": ["spot", "forward"],
    "rates.switch": ["jump", "smooth"],
}
_NOTE = (
    "Fill in the yellow cells; an empty one counts as left out. Rates are fractions (0.02) or "
    "percentages (2 %). Add rows for more keys."
)


def _explained(key: str) -> str:
    """Return the entry that explains a key: its own, or that of the table it is in."""
    return key if key in EXPLANATIONS else key.rpartition(".")[0]


def _rows(content: dict[str, Any]) -> list[tuple[str, Any, str]]:
    """Return rows for the given keys, and blank ones for other known keys, in the docs' order."""
    values = dict(dotted(content))
    used = {_explained(key) for key in values}
    values |= {key: None for key in EXPLANATIONS if key not in used and key != "equity_weights"}
    order = {key: place for place, key in enumerate(EXPLANATIONS)}
    keys = sorted(values, key=lambda key: order.get(_explained(key), len(order)))
    return [(key, values[key], EXPLANATIONS.get(_explained(key), "")) for key in keys]


def write_template(path: Path, content: dict[str, Any]) -> None:
    """Write a workbook that reads back as `content`, the nested keys of a calibration."""
    import xlsxwriter

    from data.results.atomic import write_bytes

    buffer = BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(buffer, options) as book:
        # A fixed date, so that the same content gives the same file.
        book.set_properties({"title": "Calibration", "created": datetime(2025, 1, 1)})
        _fill(book, _rows(content))
    write_bytes(path, buffer.getvalue())


def _fill(book: Any, rows: list[tuple[str, Any, str]]) -> None:
    sheet = book.add_worksheet("calibration")
    sheet.hide_gridlines(2)
    for column, width in enumerate((42, 36, 84)):
        sheet.set_column(column, column, width)
    sheet.write(0, 0, "Calibration", book.add_format({"bold": True, "font_size": 15}))
    sheet.write(1, 0, _NOTE, book.add_format({"font_color": "#555555"}))
    heading = book.add_format({"bold": True, "bg_color": "#14466b", "font_color": "white"})
    sheet.write_row(3, 0, _TITLES, heading)
    sheet.freeze_panes(4, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
    table = ""
    for row, (key, value, explanation) in enumerate(rows, start=4):
        style: dict[str, Any] = {"valign": "top", "bottom": 1, "bottom_color": "#dddddd"}
        previous, table = table, key.partition(".")[0] if "." in key else ""
        if table != previous:
            style |= {"top": 2, "top_color": "#14466b"}
        entry = style | {"bg_color": "#fff8dc", "align": "left", "text_wrap": True}
        if isinstance(value, date) or key in ("valid_from", "curve.date"):
            entry["num_format"] = "yyyy-mm-dd"
        sheet.set_row(row, 3 + 15 * max(1, len(wrap(str(value), 32))))
        sheet.write(row, 0, key, book.add_format(style))
        sheet.write(row, 1, value, book.add_format(entry))
        sheet.write(row, 2, explanation, book.add_format(style | {"font_color": "#555555"}))
        if key in CHOICES:
            sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": CHOICES[key]})
