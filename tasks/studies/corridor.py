"""Computes the Swiss performance corridor of a mix of asset classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from data.files.limits import MAX_TERM
from data.funds.mix import checked_mix
from data.workspace.swiss_calibration import (
    SHIPPED_CALIBRATION,
    SwissCalibration,
    read_swiss_calibration,
)
from engine.market.corridor_rates import Corridor, corridor_of, simulated_corridor
from engine.problems import Problems


@dataclass(frozen=True, kw_only=True)
class CorridorRequest:
    """`mix` gives each asset class its share. `premium` is "single" or "regular"."""

    mix: Mapping[str, float]
    term: float
    premium: str
    calibration: Path | None = None
    simulate: bool = False


class CorridorResult(NamedTuple):
    """All rates are effective yearly ones. `error` is the formula less the simulation."""

    assumptions: SwissCalibration
    volatility: float
    formula: Corridor
    simulation: Corridor | None = None
    error: Corridor | None = None


def compute_corridor(request: CorridorRequest) -> CorridorResult:
    """Return the corridor by the formula and, if that is asked for, by simulation."""
    problems, term, is_single = Problems(), request.term, request.premium == "single"
    try:
        shares = checked_mix(request.mix)
    except ValueError as error:
        problems.refuse("mix", str(error))
    if term not in range(1, MAX_TERM + 1):
        problems.refuse("term", f"{term:g} is not a whole number of years from 1 to {MAX_TERM}")
    if request.premium not in ("single", "regular"):
        problems.refuse("premium", f"{request.premium!r} is neither single nor regular")
    if request.simulate and is_single:
        problems.refuse("simulate", "a single premium's formula is exact; this is for regular")
    with problems.gathered():
        assumed = read_swiss_calibration(request.calibration or SHIPPED_CALIBRATION)
    problems.raise_any()

    fund, years = assumed.assumptions().of_mix(shares), int(term)
    formula = corridor_of(fund, years, assumed.early_years, is_single).effective()
    if not request.simulate:
        return CorridorResult(assumed, fund.volatility, formula)
    simulated = simulated_corridor(fund.expected_return, fund.volatility, years).effective()
    excess = Corridor(*(a - b for a, b in zip(formula, simulated, strict=True)))
    return CorridorResult(assumed, fund.volatility, formula, simulated, excess)
