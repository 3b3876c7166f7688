"""What `priipflow inspect` prints for a mortality file."""

from typing import Any

import numpy as np

from data.mortality.basis import MortalityBasis
from data.mortality.choice import UnclearVariant, chosen_tables
from data.mortality.contents import MortalityFile, ObservationFile, SelectionFile, TableFile
from engine.life.table import SEXES, RateTable, Sex
from engine.problems import InputError


def mortality_rows(file: MortalityFile) -> list[dict[str, Any]]:
    """Return rows with the keys age, male and female.

    A table gives the base rates that a product takes by default. Observations also have a `year`,
    and selection factors have a `policy_year` in place of the age.
    """
    if isinstance(file, SelectionFile):
        years = enumerate(zip(*file.by_sex.values(), strict=True), 1)
        return [
            {"policy_year": year, **dict(zip(file.by_sex, row, strict=True))} for year, row in years
        ]
    if isinstance(file, ObservationFile):
        return _observed_rows(file)
    return rate_rows(_default_tables(file))


def rate_rows(tables: dict[Sex, RateTable]) -> list[dict[str, Any]]:
    """Return a row for each age, with None for a missing rate. A lone unisex table serves both."""
    by_sex = {
        sex: {
            age: rate
            for age, rate in enumerate(table.rates.tolist(), table.first_age)
            if not np.isnan(rate)
        }
        for sex, table in tables.items()
    }
    if list(by_sex) == ["unisex"]:
        by_sex = dict.fromkeys(SEXES, by_sex["unisex"])
    ages = sorted({age for sex in SEXES for age in by_sex.get(sex, {})})
    return [{"age": age, **{sex: by_sex.get(sex, {}).get(age) for sex in SEXES}} for age in ages]


def _default_tables(file: TableFile) -> dict[Sex, RateTable]:
    try:
        return chosen_tables(file, MortalityBasis(table=file.path.stem))
    except UnclearVariant:
        raise
    except InputError:
        # No variant is the usual one, so the first stands for the file.
        first = file.rates[0].column
        basis = MortalityBasis(table=file.path.stem, order=first.order, variant=first.variant)
        return chosen_tables(file, basis)


def _observed_rows(file: ObservationFile) -> list[dict[str, Any]]:
    years = sorted({int(year) for one in file.by_sex.values() for year in one.years})
    rows = []
    for year in years:
        sexes = [sex for sex, one in file.by_sex.items() if year in one.years]
        tables = {sex: file.in_year(sex, year)[0] for sex in sexes}
        rows += [{"year": year, **row} for row in rate_rows(tables)]
    return rows
