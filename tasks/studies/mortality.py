"""Computes annuities, tables, graduations and forecasts from one mortality file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from data.mortality.basis import OLDEST_AGE, MortalityBasis, TableOrder, Year
from data.mortality.choice import basis_rates
from data.mortality.contents import ObservationFile
from data.mortality.writer import write_table
from data.results.atomic import write_bytes
from data.validation import Interest, Number, Whole
from engine.arrays import Floats
from engine.findings import ModelError
from engine.life import values
from engine.life.basis import BasisRates, UnisexMix, main_sexes
from engine.life.graduation import graduated
from engine.life.lee_carter import LeeCarter, fit_lee_carter
from engine.life.table import SEXES, RateTable, Sex
from engine.problems import InputError, refused
from tasks.studies.mortality_request import BasisRequest, MortalityRequest, TableAge, check_targets
from templates.mortality import basis_notes, graduation_page, lee_carter_page

# This stands in for the year where the rates do not depend on it.
_ANY_YEAR = 2000


@dataclass(frozen=True, kw_only=True)
class AnnuityRequest(BasisRequest):
    age: TableAge
    born: Year | None = None
    rate: Interest
    per_year: Annotated[Whole, Field(ge=1, le=365)] = 1


class LifeValues(NamedTuple):
    """Holds one sex's share of the mix, and its present values."""

    share: float
    annuity: float
    assurance: float
    life_expectancy: float


class AnnuityResult(NamedTuple):
    value: float
    unisex: UnisexMix
    by_sex: dict[Sex, LifeValues]
    notes: list[str]


def value_annuity(request: AnnuityRequest) -> AnnuityResult:
    """Return the present value of a life annuity of 1 a year, paid in advance."""
    request.check()
    rates, age, rate = request.rates(), request.age, request.rate
    year = _needed_year(rates, request.born, "born", "the year of birth") + age
    by_sex = {}
    for sex, share in rates.shares().items():
        life = rates.for_life(sex, age, year)
        by_sex[sex] = LifeValues(
            share,
            values.annuity_due(life, rate, request.per_year),
            values.assurance(life, rate),
            values.life_expectancy(life),
        )
    value = rates.annuity_due(age, year, rate, request.per_year)
    return AnnuityResult(value, rates.basis.unisex, by_sex, basis_notes(rates))


@dataclass(frozen=True, kw_only=True)
class TableRequest(BasisRequest):
    """`year` asks for a period table and `born` for a generation table. `to` is a file to write."""

    year: Year | None = None
    born: Year | None = None
    age: TableAge | None = None
    to: Path | None = None
    force: bool = False


class TableResult(NamedTuple):
    tables: dict[Sex, RateTable]
    notes: list[str]


def derive_table(request: TableRequest) -> TableResult:
    """Return a period or a generation table for each sex, and their unisex mix."""
    request.check()
    check_targets(None, request.to, request.force)
    year = request.year
    if year and request.basis.get("period") not in (None, year):
        raise refused("period", "give a year or a period, not both")
    if year and request.born:
        raise refused("born", "give a calendar year or a year of birth, not both")
    # Of observations by year, the period picks that year's.
    rates = request.rates(period=year) if year else request.rates()
    if rates.selects_by_year and (request.age is None or year):
        cause = "selection factors by year need an age to count from, and no calendar year"
        raise refused("year" if year else "age", cause)
    anchor = _needed_year(rates, year or request.born, "year", "this or a year of birth")
    tables = rates.derived(anchor, bool(year), request.age)
    notes = basis_notes(rates, [sex for sex in tables if sex in SEXES])
    if "unisex" in tables and len(rates.shares()) > 1:
        notes.append(f"unisex: rates mixed with {100 * rates.basis.male_share:g} % men")
    if request.to:
        write_table(request.to, tables)
    return TableResult(tables, notes)


@dataclass(frozen=True, kw_only=True)
class _FittingRequest(MortalityRequest):
    """`to` is a table to write, which replaces another only with `force`. `report` is a page."""

    to: Path | None = None
    force: bool = False
    report: Path | None = None

    def check(self) -> None:
        super().check()
        check_targets(self.report, self.to, self.force)


@dataclass(frozen=True, kw_only=True)
class GraduationRequest(_FittingRequest):
    year: Year | None = None
    smoothness: Annotated[Number, Field(gt=0, le=1e12)] = 0.1
    differences: Annotated[Whole, Field(ge=1, le=6)] = 2
    order: TableOrder | None = None
    variant: str | None = None


def graduate_table(request: GraduationRequest) -> dict[Sex, RateTable]:
    """Return each sex's rates, smoothed by Whittaker-Henderson."""
    request.check()
    file, year = request.read(request.file), request.year
    smoothness, differences = request.smoothness, request.differences
    raw: dict[Sex, RateTable] = {}
    exposures: dict[Sex, Floats | None] = {}
    if isinstance(file, ObservationFile):
        year = year or file.last_year
        for sex in main_sexes(file.by_sex):
            raw[sex], exposures[sex] = file.in_year(sex, year)
    else:
        basis = MortalityBasis(table=file.path.stem, order=request.order, variant=request.variant)
        rates = basis_rates(file, basis)
        period = _needed_year(rates, year, "year", "a year")
        raw = {sex: rates.period(sex, period) for sex in main_sexes(rates.tables)}
    try:
        smooth = {
            sex: graduated(table, smoothness, differences, exposures.get(sex))
            for sex, table in raw.items()
        }
    except ModelError as error:
        raise InputError.at(file.path, "", str(error)) from None
    if request.to:
        write_table(request.to, smooth)
    if request.report:
        subtitle = f"{file.path.name}, smoothness {smoothness:g}, differences {differences}"
        page = graduation_page(f"{subtitle}, {year}" if year else subtitle, raw, smooth)
        write_bytes(request.report, page.encode("utf-8"))
    return smooth


@dataclass(frozen=True, kw_only=True)
class ForecastRequest(_FittingRequest):
    first_year: Year | None = None
    last_year: Year | None = None
    first_age: TableAge = 0
    last_age: TableAge = OLDEST_AGE
    weighted: bool = False


def forecast_mortality(request: ForecastRequest) -> dict[Sex, LeeCarter]:
    """Return the Lee-Carter fit of each sex. The table that is written is its forecast."""
    request.check()
    file = request.read(request.file)
    if not isinstance(file, ObservationFile):
        cause = "Lee-Carter needs rates of several years, in the columns sex, year, age, qx"
        raise InputError.at(file.path, "", cause)
    fits = {}
    for sex in main_sexes(file.by_sex):
        ages, years, rates, _ = file.by_sex[sex]
        by_age = (ages >= request.first_age) & (ages <= request.last_age)
        by_year = (years >= (request.first_year or 0)) & (years <= (request.last_year or np.inf))
        try:
            chosen = rates[np.ix_(by_age, by_year)]
            fits[sex] = fit_lee_carter(ages[by_age], years[by_year], chosen, request.weighted)
        except ModelError as error:
            raise InputError.at(file.path, f"{sex} rates", str(error)) from None
    if request.to:
        write_table(request.to, {sex: fit.table() for sex, fit in fits.items()})
    if request.report:
        write_bytes(request.report, lee_carter_page(file.path.name, fits).encode("utf-8"))
    return fits


def _needed_year(rates: BasisRates, given: int | None, field: str, needed: str) -> int:
    if given is None and rates.has_trend and not rates.basis.period:
        raise refused(field, f"{rates.name} has a trend, so {needed} is needed")
    return given or _ANY_YEAR
