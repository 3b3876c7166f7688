"""From what the market and EIOPA quote to what a valuation uses."""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.solvency.curve import MATURITIES
from engine.solvency.rules import InterestShocks


def risk_free_rates(quoted: Mapping[int, float], credit_risk_adjustment: float) -> dict[int, float]:
    return {term: rate - credit_risk_adjustment for term, rate in quoted.items()}


def shocks_agree(shocks: InterestShocks, down: Sequence[float], up: Sequence[float]) -> bool:
    """`down` and `up` are as EIOPA prints them, for each of the `MATURITIES`."""
    own = [np.interp(MATURITIES, shocks.maturities, sizes) for sizes in (shocks.down, shocks.up)]
    return np.allclose((down, up), own, rtol=0, atol=1e-4)
