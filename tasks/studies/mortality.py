"""What `priipflow mortality` computes from one file: values, tables, graduations and forecasts."""

from pathlib import Path
from typing import Any

import numpy as np

from data.files.folders import located
from data.files.tables import TABLE_SUFFIXES
from data.mortality.basis import MortalityBasis
from data.mortality.choice import basis_rates
from data.mortality.contents import MortalityFile, ObservationFile
from data.mortality.library import Tables
from data.mortality.reader import read_mortality
from data.mortality.requests import AnnuityRequest, FitRequest, GraduationRequest, TableRequest
from engine.arrays import Floats
from engine.findings import ModelError
from engine.life import values
from engine.life.basis import BasisRates, main_sexes
from engine.life.graduation import graduated
from engine.life.lee_carter import LeeCarter, fit_lee_carter
from engine.life.table import RateTable, Sex
from engine.problems import InputError

# Stands for the year where the rates do not depend on it.
ANY_YEAR = 2000


def open_file(name: Path, workspace: Path) -> MortalityFile:
    """A path, or else the stem of a file in the workspace's mortality folder."""
    path = located(name, workspace)
    if path.is_file() or name.suffix.lower() in TABLE_SUFFIXES or len(name.parts) > 1:
        return read_mortality(path)
    return Tables(workspace / "mortality").file(str(name))


def open_rates(name: Path, basis: MortalityBasis, workspace: Path) -> BasisRates:
    """A file of selection factors is named by its stem, and lies beside the table."""
    file = open_file(name, workspace)
    return basis_rates(file, basis, Tables(file.path.parent).selection(basis))


def in_year(basis: MortalityBasis, year: int | None) -> MortalityBasis:
    """The basis of a period table. Of observations, this picks that year's."""
    if year and basis.period not in (None, year):
        raise InputError.at("", "", "give --year or --period, not both")
    return basis.model_copy(update={"period": year}) if year else basis


def describe(rates: BasisRates, sexes: list[Sex] | None = None) -> list[str]:
    """What was taken from the file, and what was done to it."""
    basis = rates.basis
    lines = [f"{sex}: {rates.table(sex).source}" for sex in sexes or rates.shares()]
    if basis.period and rates.has_trend:
        lines.append(f"the period table of {basis.period}")
    if basis.selection or basis.selection_factors:
        lines.append(f"selection: {basis.selection or list(basis.selection_factors or ())}")
    if basis.loading:
        lines.append(f"loading: {100 * basis.loading:+g} %")
    return lines


def annuity_values(rates: BasisRates, request: AnnuityRequest) -> dict[str, Any]:
    year = _required_year(rates, request.born, "--born") + request.age
    by_sex = {}
    for sex, share in rates.shares().items():
        life = rates.for_life(sex, request.age, year)
        by_sex[sex] = {
            "share": share,
            "annuity": values.annuity_due(life, request.rate, request.per_year),
            "assurance": values.assurance(life, request.rate),
            "life_expectancy": values.life_expectancy(life),
        }
    return {
        "value": rates.annuity_due(request.age, year, request.rate, request.per_year),
        **request.model_dump(),
        "unisex": rates.basis.unisex,
        "by_sex": by_sex,
        "basis": describe(rates),
    }


def derived_tables(rates: BasisRates, request: TableRequest) -> dict[Sex, RateTable]:
    """A period or a generation table for each sex, and their unisex mix."""
    if request.year is not None and request.born is not None:
        raise InputError.at("", "", "give --year or --born, not both")
    if rates.selects_by_year and (request.age is None or request.year is not None):
        cause = "selection factors by year need --age, from which they count, and no --year"
        raise InputError.at("", "", cause)
    anchor = _required_year(rates, request.year or request.born, "--year or --born")
    return rates.derived(anchor, bool(request.year), request.age)


def graduations(
    file: MortalityFile, basis: MortalityBasis, request: GraduationRequest
) -> dict[Sex, tuple[RateTable, RateTable]]:
    """The raw and the smooth table of each sex."""
    raw: dict[Sex, tuple[RateTable, Floats | None]]
    if isinstance(file, ObservationFile):
        year = request.year or file.last_year
        raw = {sex: file.in_year(sex, year) for sex in main_sexes(file.by_sex)}
    else:
        rates = basis_rates(file, basis)
        year = _required_year(rates, request.year, "--year")
        raw = {sex: (rates.period(sex, year), None) for sex in main_sexes(rates.tables)}
    try:
        return {
            sex: (table, graduated(table, request.smoothness, request.differences, exposures))
            for sex, (table, exposures) in raw.items()
        }
    except ModelError as error:
        raise InputError.at(file.path, "", str(error)) from None


def lee_carter_fits(file: MortalityFile, request: FitRequest) -> dict[Sex, LeeCarter]:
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
    return fits


def fit_summary(fit: LeeCarter) -> dict[str, Any]:
    arrays = {
        name: getattr(fit, name).tolist() for name in ("ages", "years", "alpha", "beta", "kappa")
    }
    return {
        "drift": fit.drift,
        "volatility": fit.volatility,
        "explained": fit.explained,
        "cells_left_out": fit.cells_left_out,
        "rising_ages": fit.rising_ages.tolist(),
        **arrays,
    }


def _required_year(rates: BasisRates, given: int | None, option: str) -> int:
    if given is None and rates.has_trend and not rates.basis.period:
        raise rates.refusal(f"has a trend, so {option} is needed")
    return given or ANY_YEAR
