"""The dated files of shocks and correlations: those shipped, and those of the workspace."""

from dataclasses import dataclass
from datetime import date
from itertools import combinations, pairwise
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from data.files.folders import input_files
from data.files.toml import read_toml
from data.validation import (
    Day,
    Number,
    OneOrMore,
    Rate,
    Section,
    Share,
    Whole,
    plausible,
    validated,
)
from engine.findings import Finding
from engine.problems import InputError, Problems
from engine.solvency.rules import LIFE_RISKS, InterestShocks, LifeShocks, StandardFormula

SHIPPED = Path(__file__).with_name("standard_formula")
Correlation = Annotated[Rate, plausible(-1, 1)]
Points = Annotated[Rate, plausible(0, 0.1)]


class LifeSection(Section):
    mortality: Share
    longevity: Share
    lapse_up: Share
    lapse_down: Share
    lapse_down_limit: Share
    lapse_mass: Share
    expense: Share
    expense_inflation: Points
    catastrophe: Points


class Correlations(Section):
    market_life: Correlation
    mortality: dict[str, Correlation]
    longevity: dict[str, Correlation]
    lapse: dict[str, Correlation]
    expense: dict[str, Correlation]

    @model_validator(mode="after")
    def _is_matrix(self) -> Self:
        for row, risk in enumerate(LIFE_RISKS[:-1], start=1):
            if set(getattr(self, risk)) != set(LIFE_RISKS[row:]):
                raise ValueError(f"{risk} needs exactly the keys {', '.join(LIFE_RISKS[row:])}")
        if np.linalg.eigvalsh(self.matrix()).min() < -1e-9:
            raise ValueError("no risks can have these correlations together")
        return self

    def matrix(self) -> tuple[tuple[float, ...], ...]:
        matrix = np.eye(len(LIFE_RISKS))
        for (row, first), (column, second) in combinations(enumerate(LIFE_RISKS), 2):
            matrix[row, column] = matrix[column, row] = getattr(self, first)[second]
        return tuple(map(tuple, matrix.tolist()))


class InterestSection(Section):
    least_rise: Points
    maturities: OneOrMore[Annotated[Number, Field(gt=0)]]
    up: OneOrMore[Annotated[Rate, plausible(0, 2)]]
    down: OneOrMore[Share]

    @model_validator(mode="after")
    def _is_table(self) -> Self:
        if not len(self.maturities) == len(self.up) == len(self.down):
            raise ValueError("maturities, up and down must have the same length")
        if any(first >= second for first, second in pairwise(self.maturities)):
            raise ValueError("the maturities must rise")
        return self


class MarginSection(Section):
    cost_of_capital: Annotated[Rate, plausible(0, 0.2)]
    taper: Share = 1.0
    taper_floor: Share = 0.0


class TransitionalSection(Section):
    first_year: Whole
    years: Annotated[Whole, Field(ge=1)]


class RulesFile(Section):
    valid_from: Day
    revision_due: Day | None = None
    source: str
    life: LifeSection
    correlations: Correlations
    interest: InterestSection
    risk_margin: MarginSection
    transitional: TransitionalSection

    def rules(self) -> StandardFormula:
        return StandardFormula(
            life=LifeShocks(**self.life.model_dump()),
            interest=InterestShocks(**self.interest.model_dump()),
            life_correlations=self.correlations.matrix(),
            market_life_correlation=self.correlations.market_life,
            **self.risk_margin.model_dump(),
            transitional_first_year=self.transitional.first_year,
            transitional_years=self.transitional.years,
        )


@dataclass(frozen=True)
class DatedRules:
    rules: StandardFormula
    file: Path
    description: str
    findings: list[Finding]


def rules_on(day: date, folder: Path | None = None) -> DatedRules:
    """The latest up to this day. Of two with one date, that in the workspace's `folder` wins."""
    files = _by_date(SHIPPED) | (_by_date(folder) if folder else {})
    if day < min(files):
        cause = f"no shocks are valid on {day}; the first are valid from {min(files)}"
        raise InputError.at(folder or "", "", cause)
    path, content = files[max(start for start in files if start <= day)]
    findings = []
    if content.revision_due and content.revision_due <= day:
        message = (
            f"The shocks date from {content.valid_from}, and a revision was due on "
            f"{content.revision_due}. Put the present ones in solvency/rules/."
        )
        findings.append(Finding("warning", "rules_outdated", message))
    description = f"valid from {content.valid_from}: {content.source}"
    return DatedRules(content.rules(), path, description, findings)


def _by_date(folder: Path) -> dict[date, tuple[Path, RulesFile]]:
    files, problems = dict[date, tuple[Path, RulesFile]](), Problems()
    for path in input_files(folder, [".toml"]):
        with problems.gathered():
            content = validated(RulesFile, read_toml(path), path)
            if content.valid_from in files:
                other = files[content.valid_from][0].name
                problems.add(path, "valid_from", f"{other} is valid from the same day")
            files[content.valid_from] = path, content
    problems.raise_any()
    return files
