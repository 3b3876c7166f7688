"""The dated files of shocks and correlations: those shipped, and those of the workspace."""

from datetime import date
from itertools import combinations, pairwise
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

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
from engine.problems import Problems
from engine.solvency.curve import LAST_MATURITY
from engine.solvency.rules import (
    LIFE_RISKS,
    Extrapolation,
    InterestShocks,
    LifeShocks,
    ShiftedInterestShocks,
    StandardFormula,
)

SHIPPED = Path(__file__).with_name("standard_formula")
Correlation = Annotated[Rate, plausible(-1, 1)]
Points = Annotated[Rate, plausible(0, 0.1)]
Maturities = OneOrMore[Annotated[Number, Field(gt=0)]]
WholeMaturity = Annotated[Whole, Field(ge=1, le=LAST_MATURITY)]
_SHIFT_KEYS = ("up_shift", "down_shift", "floor_maturities", "floors")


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
    least_rise: Points | None = None
    maturities: Maturities
    up: OneOrMore[Annotated[Rate, plausible(0, 2)]]
    down: OneOrMore[Share]
    up_shift: OneOrMore[Points] | None = None
    down_shift: OneOrMore[Points] | None = None
    floor_maturities: Maturities | None = None
    floors: OneOrMore[Annotated[Rate, plausible(-0.1, 0.1)]] | None = None

    @model_validator(mode="after")
    def _is_table(self) -> Self:
        given = self.model_dump(exclude_none=True)
        if given.keys() - {"maturities", "up", "down"} not in ({"least_rise"}, set(_SHIFT_KEYS)):
            raise ValueError(f"give either least_rise, or all of {', '.join(_SHIFT_KEYS)}")
        for table in (("maturities", "up", "down", *_SHIFT_KEYS[:2]), _SHIFT_KEYS[2:]):
            keys = [key for key in table if key in given]
            if len({len(given[key]) for key in keys}) > 1:
                raise ValueError(f"{', '.join(keys)} must have the same length")
            if any(first >= second for first, second in pairwise(given.get(table[0], ()))):
                raise ValueError(f"the {table[0]} must rise")
        return self

    def shocks(self) -> InterestShocks:
        kind = ShiftedInterestShocks if self.least_rise is None else InterestShocks
        return kind(**self.model_dump(exclude_none=True))


class ExtrapolationSection(Section):
    first_smoothing_point: WholeMaturity
    speed: Annotated[Rate, plausible(0.01, 1)]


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
    second_hand: StrictBool = False
    life: LifeSection
    correlations: Correlations
    interest: InterestSection
    risk_margin: MarginSection
    transitional: TransitionalSection
    extrapolation: ExtrapolationSection | None = None

    def rules(self) -> StandardFormula:
        beyond = self.extrapolation
        return StandardFormula(
            life=LifeShocks(**self.life.model_dump()),
            interest=self.interest.shocks(),
            life_correlations=self.correlations.matrix(),
            market_life_correlation=self.correlations.market_life,
            **self.risk_margin.model_dump(),
            transitional_first_year=self.transitional.first_year,
            transitional_years=self.transitional.years,
            extrapolation=Extrapolation(**beyond.model_dump()) if beyond else None,
        )


def rules_by_date(folder: Path) -> dict[date, tuple[Path, RulesFile]]:
    """Return each file of a folder with its content, by the day from which it is valid."""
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
