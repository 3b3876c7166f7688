"""Present values. `rates[k]` is the death rate in year k + 1, and `interest` a yearly rate."""

import numpy as np

from engine.arrays import Floats


def survival(rates: Floats) -> Floats:
    """Return the probability of being alive at the start of each year."""
    return np.concatenate(([1.0], np.cumprod(1 - rates[:-1])))


def annuity_due(rates: Floats, interest: float, per_year: int = 1, deferral: int = 0) -> float:
    """Return the value of 1 a year while alive, paid in advance in `per_year` parts.

    The first payment is `deferral` years away. Deaths are spread evenly over each year.
    """
    moments = np.arange(per_year) / per_year
    within_year = ((1 - np.outer(rates, moments)) * (1 + interest) ** -moments).mean(axis=1)
    discount = (1 + interest) ** -np.arange(len(rates), dtype=float)
    return float((survival(rates) * discount * within_year)[deferral:].sum())


def assurance(rates: Floats, interest: float) -> float:
    """Return the value of 1 paid at the end of the year of death, within the given years."""
    value = 0.0
    # Going backwards gives exactly 1 at no interest, where a sum over the years only comes close.
    for rate in reversed(rates.tolist()):
        value = (rate + (1 - rate) * value) / (1 + interest)
    return value


def life_expectancy(rates: Floats) -> float:
    """Return the expected remaining years, counting half a year for the year of death."""
    return float((survival(rates) * (1 - rates / 2)).sum())
