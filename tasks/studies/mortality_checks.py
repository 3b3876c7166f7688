"""Checks a table against newer observations, and a tariff's unisex mix against a portfolio."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from data.files.folders import located
from data.mortality.basis import OLDEST_AGE, MortalityBasis, Year
from data.mortality.choice import basis_rates
from data.mortality.contents import MortalityFile, ObservationFile
from data.mortality.portfolio import read_sex_mix
from data.results.atomic import write_bytes
from data.validation import Interest, Whole
from engine.life.adequacy import (
    LifeRisk,
    MixComparison,
    RateComparison,
    ValuedBenefit,
    compared_mix,
    compared_rates,
)
from engine.life.basis import BasisRates, main_sexes
from engine.life.table import SEXES, Sex
from engine.problems import InputError, refused
from tasks.studies.mortality_request import BasisRequest, TableAge, check_targets
from templates.mortality import basis_notes, benefit_notes, mix_check_page, table_check_page

ObservedSelection = Literal["avoe_individual", "avoe_group"]


@dataclass(frozen=True, kw_only=True)
class _CheckRequest(BasisRequest):
    """Without a `report`, the page is written to the folder mortality among the results."""

    risk: LifeRisk
    year: Year | None = None
    report: Path | None = None

    def check(self) -> None:
        super().check()
        check_targets(self.report)

    def write_page(self, default_name: str, page: str) -> Path:
        path = self.report or self.output_folder / "mortality" / default_name
        write_bytes(path, page.encode("utf-8"))
        return path


@dataclass(frozen=True, kw_only=True)
class TableCheckRequest(_CheckRequest):
    """`observed_selection` turns a population's rates into those of annuitants, in both years.

    `since` asks for the yearly improvement from that year on, and `earlier` has that year's rates.
    """

    observed: Path
    observed_selection: ObservedSelection | None = None
    since: Year | None = None
    earlier: Path | None = None
    first_age: TableAge = 0
    last_age: TableAge = OLDEST_AGE


class TableCheckResult(NamedTuple):
    year: int
    comparisons: dict[Sex, RateComparison]
    notes: list[str]
    report: Path


def check_table(request: TableCheckRequest) -> TableCheckResult:
    """Compare a table's rates with the observed ones for each sex, and write the page."""
    request.check()
    rates, since, selection = request.rates(), request.since, request.observed_selection
    observed = request.read(request.observed)
    earlier = request.read(request.earlier) if request.earlier else observed
    year = _observed_year(request, observed)
    if rates.selects_by_year:
        raise InputError.at("", "", "a table by age cannot be checked with selection by year")

    def seen_in(file: MortalityFile, when: int) -> BasisRates:
        basis = MortalityBasis(table=file.path.stem, period=when, selection=selection)
        return basis_rates(file, basis)

    newer = seen_in(observed, year)
    older = (seen_in(earlier, since), since) if since else None
    ages = np.arange(request.first_age, request.last_age + 1, dtype=np.int64)
    comparisons = {}
    for sex in main_sexes(newer.tables):
        comparison = compared_rates(rates, (newer, year), older, sex, ages, request.risk)
        if comparison is None:
            span = f"between ages {request.first_age} and {request.last_age}"
            raise newer.refusal(f"has no {sex} rates to compare {span}")
        comparisons[sex] = comparison
    notes = [*basis_notes(rates, list(comparisons)), f"risk: {request.risk}"]
    notes.append(f"selection of the observed rates: {selection or 'none'}")
    if since:
        notes.append(f"improvement from {since} ({earlier.path.name})")
    page = table_check_page(f"{rates.name} against {newer.name}, in {year}", notes, comparisons)
    return TableCheckResult(year, comparisons, notes, request.write_page("check-table.html", page))


def _observed_year(request: TableCheckRequest, observed: MortalityFile) -> int:
    """Return the year of the observations, and refuse an earlier year that does not suit it."""
    last_year = observed.last_year if isinstance(observed, ObservationFile) else None
    if not (year := request.year or last_year):
        raise refused("year", f"{observed.path} does not say which year it shows, so give it")
    if request.since is None:
        if request.earlier:
            raise refused("since", "give the year that the earlier file shows")
    elif request.since >= year:
        raise refused("since", f"must be before {year}")
    elif not request.earlier and not last_year:
        raise refused("earlier", f"give a file with the rates of {request.since}")
    return year


@dataclass(frozen=True, kw_only=True)
class MixCheckRequest(_CheckRequest):
    """`weight` names a column of the portfolio, and `product` picks some of its rows."""

    portfolio: Path
    rate: Interest
    weight: str | None = None
    product: str | None = None
    pension_age: TableAge | None = None
    term: Annotated[Whole, Field(ge=1, le=OLDEST_AGE)] | None = None


class MixCheckResult(NamedTuple):
    """`tariff_male_share` is None where the tariff takes a published unisex table."""

    comparison: MixComparison
    tariff_male_share: float | None
    male_share_by_count: float
    notes: list[str]
    report: Path


def check_mix(request: MixCheckRequest) -> MixCheckResult:
    """Value a benefit at the tariff's mix and at the portfolio's own, and write the page."""
    request.check()
    if request.risk == "longevity" and request.term:
        raise refused("term", "is for the risk of death; an annuity takes a pension age")
    if request.risk == "death" and request.pension_age is not None:
        raise refused("pension_age", "is for the risk of longevity")
    rates, weight, product = request.rates(), request.weight, request.product
    mix = read_sex_mix(located(request.portfolio, request.workspace), weight, product)
    if any(sex not in rates.tables for sex in SEXES):
        raise rates.refusal("needs rates for both men and women to check a mix")
    year = request.year or date.today().year
    benefit = ValuedBenefit(request.risk, year, request.rate, request.term, request.pension_age)
    comparison = compared_mix(rates, mix.ages, mix.men, mix.women, benefit)
    if comparison.portfolio_value <= 0:
        raise rates.refusal("gives this benefit no value at the portfolio's ages")
    share = None if rates.basis.unisex == "published" else rates.basis.male_share
    notes = [*basis_notes(rates, SEXES), *benefit_notes(rates, benefit)]
    notes.append(f"policies weighed by {weight or 'count'}")
    if weight:
        notes.append(f"men by count: {100 * mix.male_share_by_count:.1f} %")
    subtitle = f"{rates.name} and {request.portfolio.name}" + (f", {product}" if product else "")
    page = request.write_page("check-mix.html", mix_check_page(subtitle, notes, comparison, share))
    return MixCheckResult(comparison, share, mix.male_share_by_count, notes, page)
