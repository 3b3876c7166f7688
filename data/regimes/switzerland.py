"""Swiss calibrations, and the cases of products with standard = "CH"."""

import re
from functools import lru_cache
from itertools import combinations
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from data.files.toml import read_toml
from data.funds.entry import FundEntry
from data.regimes.fund_terms import Holdings, stated_terms
from data.validation import (
    Day,
    Interest,
    Rate,
    Section,
    Volatility,
    Whole,
    nearest,
    plausible,
    validated,
)
from engine.contracts.contract import Contract
from engine.corridor.assumptions import ASSET_CLASSES, AssetClass, Assumptions
from engine.corridor.case import CorridorCase
from engine.findings import ModelError
from engine.priips.case import Choices

SHIPPED_CALIBRATION = Path(__file__).parents[1] / "demo" / "calibrations" / "ch_2011.toml"
_MIX_ENTRY = re.compile(r"([^\s=:,;]+)\s*[=:]\s*(\d+(?:[.,]\d+)?|\.\d+)\s*(%?)[\s,;]*")
# Thirds may be written as 0.3333.
_SUM_TOLERANCE = 2e-4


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
    """`correlations` holds each pair of classes once, in either order."""

    standard: Literal["CH"]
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
        return Assumptions(classes, tuple(map(tuple, self._matrix())), self.early_years)


def read_swiss_calibration(path: Path = SHIPPED_CALIBRATION) -> SwissCalibration:
    return validated(SwissCalibration, read_toml(path), path)


@lru_cache(maxsize=1024)
def parse_mix(text: str) -> dict[str, float]:
    """From "equity=0.6,bonds_chf=0.4" or "equity=60% bonds_chf=40%". Raises ValueError."""
    if not text.strip() or _MIX_ENTRY.sub("", text).strip():
        raise ValueError(f"{text!r} is no mix; write it as equity=0.6,bonds_chf=0.4")
    mix = {}
    for written, digits, percent in _MIX_ENTRY.findall(text):
        if (name := written.lower()) not in ASSET_CLASSES:
            raise ValueError(f"there is no asset class {written}{nearest(name, ASSET_CLASSES)}")
        if name in mix:
            raise ValueError(f"{name} stands twice")
        mix[name] = float(digits.replace(",", ".")) / (100 if percent else 1)
    total = sum(mix.values())
    if abs(total - 1) > _SUM_TOLERANCE:
        hint = "; for 60 % write 0.6 or 60%" * (abs(total - 100) < 1)
        raise ValueError(f"the shares add up to {total:g}, not to 1{hint}")
    return {name: share / total for name, share in mix.items()}


def corridor_case(
    contract: Contract,
    holdings: Holdings,
    calibration: SwissCalibration,
    choices: Choices,
) -> CorridorCase:
    if contract.kind != "unit_linked":
        raise ModelError("the Swiss corridor is for unit-linked products")
    mix, costs = dict.fromkeys(ASSET_CLASSES, 0.0), stated_terms(holdings).costs.total
    for weight, entry in holdings:
        for name, share in _mix_of(entry).items():
            mix[name] += weight * share
    fund = calibration.assumptions().of_mix(mix)
    further = max(0.0, costs - fund.cost_allowance) if calibration.deduct_further_costs else 0.0
    return CorridorCase(contract, fund, calibration.early_years, further, choices)


def _mix_of(entry: FundEntry) -> dict[str, float]:
    if not (text := entry.values.get("mix")):
        raise ModelError(
            f"Fund {entry.id} has no mix of asset classes, which the Swiss corridor needs; give "
            'it in the column mix of funds/funds.csv, as in "equity=0.6 bonds_chf=0.4".'
        )
    try:
        return parse_mix(str(text))
    except ValueError as error:
        place = entry.sources.get("mix", "funds/")
        raise ModelError(f"Fund {entry.id} ({place}, column mix): {error}.") from None
