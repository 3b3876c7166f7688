"""The pages and sentences about a graduation, a Lee-Carter fit and the two adequacy checks."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from engine.arrays import Floats, Integers
from engine.life.adequacy import MixComparison, RateComparison, ValuedBenefit
from engine.life.basis import BasisRates
from engine.life.lee_carter import LeeCarter
from engine.life.table import RateTable, Sex
from templates.pages.blocks import (
    Block,
    Bullets,
    Chart,
    Column,
    Heading,
    KeyFigure,
    KeyFigures,
    Note,
    Paragraph,
    SideBySide,
    Table,
)
from templates.pages.charts import COLOURS, axes, band, bars, line
from templates.pages.render import render_page

NAMES = {"male": "Men", "female": "Women", "unisex": "Unisex"}
SEX_COLOURS = {"male": COLOURS[0], "female": COLOURS[1], "unisex": COLOURS[2]}
FORECAST_YEARS = 50
_PERCENT = Column("", 1, percent=True)
_SIGNED = Column("", 2, percent=True, signed=True)
Trace = dict[str, Any]


def age_ranges(ages: Iterable[int]) -> str:
    """Return ages as ranges: 60, 61, 62 and 70 become "60–62, 70"."""
    groups = groupby(enumerate(ages), lambda pair: pair[1] - pair[0])
    runs = ([age for _, age in group] for _, group in groups)
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else f"{run[0]}" for run in runs)


def basis_notes(rates: BasisRates, sexes: Sequence[Sex] = ()) -> list[str]:
    """Say what was taken from the file, and what was done to it."""
    basis = rates.basis
    notes = [f"{sex}: {rates.table(sex).source}" for sex in sexes or rates.shares()]
    if basis.period and rates.has_trend:
        notes.append(f"the period table of {basis.period}")
    if basis.selection or basis.selection_factors:
        notes.append(f"selection: {basis.selection or list(basis.selection_factors or ())}")
    if basis.loading:
        notes.append(f"loading: {100 * basis.loading:+g} %")
    return notes


def benefit_notes(rates: BasisRates, benefit: ValuedBenefit) -> list[str]:
    if benefit.risk == "death":
        name = "assurance for " + (f"{benefit.term} years" if benefit.term else "life")
    else:
        name = "annuity from " + (f"age {benefit.pension_age}" if benefit.pension_age else "now")
    mixes = {"values": "present values", "rates": "rates", "published": "the file's unisex column"}
    return [
        f"benefit: {name}, valued in {benefit.year} at {100 * benefit.interest:g} %",
        f"the tariff mixes by {mixes[rates.basis.unisex]}",
    ]


def rate_verdict(comparison: RateComparison) -> str:
    compared = f"{len(comparison.ages)} ages compared"
    if not comparison.unsafe_ages.size:
        return f"The table is on the safe side at all {compared}."
    side = "above" if comparison.risk == "longevity" else "below"
    return (
        f"The table's rates are {side} the observed ones, and so not on the safe side, at "
        f"{len(comparison.unsafe_ages)} of the {compared}: {age_ranges(comparison.unsafe_ages)}."
    )


def mix_verdict(comparison: MixComparison) -> str:
    side = "on the safe side" if comparison.adequate else "not on the safe side"
    return (
        f"The tariff's mix is {side}: it values the benefit at {_SIGNED.show(comparison.margin)} "
        "against the portfolio's own mix."
    )


def fit_verdict(fit: LeeCarter) -> str:
    text = (
        f"Ages {age_ranges(fit.ages)} in {age_ranges(fit.years)}. κ drifts by {fit.drift:.3f} a "
        f"year, with a volatility of {fit.volatility:.3f}. The fit explains "
        f"{_PERCENT.show(fit.explained)} of the variance. Cells left out: {fit.cells_left_out}."
    )
    if fit.rising_ages.size:
        text += f" The forecast lets mortality rise for ever at ages {age_ranges(fit.rising_ages)}."
    return text


def table_check_page(
    subtitle: str, basis: Sequence[str], comparisons: Mapping[Sex, RateComparison]
) -> str:
    blocks: list[Block] = [
        Note(rate_verdict(one), "warning" if one.unsafe_ages.size else "good", NAMES[sex])
        for sex, one in comparisons.items()
    ]
    blocks.append(Bullets(basis))
    for sex, one in comparisons.items():
        rates = _table_and_observed(sex, one.ages, one.table, one.observed)
        unsafe = np.isin(one.ages, one.unsafe_ages)
        deviations = [
            bars("Safe", one.ages[~unsafe], one.deviation[~unsafe], COLOURS[2]),
            bars("Not safe", one.ages[unsafe], one.deviation[unsafe], COLOURS[3]),
        ]
        charts = [
            _chart("Death rates", rates, _log_axes()),
            _chart("Table against observed", deviations, _stacked(axes("Age", "Deviation", True))),
        ]
        if one.table_trend is not None and one.observed_trend is not None:
            trends = _table_and_observed(sex, one.ages, one.table_trend, one.observed_trend)
            charts.append(_chart("Yearly improvement", trends, axes("Age", "Fall of log q", True)))
        columns = [Column("Age", 0), Column("Table", 6), Column("Observed", 6)]
        columns.append(Column("Deviation", 1, percent=True, signed=True))
        rows = _rows(one.ages, one.table, one.observed, one.deviation)
        blocks += [Heading(NAMES[sex]), SideBySide(charts), Table(columns, rows, searchable=True)]
    return render_page("Mortality table against observations", blocks, subtitle)


def _table_and_observed(sex: Sex, ages: Integers, table: Floats, observed: Floats) -> list[Trace]:
    return [line("Table", ages, table, SEX_COLOURS[sex]), _dots("Observed", ages, observed)]


def mix_check_page(
    subtitle: str, basis: Sequence[str], mix: MixComparison, tariff_share: float | None
) -> str:
    """`tariff_share` is None for a published unisex table."""
    shares = [_dots("Portfolio", mix.ages, mix.male_shares, COLOURS[0])]
    if tariff_share is not None:
        shares.append(line("Tariff", mix.ages, [tariff_share] * len(mix.ages), COLOURS[4], "dash"))
    weights = [
        bars("Men", mix.ages, mix.men, SEX_COLOURS["male"]),
        bars("Women", mix.ages, mix.women, SEX_COLOURS["female"]),
    ]
    present_values = [
        line("Men", mix.ages, mix.male_values, SEX_COLOURS["male"]),
        line("Women", mix.ages, mix.female_values, SEX_COLOURS["female"]),
        line("Tariff", mix.ages, mix.tariff_values, COLOURS[4], "dash"),
    ]
    columns = [Column("Age", 0), Column("Men", 0), Column("Women", 0)]
    columns += [Column(f"Value, {name}", 4) for name in ("men", "women", "tariff")]
    rows = _rows(
        mix.ages, mix.men, mix.women, mix.male_values, mix.female_values, mix.tariff_values
    )
    figures = [
        KeyFigure("Men in the tariff", _PERCENT.show(tariff_share) or "as published"),
        KeyFigure("Men in the portfolio", _PERCENT.show(mix.male_share)),
        KeyFigure("Value at the tariff's mix", f"{mix.tariff_value:.4f}", "of a benefit of 1"),
        KeyFigure(
            "Value at the portfolio's mix", f"{mix.portfolio_value:.4f}", "of a benefit of 1"
        ),
    ]
    charts = [
        _chart("Share of men", shares, axes("Age", "Share", True)),
        _chart("The portfolio", weights, _stacked(axes("Age", "Weight"))),
        _chart("Present value of the benefit", present_values, axes("Age", "Value")),
    ]
    blocks: list[Block] = [
        Note(mix_verdict(mix), "good" if mix.adequate else "warning"),
        KeyFigures(figures),
        Bullets(basis),
        SideBySide(charts),
        Table(columns, rows, searchable=True),
    ]
    return render_page("Unisex mix against the portfolio", blocks, subtitle)


def graduation_page(
    subtitle: str, raw: Mapping[Sex, RateTable], smooth: Mapping[Sex, RateTable]
) -> str:
    charts = []
    for sex, table in smooth.items():
        curve = line("Graduated", table.ages, table.rates, SEX_COLOURS[sex])
        dots = _dots("Raw", table.ages, raw[sex].rates)
        charts.append(_chart(NAMES[sex], [dots, curve], _log_axes()))
    remark = Paragraph("A raw rate of 0 cannot be shown on this scale.", small=True)
    return render_page("Whittaker-Henderson graduation", [SideBySide(charts), remark], subtitle)


def lee_carter_page(subtitle: str, fits: Mapping[Sex, LeeCarter]) -> str:
    alphas, betas, kappas, trends = [], [], [], []
    ahead = np.arange(FORECAST_YEARS + 1.0)
    for sex, fit in fits.items():
        name, colour, table = NAMES[sex], SEX_COLOURS[sex], fit.table()
        years, (mean, _) = fit.years[-1] + ahead, fit.forecast(ahead)
        hidden = {"showlegend": False}
        alphas.append(line(name, fit.ages, fit.alpha, colour))
        betas.append(line(name, fit.ages, fit.beta, colour))
        kappas += [
            band(name, years, *fit.interval(ahead), colour) | hidden,
            line(name, fit.years, fit.kappa, colour),
            line(name, years, mean, colour, "dash") | hidden,
        ]
        if table.trend:
            trends.append(line(name, table.ages, table.trend.yearly, colour))
    charts = [
        _chart("α: the level", alphas, axes("Age", "log q")),
        _chart("β: each age's part in the change", betas, axes("Age", "β")),
        _chart("κ, with its forecast and 95 % interval", kappas, axes("Year", "κ")),
        _chart("Trend of the forecast table", trends, axes("Age", "Yearly fall of log q", True)),
    ]
    notes = [
        Note(fit_verdict(fit), "warning" if fit.rising_ages.size else "info", NAMES[sex])
        for sex, fit in fits.items()
    ]
    return render_page("Lee-Carter fit and forecast", [*notes, SideBySide(charts)], subtitle)


def _chart(title: str, traces: list[Trace], layout: dict[str, Any]) -> Chart:
    return Chart(title, {"data": traces, "layout": layout})


def _dots(name: str, x: Iterable[Any], y: Iterable[Any], colour: str = COLOURS[4]) -> Trace:
    return {"mode": "markers", "name": name, "x": x, "y": y, "marker": {"color": colour, "size": 5}}


def _log_axes() -> dict[str, Any]:
    layout = axes("Age", "q")
    layout["yaxis"] |= {"type": "log", "dtick": 1, "tickformat": ".6~f"}
    return layout


def _stacked(layout: dict[str, Any]) -> dict[str, Any]:
    return layout | {"barmode": "relative"}


def _rows(*columns: Any) -> list[tuple[Any, ...]]:
    return list(zip(*(column.tolist() for column in columns), strict=True))
