"""All that the workspace knows of one fund."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from engine.findings import Finding
from engine.market.funds import Fund

EptValue = float | str | date


@dataclass(frozen=True)
class FundEntry:
    """One fund's data. `fund` is None where Category 4 cannot model it, and `failure` says why.

    `values` has every column of funds.csv as read and merged, without fallbacks, and None where
    missing. `sources` gives file and row for those that are there. `ept` is the newest delivery by
    five-digit field, without empty and unreadable fields. `objectives` are by language.
    `gaps` are the columns that Category 4 lacks or cannot read, with or without a fallback.
    Where no source states a volatility, `with_volatility` gives the entry for one, with its source.
    """

    id: str
    name: str
    isin: str = ""
    currency: str = ""
    objectives: dict[str, str] = field(default_factory=dict)
    fund: Fund | None = None
    failure: str | None = None
    findings: tuple[Finding, ...] = ()
    values: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    ept: dict[str, EptValue] = field(default_factory=dict)
    gaps: tuple[str, ...] = ()
    # False for a delivery's row that is broken as a whole, which no fund list can mend.
    can_be_listed: bool = True
    with_volatility: Callable[[float, str], "FundEntry"] | None = field(default=None, compare=False)
