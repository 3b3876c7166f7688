"""Chooses the columns of rates and trends that a basis means."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from data.mortality.basis import MortalityBasis
from data.mortality.contents import (
    AgeSeries,
    MortalityFile,
    ObservationFile,
    SelectionFile,
    TableFile,
)
from data.mortality.headings import MAY_MATTER, VARIANTS
from engine.life.basis import BasisRates
from engine.life.table import RateTable, Sex
from engine.life.trend import AVOE_HALVING_YEARS, Trend, is_damped
from engine.problems import InputError, nearest

# The variant that is meant where a basis names none.
_USUAL_VARIANTS = ("", "aggregate", "individual")


class UnclearVariant(InputError):
    """Rates stand beside others whose heading is not understood."""


def basis_rates(
    file: MortalityFile, basis: MortalityBasis, selection: SelectionFile | None = None
) -> BasisRates:
    tables, refusal = chosen_tables(file, basis), partial(InputError.at, file.path, "")
    by_sex = selection.factors if selection else None
    return BasisRates(file.path.name, tables, basis, refusal, by_sex)


def chosen_tables(file: MortalityFile, basis: MortalityBasis) -> dict[Sex, RateTable]:
    """Return the table of each sex that the file has in the basis's order and variant."""
    if isinstance(file, TableFile):
        tables = {one.column.sex: _with_trend(file, one, basis) for one in _columns(file, basis)}
        notes = "".join(f". {finding.message.removesuffix('.')}" for finding in file.findings)
        return {sex: replace(one, source=one.source + notes) for sex, one in tables.items()}
    if isinstance(file, ObservationFile):
        return _observed(file, basis)
    raise InputError.at(file.path, "", "holds selection factors, not death rates")


def _columns(file: TableFile, basis: MortalityBasis) -> list[AgeSeries]:
    asked = (basis.variant or "").casefold()
    is_known = not asked or any(one.column.variant == asked for one in file.rates)
    if not is_known and (aliased := [one for one in file.rates if one.alias == asked]):
        return aliased
    order = basis.order or min(one.column.order for one in file.rates)
    columns = [one for one in file.rates if one.column.order == order]
    if not columns:
        headings = ", ".join(one.heading for one in file.rates)
        cause = f"has no rates of {order} order; its columns are {headings}"
        raise InputError.at(file.path, "", cause)
    variants = {one.column.variant for one in columns}
    if basis.variant is not None:
        variant = basis.variant.casefold()
        if variant in _USUAL_VARIANTS and variant not in variants and "" in variants:
            variant = ""
        if variant not in variants:
            cause = f"has no variant {basis.variant!r} of {order} order"
            raise InputError.at(file.path, "", cause + nearest(variant, variants - {""}))
    elif usual := [name for name in _USUAL_VARIANTS if name in variants or len(variants) == 1]:
        variant = usual[0] if len(variants) > 1 else variants.pop()
        if unclear := [
            one for one in columns if _is_unclear(one) and one.column.variant != variant
        ]:
            cause = (
                f"beside the plain rates it has {', '.join(one.heading for one in unclear)}, which "
                f'may be the ones to use; choose with variant = "{unclear[0].column.variant}", or '
                'with variant = "aggregate" for the plain ones'
            )
            raise UnclearVariant.at(file.path, "", cause)
    else:
        cause = f"has the variants {', '.join(sorted(variants))}; choose one with variant"
        raise InputError.at(file.path, "", cause)
    return [one for one in columns if one.column.variant == variant]


def _is_unclear(rates: AgeSeries) -> bool:
    """Say whether a heading may mean anything, as "qx (adj.)" may. q_male_own is deliberate."""
    is_deliberate = re.fullmatch(r"q\d*_(?![xy]_)\w+", rates.heading, re.IGNORECASE)
    if MAY_MATTER.search(rates.column.variant):
        return True
    words = filter(None, rates.column.variant.split("_"))
    return not is_deliberate and not VARIANTS.issuperset(words)


def _with_trend(file: TableFile, rates: AgeSeries, basis: MortalityBasis) -> RateTable:
    yearly, target = (file.companion(rates, name) for name in ("trend", "target trend"))
    source = f"column {rates.heading}"
    if basis.trend_transition and target is None:
        cause = "has no target trend, which trend_transition needs"
        raise InputError.at(file.path, source, cause)
    if yearly is None and basis.trend in ("linear", "damped"):
        raise InputError.at(file.path, source, f"has no trend that could be {basis.trend}")
    base_year = rates.column.base_year
    if yearly is None or base_year is None or basis.trend == "none":
        return RateTable(rates.first_age, rates.values, source=f"{source}, without trend")

    values = yearly.at_ages_of(rates)
    source += f", with {yearly.heading} from {base_year}"
    if target and basis.trend_transition:
        begin, end = basis.trend_transition
        trend = Trend(base_year, values, target=target.at_ages_of(rates), transition=(begin, end))
        source += f", passing to {target.heading} between {base_year + begin} and {base_year + end}"
    elif is_damped(basis.trend or yearly.column.form, base_year):
        trend = Trend(base_year, values, halving=AVOE_HALVING_YEARS)
        source += ", damped as in AVÖ 2005R"
    else:
        trend = Trend(base_year, values)
        source += ", linear" + (" (no trend_transition is set)" if target else "")
    return RateTable(rates.first_age, rates.values, trend, source)


def _observed(file: ObservationFile, basis: MortalityBasis) -> dict[Sex, RateTable]:
    for key in ("order", "variant", "trend_transition", "trend"):
        if getattr(basis, key) not in (None, "none"):
            raise InputError.at(file.path, "", f"holds observations, which have no {key}")
    year = basis.period or file.last_year
    sexes = [sex for sex, observed in file.by_sex.items() if year in observed.years]
    tables = {}
    for sex in sexes or list(file.by_sex):
        table, _ = file.in_year(sex, year)
        if (gaps := table.ages[np.isnan(table.rates)]).size:
            cause = f"has no {sex} rate for age {gaps[0]} in {year}; graduation fills such gaps"
            raise InputError.at(file.path, "", cause)
        tables[sex] = replace(table, source=f"observations of {year}, without trend")
    return tables
