"""What a valuation needs besides its policies."""

from dataclasses import dataclass, field
from datetime import date

from engine.solvency.curve import RiskFreeCurve
from engine.solvency.rules import StandardFormula
from engine.solvency.surplus_fund import Reserves
from engine.solvency.transitionals import ProvisionGroup


@dataclass(frozen=True)
class Basis:
    """`relevant` is the `basic` curve with the volatility adjustment, where one is used.

    `cover_asset_changes` are the insurer's own, in the rise and the fall of interest rates.
    """

    day: date
    basic: RiskFreeCurve
    relevant: RiskFreeCurve
    rules: StandardFormula
    reserves: Reserves = field(default_factory=Reserves)
    transitional_rates: bool = False
    provision_groups: tuple[ProvisionGroup, ...] = ()
    cover_asset_changes: tuple[float, float] | None = None
