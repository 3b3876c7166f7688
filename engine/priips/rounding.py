"""Legal rounding. A figure is rounded once, half up, when it is printed."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache

HALF_CENT = 0.005
# Wide enough for any float.
_EXACT = Context(prec=400, rounding=ROUND_HALF_UP)


def round_half_up(value: float, places: int = 0, shift: int = 0) -> Decimal:
    """`value` × 10^`shift` to `places` decimals. Halves go away from zero, and 0 has no sign.

    The digits rounded are those that a person sees in the store: 0.0125 is a half, although
    the nearest float is not.
    """
    exact = Decimal(repr(float(value))).scaleb(shift)
    rounded = _EXACT.quantize(exact, _step(places))
    return rounded if rounded else abs(rounded)


@cache
def _step(places: int) -> Decimal:
    return Decimal(1).scaleb(-places)


def round_payout(amount: float) -> Decimal:
    """To 10 units of money (Annex IV, 42)."""
    return round_half_up(amount, -1)


def round_guarantee(amount: float) -> Decimal:
    """Down to 10 units of money, so that a document never promises more than the contract."""
    return Decimal(10 * math.floor((amount + HALF_CENT) / 10))


def round_charge(rate: float) -> Decimal:
    """A tariff's rate is no estimate, so it keeps its digits, to four decimals of a per cent."""
    return round_percent(rate, 4).normalize()


def round_cost(amount: float) -> Decimal:
    """To 1 unit of money (Annex VI, 78)."""
    return round_half_up(amount)


def round_premium(amount: float) -> Decimal:
    """What the customer pays is no estimate, so it keeps its cents if it has any."""
    cents = round_half_up(amount, 2)
    return cents if cents != cents.to_integral_value() else round_half_up(amount)


def round_percent(rate: float, places: int = 1) -> Decimal:
    """A fraction as per cent, to one decimal (Annex VI, 78)."""
    return round_half_up(rate, places, shift=2)
