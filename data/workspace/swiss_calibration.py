"""The calibration of a corridor: asset classes and their correlations."""

from itertools import combinations
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from data.files.toml import read_toml
from data.validation import (
    Day,
    Interest,
    Rate,
    Section,
    Volatility,
    Whole,
    looked_up,
    plausible,
    validated,
)
from engine.market.asset_classes import ASSET_CLASSES, AssetClass, Assumptions
from engine.problems import nearest
from engine.standards import SIMULATING, STANDARDS
from engine.standards.standard import Standard

NOT_SIMULATING = {name: one for name, one in STANDARDS.items() if name not in SIMULATING}
SHIPPED_CALIBRATION = Path(__file__).parents[1] / "demo" / "calibrations" / "ch_2011.toml"


class ClassSection(Section):
    expected_return: Interest
    early_return: Interest | None = None
    volatility: Volatility
    cost_allowance: Annotated[Rate, plausible(0, 0.05)] = 0.0

    def asset_class(self) -> AssetClass:
        early = self.expected_return if self.early_return is None else self.early_return
        return AssetClass(self.expected_return, early, self.volatility, self.cost_allowance)


class Classes(Section):
    equity: ClassSection
    bonds_chf: ClassSection
    bonds_foreign: ClassSection
    real_estate: ClassSection
    money_market: ClassSection


class SwissCalibration(Section):
    """A corridor's calibration. `correlations` holds each pair of classes once, in either order."""

    standard: Annotated[Standard, looked_up(NOT_SIMULATING)]
    valid_from: Day
    status: Literal["illustrative", "published"]
    source: str = ""
    early_years: Annotated[Whole, Field(ge=0, le=100)] = 5
    deduct_further_costs: bool = True
    classes: Classes
    correlations: dict[str, dict[str, Annotated[Rate, plausible(-1, 1)]]]

    @model_validator(mode="after")
    def _possible_correlations(self) -> Self:
        for first, row in self.correlations.items():
            for name in (first, *row):
                if name not in ASSET_CLASSES:
                    raise ValueError(f"correlations: no class {name}{nearest(name, ASSET_CLASSES)}")
            if row.get(first, 1) != 1:
                raise ValueError(f"correlations: that of {first} with itself is 1")
        if np.linalg.eigvalsh(self._matrix())[0] < -1e-9:
            raise ValueError("correlations: they contradict each other (not positive semidefinite)")
        return self

    def _matrix(self) -> list[list[float]]:
        matrix = np.eye(len(ASSET_CLASSES))
        for (i, first), (j, second) in combinations(enumerate(ASSET_CLASSES), 2):
            rows = self.correlations
            given = {rows.get(first, {}).get(second), rows.get(second, {}).get(first)} - {None}
            if len(given) != 1:
                fault = "has two values" if given else "is missing"
                raise ValueError(f"correlations: that of {first} and {second} {fault}")
            matrix[i, j] = matrix[j, i] = given.pop()
        return list(matrix.tolist())

    def assumptions(self) -> Assumptions:
        classes = tuple(getattr(self.classes, name).asset_class() for name in ASSET_CLASSES)
        matrix = tuple(map(tuple, self._matrix()))
        return Assumptions(classes, matrix, self.early_years, self.deduct_further_costs)


def read_swiss_calibration(path: Path = SHIPPED_CALIBRATION) -> SwissCalibration:
    return validated(SwissCalibration, read_toml(path), path)
