"""Legal rounding and local formats. A figure is rounded once, half up, when it is printed."""

import datetime
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache

from babel import Locale, UnknownLocaleError, dates, numbers

NO_BREAK_SPACE = "\u00a0"
MINUS = "−"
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


@dataclass(frozen=True)
class LocalFormat:
    """Prints rounded figures with a locale's symbols, which are looked up only once."""

    locale: Locale
    symbols: dict[int, str]
    percent_sign: str

    def number(self, rounded: Decimal) -> str:
        return f"{rounded:,f}".translate(self.symbols)

    def money(self, rounded: Decimal, currency: str) -> str:
        return f"{self.number(rounded)}{NO_BREAK_SPACE}{currency}"

    def percent(self, rounded: Decimal) -> str:
        return self.number(rounded) + self.percent_sign

    def date(self, day: datetime.date) -> str:
        return dates.format_date(day, "long", self.locale)


@cache
def local_format(language: str, standard: str = "") -> LocalFormat:
    """Swiss products get Swiss separators; English is British."""
    locale = _locale(language, "CH" if standard == "CH" else "GB")
    symbols = {
        ord(","): numbers.get_group_symbol(locale).replace("\u202f", NO_BREAK_SPACE),
        ord("."): numbers.get_decimal_symbol(locale),
        ord("-"): MINUS,
    }
    is_spaced = any(map(str.isspace, numbers.format_percent(1, locale=locale)))
    return LocalFormat(locale, symbols, f"{NO_BREAK_SPACE}%" if is_spaced else "%")


def _locale(language: str, territory: str) -> Locale:
    try:
        return Locale(language, territory)
    except UnknownLocaleError:
        return Locale(language)
