"""The series that calibrations need, and the keys under which they are published."""

import calendar
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from engine.phrases import first_few

PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
YIELDS = ("austria", "germany")
Periodicity = Literal["D", "M"]

_CODES = dict(zip(("B0", "B1", "B2", "B3", "T1", "T2"), PARAMETERS, strict=True))
_KEY_END = "EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"
_COUNTRIES = {"AT": "austria", "DE": "germany"}
# The old keys are numbered as the formula grew: Nelson and Siegel's four, then Svensson's two.
_OLD_ORDER = ("beta0", "beta1", "beta2", "tau1", "beta3", "tau2")
_NEW_KEY = re.compile(rf"BBSIS\.([DM])\.I\.ZST\.(B[0-3]|T[12])\.{re.escape(_KEY_END)}")
_OLD_KEY = re.compile(r"(?:BBK01\.)?WZ980([1-6])")
_ECB_KEY = re.compile(r"IRS\.M\.(AT|DE)\.L\.L40\.CI\.0000\.EUR\.N\.Z")
_EUROSTAT_KEY = re.compile(r"IRT_LT_MCBY_M\.M\.MCBY\.(AT|DE)")
_LABELS = {
    **dict.fromkeys(("austria", "österreich", "autriche"), "AT"),
    **dict.fromkeys(("germany", "deutschland", "allemagne"), "DE"),
    "germany (until 1990 former territory of the frg)": "DE",
    **dict.fromkeys(("monthly", "monatlich"), "M"),
    "emu convergence criterion bond yields": "MCBY",
}
_BBSIS_PARTS = (
    "BBK_STD_FREQ BBK_SEIS_BEARER_REG BBK_SEIS_ITEM BBK_SEIS_VALUATION BBK_STD_CURRENCY "
    "BBK_SEIS_ISSUER_CLASS BBK_SEIS_LISTED_SUB BBK_SEIS_SECURITY_CLASS BBK_SEIS_MATURITY "
    "BBK_SEIS_INTEREST_TYPE BBK_SEIS_INTEREST_RATE BBK_SEIS_REDEMPTION BBK_SEIS_CERTIFICATE "
    "BBK_SEIS_COVERAGE BBK_SEIS_RATING"
)
_IRS_PARTS = (
    "FREQ REF_AREA IR_TYPE TR_TYPE MATURITY_CAT BS_COUNT_SECTOR CURRENCY_TRANS IR_BUS_COV "
    "IR_FV_TYPE"
)
_DIMENSIONS = {
    "BBSIS": _BBSIS_PARTS.split(),
    "IRS": _IRS_PARTS.split(),
    "IRT_LT_MCBY_M": ["FREQ", "INT_RT", "GEO"],
}


class NotNeeded(Exception):
    """A publisher's file, or a response, that holds no needed series. The text says what it is."""


@dataclass
class MarketSeries:
    """Values as published, by ISO day or ISO month. `blanks` are listed without a value."""

    name: str
    file: str
    values: dict[str, float] = field(default_factory=dict)
    blanks: set[str] = field(default_factory=set)

    def goes_beyond(self, period: str) -> bool:
        return any(one > period for one in reversed(self.values))


def identify(key: str) -> tuple[str, Periodicity | None] | None:
    """Return the needed series that a publisher's key stands for, with its frequency if known."""
    key = key.strip().upper()
    if match := _NEW_KEY.fullmatch(key):
        return _CODES[match[2]], "D" if match[1] == "D" else "M"
    if match := _OLD_KEY.fullmatch(key):
        return _OLD_ORDER[int(match[1]) - 1], None
    if match := _ECB_KEY.fullmatch(key) or _EUROSTAT_KEY.fullmatch(key):
        return _COUNTRIES[match[1]], "M"
    return None


def key_of(fields: Mapping[str, str]) -> str:
    """Return the key of an SDMX series, from its dimensions and attributes by upper-case name."""
    if key := fields.get("BBK_ID") or fields.get("KEY") or fields.get("SERIES_KEY"):
        return key
    for flow, dimensions in _DIMENSIONS.items():
        if all(name in fields for name in dimensions):
            return ".".join([flow, *(code_of(fields[name]) for name in dimensions)])
    return ".".join(list(fields.values())[:7])


def code_of(cell: str) -> str:
    """Return the code in a cell of Eurostat's portal, which writes AT, Austria or AT:Austria."""
    code = cell.partition(":")[0].strip()
    return _LABELS.get(code.casefold(), code)


def parameter_named(heading: str) -> str | None:
    """Return the series that a heading such as `B0`, `beta_0`, `τ1` or `yield_austria` names."""
    word = re.sub(r"[\s_]", "", heading.lower()).replace("β", "b").replace("τ", "t")
    if word in ("yieldaustria", "yieldgermany"):
        return word.removeprefix("yield")
    return word if word in PARAMETERS else _CODES.get(word.upper())


def request_key(frequency: Periodicity) -> str:
    return f"{frequency}.I.ZST.{'+'.join(_CODES)}.{_KEY_END}"


def plausible_range(name: str) -> tuple[float, float]:
    """Return bounds well outside what was published from 1972 to 2025, where none passes 30."""
    if name in YIELDS:
        return -5, 30
    return (1e-6, 100) if name.startswith("tau") else (-100, 100)


def other_series(keys: list[str]) -> NotNeeded:
    held = f"the series {first_few(list(dict.fromkeys(keys)), 2)}" if keys else "no series"
    return NotNeeded(
        f"it holds {held}, not the Svensson parameters or the Austrian and German ten-year yields"
    )


def iso_month(year: int, month: int) -> str:
    return f"{year:04}-{month:02}"


def last_day(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def twelve_months(year: int, month: int) -> list[str]:
    """Return the ISO months of the year that ends with this month."""
    last = 12 * year + month - 1
    return [iso_month(index // 12, index % 12 + 1) for index in range(last - 11, last + 1)]
