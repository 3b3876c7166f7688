"""Asset classes, and the expected return and volatility of a mix of them (SVV 2 and 3.1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.content import Content

ASSET_CLASSES = ("equity", "bonds_chf", "bonds_foreign", "real_estate", "money_market")


@dataclass(frozen=True)
class AssetClass(Content):
    """An asset class, whose returns are continuous and after the flat costs `cost_allowance`.

    `early_return` holds in the first years of a single premium.
    """

    expected_return: float
    early_return: float
    volatility: float
    cost_allowance: float = 0.0


@dataclass(frozen=True)
class Assumptions(Content):
    """The corridor's assumptions. `classes` and `correlations` follow `ASSET_CLASSES` in order."""

    classes: tuple[AssetClass, ...]
    correlations: tuple[tuple[float, ...], ...]
    early_years: int = 5
    deduct_further_costs: bool = True

    def of_mix(self, mix: Mapping[str, float]) -> AssetClass:
        weights = np.array([mix.get(name, 0.0) for name in ASSET_CLASSES])

        def weighted(name: str) -> float:
            return float(weights @ [getattr(one, name) for one in self.classes])

        risks = weights * [one.volatility for one in self.classes]
        variance = max(0.0, float(risks @ np.array(self.correlations) @ risks))
        return AssetClass(
            weighted("expected_return"),
            weighted("early_return"),
            math.sqrt(variance),
            weighted("cost_allowance"),
        )
