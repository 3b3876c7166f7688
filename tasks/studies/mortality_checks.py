"""The two adequacy checks: a table against newer observations, and a tariff's unisex mix."""

from pathlib import Path
from typing import Any

import numpy as np

from data.mortality.basis import MortalityBasis
from data.mortality.choice import basis_rates
from data.mortality.contents import MortalityFile, ObservationFile
from data.mortality.portfolio import SexMix
from data.mortality.requests import MixCheckRequest, TableCheckRequest
from data.results.atomic import write_bytes
from engine.life.adequacy import (
    MixComparison,
    RateComparison,
    ValuedBenefit,
    compared_mix,
    compared_rates,
)
from engine.life.basis import BasisRates, main_sexes
from engine.life.table import SEXES, Sex
from engine.problems import InputError


def year_of(observed: MortalityFile, request: TableCheckRequest) -> int:
    if request.year is not None:
        return request.year
    if isinstance(observed, ObservationFile):
        return observed.last_year
    raise InputError.at(observed.path, "", "does not say which year it shows, so --year is needed")


def compare_rates(
    rates: BasisRates,
    observed: MortalityFile,
    earlier: MortalityFile | None,
    selection: str | None,
    request: TableCheckRequest,
) -> dict[Sex, RateComparison]:
    """`selection` turns the population's rates into those of annuitants, for both years."""
    year, since = year_of(observed, request), request.since
    _check_years(observed, earlier, year, since)
    if rates.selects_by_year:
        raise InputError.at("", "", "a table by age cannot be checked with selection by year")

    def seen_in(file: MortalityFile, when: int) -> BasisRates:
        return basis_rates(
            file, MortalityBasis(table=file.path.stem, period=when, selection=selection)
        )

    newer = seen_in(observed, year)
    older = (seen_in(earlier or observed, since), since) if since else None
    ages = np.arange(request.first_age, request.last_age + 1, dtype=np.int64)
    comparisons = {}
    for sex in main_sexes(newer.tables):
        comparison = compared_rates(rates, (newer, year), older, sex, ages, request.risk)
        if comparison is None:
            span = f"between ages {request.first_age} and {request.last_age}"
            raise newer.refusal(f"has no {sex} rates to compare {span}")
        comparisons[sex] = comparison
    return comparisons


def rate_summary(comparison: RateComparison) -> dict[str, Any]:
    columns = {"age": comparison.ages, "table": comparison.table, "observed": comparison.observed}
    columns["deviation"] = comparison.deviation
    if comparison.table_trend is not None and comparison.observed_trend is not None:
        columns["table_trend"] = comparison.table_trend
        columns["observed_trend"] = comparison.observed_trend
    return {
        "mean_deviation": comparison.mean_deviation,
        "unsafe_ages": comparison.unsafe_ages.tolist(),
        "rows": _rows(columns),
    }


def compare_mix(rates: BasisRates, mix: SexMix, request: MixCheckRequest) -> MixComparison:
    if any(sex not in rates.tables for sex in SEXES):
        raise rates.refusal("needs rates for both men and women to check a mix")
    if request.risk == "longevity" and request.term:
        raise InputError.at("", "--term", "is for --risk death; an annuity takes --pension-age")
    if request.risk == "death" and request.pension_age is not None:
        raise InputError.at("", "--pension-age", "is for --risk longevity")
    benefit = ValuedBenefit(
        request.risk, request.year, request.rate, request.term, request.pension_age
    )
    comparison = compared_mix(rates, mix.ages, mix.men, mix.women, benefit)
    if comparison.portfolio_value <= 0:
        raise rates.refusal("gives this benefit no value at the portfolio's ages")
    return comparison


def describe_benefit(rates: BasisRates, request: MixCheckRequest) -> list[str]:
    if request.risk == "death":
        benefit = "assurance for " + (f"{request.term} years" if request.term else "life")
    else:
        benefit = "annuity from " + (f"age {request.pension_age}" if request.pension_age else "now")
    mixes = {"values": "present values", "rates": "rates", "published": "the file's unisex column"}
    return [
        f"benefit: {benefit}, valued in {request.year} at {100 * request.rate:g} %",
        f"the tariff mixes by {mixes[rates.basis.unisex]}",
    ]


def mix_summary(comparison: MixComparison) -> dict[str, Any]:
    names = ("male_share", "tariff_value", "portfolio_value", "margin", "adequate")
    columns = {
        "age": comparison.ages,
        "men": comparison.men,
        "women": comparison.women,
        "male_value": comparison.male_values,
        "female_value": comparison.female_values,
        "tariff_value": comparison.tariff_values,
    }
    return {**{name: getattr(comparison, name) for name in names}, "rows": _rows(columns)}


def check_report_name(path: Path | None) -> None:
    """A report replaces an older one, so its name must not be that of an input."""
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise InputError.at(path, "", "a report is a web page; end its name in .html")


def write_report(path: Path, page: str) -> None:
    check_report_name(path)
    write_bytes(path, page.encode("utf-8"))


def _check_years(
    observed: MortalityFile, earlier: MortalityFile | None, year: int, since: int | None
) -> None:
    if since is None:
        if earlier:
            raise InputError.at("", "--earlier", "needs --since, the year that this file shows")
    elif since >= year:
        raise InputError.at("", "--since", f"must be before {year}")
    elif not earlier and not isinstance(observed, ObservationFile):
        raise InputError.at("", "--since", "needs --earlier, a file with the rates of that year")


def _rows(columns: dict[str, Any]) -> list[dict[str, float | None]]:
    return [
        {name: None if np.isnan(cell) else cell for name, cell in zip(columns, row, strict=True)}
        for row in zip(*(column.tolist() for column in columns.values()), strict=True)
    ]
