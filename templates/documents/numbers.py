"""Local formats of rounded figures and of dates."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from babel import Locale, dates, lists, localedata, numbers

NO_BREAK_SPACE = "\u00a0"
MINUS = "−"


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

    def listed(self, items: Sequence[str]) -> str:
        """Join items with commas and the language's "and"."""
        return lists.format_list(items, locale=self.locale) if len(items) > 1 else "".join(items)

    def month(self, day: datetime.date) -> str:
        return dates.format_date(day, "LLLL y", self.locale)

    def date(self, day: datetime.date) -> str:
        return dates.format_date(day, "long", self.locale)


@cache
def local_format(language: str, *territories: str) -> LocalFormat:
    """Return the language's formats in the first of these territories that has any for it."""
    known = (one for one in territories if one and localedata.exists(f"{language}_{one}"))
    locale = Locale(language, next(known, None))
    symbols = {
        ord(","): numbers.get_group_symbol(locale).replace("\u202f", NO_BREAK_SPACE),
        ord("."): numbers.get_decimal_symbol(locale),
        ord("-"): MINUS,
    }
    is_spaced = any(map(str.isspace, numbers.format_percent(1, locale=locale)))
    return LocalFormat(locale, symbols, f"{NO_BREAK_SPACE}%" if is_spaced else "%")
