"""The two-factor Gaussian short rate (G2++) with the PIA's risk premia (AVÖ 3.1)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import MONTH, Floats
from engine.content import Content


def decay(speed: float, years: ArrayLike) -> Floats:
    """Return B(k,t) = (1 - exp(-kt)) / k."""
    return np.asarray(-np.expm1(-speed * np.asarray(years)) / speed)


@dataclass(frozen=True)
class Switch(Content):
    """The change in the PIA 2022 model: after `month`, the premia revert to long-term levels."""

    month: int
    form: Literal["jump", "smooth"]
    l_x: float
    l_y: float


@dataclass(frozen=True)
class RateModel(Content):
    a: float
    b: float
    sigma: float
    eta: float
    rho: float
    d_x: float = 0.0
    d_y: float = 0.0
    switch: Switch | None = None

    def integral_variance(self, years: ArrayLike) -> Floats:
        """Return V(h), the variance of the integral of x + y over h years."""
        a, b, h = self.a, self.b, np.asarray(years)
        of_x = (self.sigma / a) ** 2 * (h - 2 * decay(a, h) + decay(2 * a, h))
        of_y = (self.eta / b) ** 2 * (h - 2 * decay(b, h) + decay(2 * b, h))
        cross = h - decay(a, h) - decay(b, h) + decay(a + b, h)
        return np.asarray(of_x + of_y + 2 * self.rho * self.sigma * self.eta / (a * b) * cross)

    def covariance(self, years: float) -> Floats:
        """Return the covariance of x, y and the integral of x + y, `years` after a known state."""
        a, b, cross = self.a, self.b, self.rho * self.sigma * self.eta
        b_a, b_b, b_2a, b_2b, b_ab = (decay(k, years) for k in (a, b, 2 * a, 2 * b, a + b))
        x_integral = self.sigma**2 / a * (b_a - b_2a) + cross / b * (b_a - b_ab)
        y_integral = self.eta**2 / b * (b_b - b_2b) + cross / a * (b_b - b_ab)
        return np.array(
            [
                [self.sigma**2 * b_2a, cross * b_ab, x_integral],
                [cross * b_ab, self.eta**2 * b_2b, y_integral],
                [x_integral, y_integral, self.integral_variance(years)],
            ]
        )

    def bond_volatility(self, duration: float) -> float:
        """Return the volatility of a zero bond that is kept at this duration."""
        of_x, of_y = self.sigma * decay(self.a, duration), self.eta * decay(self.b, duration)
        return float(np.sqrt(max(0.0, float(of_x**2 + of_y**2 + 2 * self.rho * of_x * of_y))))

    def premia(self, months: int) -> tuple[Floats, Floats, Floats]:
        """Return m_x and m_y at months 0 to `months`, and the integral of both over each month."""
        l_x, l_y = (self.switch.l_x, self.switch.l_y) if self.switch else (self.d_x, self.d_y)
        m_x, x_integral = _premium(self.a, self.d_x, l_x, self.switch, months)
        m_y, y_integral = _premium(self.b, self.d_y, l_y, self.switch, months)
        return m_x, m_y, x_integral + y_integral


def _premium(
    speed: float, short: float, long: float, switch: Switch | None, months: int
) -> tuple[Floats, Floats]:
    """Return one factor's premium at each month's end, and its integral over each month.

    Every form of the premium is `level + gap * exp(-speed * t)`, with one level and gap for each
    month.
    """
    ends = np.arange(1, months + 1)
    level, remaining_gap = np.full(months, short), -short * np.exp(-speed * (ends - 1) / 12)
    if switch:
        late = ends > switch.month
        since_switch = (ends[late] - 1 - switch.month) / 12
        start_level = long if switch.form == "jump" else short
        at_switch = start_level * -np.expm1(-speed * switch.month / 12)
        level[late] = long
        remaining_gap[late] = (at_switch - long) * np.exp(-speed * since_switch)
    at_ends = level + remaining_gap * np.exp(-speed * MONTH)
    return np.append(0.0, at_ends), level * MONTH + remaining_gap * decay(speed, MONTH)


def lower_root(covariance: Floats) -> Floats:
    """Return the Cholesky factor of a matrix that may be singular.

    It is singular at zero volatility, and at a correlation of ±1.
    """
    root = np.zeros_like(covariance)
    for column in range(len(covariance)):
        rest = covariance[column:, column] - (root[column:] * root[column]).sum(axis=1)
        if rest[0] > 1e-12 * covariance[column, column]:
            root[column:, column] = rest / np.sqrt(rest[0])
    return root
