"""Legal rounding. A figure is rounded once, half up, when it is printed."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache

HALF_CENT = 0.005
# This precision is enough for any float.
_EXACT = Context(prec=400, rounding=ROUND_HALF_UP)


def round_half_up(value: float, places: int = 0, shift: int = 0) -> Decimal:
    """Return `value` × 10^`shift`, rounded to `places` decimals.

    Halves go away from zero, and 0 has no sign. The digits rounded are those that a person sees in
    the store: 0.0125 is a half, although the nearest float is not.
    """
    exact = Decimal(repr(float(value))).scaleb(shift)
    rounded = _EXACT.quantize(exact, _step(places))
    return rounded if rounded else abs(rounded)


@cache
def _step(places: int) -> Decimal:
    return Decimal(1).scaleb(-places)


def round_payout(amount: float) -> Decimal:
    """Round to 10 units of money (Annex IV, 42)."""
    return round_half_up(amount, -1)


def round_guarantee(amount: float) -> Decimal:
    """Round down to 1 unit of money, so that a document never promises too much (Annex IV, 42)."""
    return Decimal(math.floor(amount + HALF_CENT))


def round_scenario(amount: float, minimum: float | None) -> Decimal:
    """Round a payout. One that is its column's minimum, or would print below it, prints as that."""
    rounded = round_payout(amount)
    if minimum is None or amount < minimum - HALF_CENT:
        return rounded
    least = round_guarantee(minimum)
    return least if amount <= minimum + HALF_CENT else max(rounded, least)


def round_charge(rate: float) -> Decimal:
    """Return a tariff's rate in per cent. It is no estimate, so it keeps up to four decimals."""
    return round_percent(rate, 4).normalize()


def round_cost(amount: float) -> Decimal:
    """Round to 1 unit of money (Annex VI, 78)."""
    return round_half_up(amount)


def round_premium(amount: float) -> Decimal:
    """Round a premium. It is no estimate, so it keeps its cents if it has any."""
    cents = round_half_up(amount, 2)
    return cents if cents != cents.to_integral_value() else round_half_up(amount)


def round_percent(rate: float, places: int = 1) -> Decimal:
    """Return a fraction as per cent, to one decimal (Annex VI, 78)."""
    return round_half_up(rate, places, shift=2)
