"""The Lee-Carter model, log q(x, t) = α(x) + β(x) κ(t), with κ a random walk with drift."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.findings import ModelError
from engine.life.graduation import OMEGA, extended_to_omega
from engine.life.table import RateTable
from engine.life.trend import Trend

FEWEST_YEARS = 3
# Below this age a table says too little about the old to be carried on to age 120.
EXTENDED_FROM_AGE = 85
_MOST_ROUNDS = 5000
_QUANTILE_95 = 1.959964


@dataclass(frozen=True, eq=False)
class LeeCarter:
    """β sums to 1 and κ to 0. `explained` is the share of the variance of log q around α."""

    ages: Integers
    years: Integers
    alpha: Floats
    beta: Floats
    kappa: Floats
    explained: float
    cells_left_out: int

    @property
    def drift(self) -> float:
        return float((self.kappa[-1] - self.kappa[0]) / (self.years[-1] - self.years[0]))

    @property
    def volatility(self) -> float:
        """Return the standard deviation of κ's yearly step."""
        gaps = np.diff(self.years)
        surprises = (np.diff(self.kappa) - self.drift * gaps) / np.sqrt(gaps)
        return float(np.sqrt((surprises**2).sum() / (len(gaps) - 1)))

    @property
    def rising_ages(self) -> Integers:
        """Return the ages at which the forecast lets mortality rise for ever."""
        return self.ages[self.beta * self.drift > 0]

    def forecast(self, years_ahead: Floats) -> tuple[Floats, Floats]:
        """Return the mean of κ, and its standard error, which includes that of the drift."""
        span = self.years[-1] - self.years[0]
        error = self.volatility * np.sqrt(years_ahead + years_ahead**2 / span)
        return self.kappa[-1] + self.drift * years_ahead, error

    def interval(self, years_ahead: Floats) -> tuple[Floats, Floats]:
        """Return the bounds between which κ lies with a probability of 95 %."""
        mean, error = self.forecast(years_ahead)
        return mean - _QUANTILE_95 * error, mean + _QUANTILE_95 * error

    def table(self) -> RateTable:
        """Return the central forecast: the last year's fitted rates, with the trend −β · drift.

        Above the fitted ages the trend falls evenly to 0 at age 120.
        """
        first, last = int(self.ages[0]), int(self.ages[-1])
        rates = np.minimum(np.exp(self.alpha + self.beta * self.kappa[-1]), 1)
        if last >= EXTENDED_FROM_AGE:
            rates = extended_to_omega(RateTable(first, rates))
        yearly = -self.beta * self.drift
        above = np.arange(last + 1, first + len(rates))
        fading = np.interp(above, (last, max(OMEGA, last + 1)), (yearly[-1], 0))
        return RateTable(first, rates, Trend(int(self.years[-1]), np.append(yearly, fading)))


def fit_lee_carter(
    ages: Integers, years: Integers, rates: Floats, weighted: bool = False
) -> LeeCarter:
    """Fit the model to `rates[age, year]` by least squares, leaving out each 0, 1 and NaN.

    With all cells present this is the singular value decomposition. The highest and lowest ages
    are dropped while they have a rate in fewer than half the years. `weighted` fits again with
    each age divided by the spread of its residuals, as the AVÖ did.
    """
    usable = (rates > 0) & (rates < 1)
    counts = usable.sum(axis=1)
    enough = np.flatnonzero(counts >= max(FEWEST_YEARS, len(years) / 2))
    if len(enough) < 2:
        raise ModelError(f"Lee-Carter needs rates for two ages in at least {FEWEST_YEARS} years")
    kept = slice(enough[0], enough[-1] + 1)
    ages, usable = ages[kept], usable[kept]
    if (thin := ages[counts[kept] < FEWEST_YEARS]).size:
        raise ModelError(f"age {thin[0]} has a rate above 0 in fewer than {FEWEST_YEARS} years")
    if (empty := years[~usable.any(axis=0)]).size:
        raise ModelError(f"the year {empty[0]} has no rate above 0")

    logarithms = np.log(np.where(usable, rates[kept], 1))
    weights = usable.astype(float)
    alpha, beta, kappa = _alternating_fit(logarithms, weights)
    if weighted:
        squares = usable * (logarithms - alpha[:, None] - np.outer(beta, kappa)) ** 2
        variances = np.maximum(squares.sum(axis=1) / usable.sum(axis=1), 1e-12)
        alpha, beta, kappa = _alternating_fit(logarithms, weights / variances[:, None])
    around_alpha = usable * (logarithms - alpha[:, None])
    residuals = around_alpha - usable * np.outer(beta, kappa)
    explained = 1 - (residuals**2).sum() / (around_alpha**2).sum()
    return LeeCarter(ages, years, alpha, beta, kappa, float(explained), int((~usable).sum()))


def _alternating_fit(logarithms: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Regress each age on κ, then each year on β, until nothing moves."""
    totals = weights.sum(axis=1)
    means = (weights * logarithms).sum(axis=1) / totals
    centred = (weights > 0) * (logarithms - means[:, None])
    if np.abs(centred).max() < 1e-12:
        raise ModelError("the rates are the same in every year, so there is no trend to fit")
    kappa = np.linalg.svd(centred, full_matrices=False)[2][0]
    for _ in range(_MOST_ROUNDS):
        kappa_means = weights @ kappa / totals
        spread = kappa - kappa_means[:, None]
        beta = (weights * spread * centred).sum(axis=1) / (weights * spread**2).sum(axis=1)
        alpha = means - beta * kappa_means
        previous = kappa
        kappa = beta @ (weights * (logarithms - alpha[:, None])) / (beta**2 @ weights)
        if np.abs(kappa - previous).max() < 1e-12:
            break
    else:
        raise ModelError("the Lee-Carter fit does not settle: the ages share no clear trend")
    if abs(beta.sum()) < 1e-9 * np.abs(beta).sum():
        raise ModelError("the trends of the ages cancel, so β cannot be scaled to a sum of 1")
    return alpha + beta * kappa.mean(), beta / beta.sum(), (kappa - kappa.mean()) * beta.sum()
