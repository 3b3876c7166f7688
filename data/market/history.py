"""Merges all that the market folder holds, and answers what calibrations ask of it."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from data.files.folders import LAYOUT_SUFFIX, input_files, layout_file
from data.files.tables import TABLE_SUFFIXES, read_sheets
from data.files.text import decode, read_bytes
from data.market.provenance import RECORD_SUFFIX, edits_since_pull
from data.market.reading import parse_series
from data.market.series import (
    PARAMETERS,
    YIELDS,
    MarketSeries,
    NotNeeded,
    iso_month,
    last_day,
    twelve_months,
)
from engine.findings import Finding
from engine.market.curve import Svensson
from engine.market.observed import observed_spread
from engine.problems import InputError, Problem, Problems

_ADVICE = "Run priipflow pull, or put the publisher's file into this folder"
# Easter, the longest break, closes the market for four days.
_LONGEST_BREAK = 6


class Need(NamedTuple):
    """Market data that a calibration needs.

    It is the curve of `day`, the curve at the end of its month, or the yields of the 12 months that
    end with its month.
    """

    kind: Literal["day", "month_end", "yields"]
    day: date


class MissingMarketData(InputError):
    """Market data is missing, and a pull can fetch these `needs`."""

    def __init__(self, problems: Iterable[Problem], needs: Iterable[Need] = ()) -> None:
        super().__init__(problems)
        self.needs = list(dict.fromkeys(needs))


class MarketData:
    """The merged series, which must agree. Values are never averaged or interpolated.

    `reasons` says, for each file that holds no needed series, why it is ignored.
    """

    def __init__(
        self,
        folder: Path,
        series: Iterable[MarketSeries] = (),
        reasons: dict[str, str] | None = None,
    ) -> None:
        self.folder = folder
        self.series = list(series)
        self.reasons = reasons or {}
        self.files = list(dict.fromkeys(Path(one.file) for one in self.series))
        self._values: dict[str, dict[str, float]] = {name: {} for name in (*PARAMETERS, *YIELDS)}
        problems = Problems()
        for one in self.series:
            with problems.gathered():
                self._merge(one)
        problems.raise_any()
        self._check_month_ends()

    def findings(self) -> list[Finding]:
        edits = [finding for file in self.files for finding in edits_since_pull(file)]
        return edits + [
            Finding("info", "market_file_ignored", f"{name} is ignored: {reason}.")
            for name, reason in self.reasons.items()
        ]

    def has_curve(self, day: date) -> bool:
        return self._is_complete(day.isoformat())

    def svensson(self, day: date) -> Svensson:
        period = day.isoformat()
        if self._is_complete(period):
            return self._curve(period)
        days = [one for one in self._values["beta0"] if len(one) == 10 and self._is_complete(one)]
        before = max((one for one in days if one < period), default=None)
        after = min((one for one in days if one > period), default=None)
        nearest = [one for one in (before, after) if one]
        dates = "dates with a curve are" if nearest[1:] else "date with a curve is"
        hint = f"; the nearest {dates} {' and '.join(nearest)}" if nearest else ""
        if before and after and self._is_closed(day) and not self._present(period):
            cause = f"the Bundesbank published no curve for {day}, a {day:%A}{hint}"
            raise InputError.at(self.folder, "", cause)
        cause = f"no Bundesbank curve for {day}{self._lacking(period)}{hint}"
        raise self._missing(cause, Need("day", day))

    def month_end(self, year: int, month: int) -> Svensson:
        period = iso_month(year, month)
        if self._is_complete(period):
            return self._curve(period)
        if last := self._last_trading_day(year, month):
            return self._curve(last)
        cause = f"no Bundesbank curve for the end of {period}{self._lacking(period)}"
        raise self._missing(cause, Need("month_end", last_day(year, month)))

    def austrian_spread(self, year: int, month: int) -> float:
        """Return the Austrian less the German ten-year yield, as a fraction.

        It is the mean of the 12 months that end with this one.
        """
        months = twelve_months(year, month)
        austria, germany = (self._values[name] for name in YIELDS)
        if absent := [one for one in months if one not in austria or one not in germany]:
            listed = ", ".join(absent) if len(absent) < 12 else f"{absent[0]} to {absent[-1]}"
            cause = f"no Austrian and German ten-year yields for {listed}"
            raise self._missing(cause, Need("yields", last_day(year, month)))
        return observed_spread((austria[one] for one in months), (germany[one] for one in months))

    def lacks(self, need: Need) -> bool:
        """Say whether a pull could help. It cannot for a day on which the market was closed."""
        try:
            if need.kind == "day":
                self.svensson(need.day)
            elif need.kind == "month_end":
                self.month_end(need.day.year, need.day.month)
            else:
                self.austrian_spread(need.day.year, need.day.month)
        except InputError as error:
            return isinstance(error, MissingMarketData)
        return False

    def _missing(self, cause: str, need: Need) -> MissingMarketData:
        return MissingMarketData([Problem(str(self.folder), "", f"{cause}. {_ADVICE}")], [need])

    def _present(self, period: str) -> list[str]:
        return [name for name in PARAMETERS if period in self._values[name]]

    def _lacking(self, period: str) -> str:
        present = self._present(period)
        absent = ", ".join(name for name in PARAMETERS if name not in present)
        return f" (no value for {absent})" if present else ""

    def _is_complete(self, period: str) -> bool:
        return len(self._present(period)) == len(PARAMETERS)

    def _curve(self, period: str) -> Svensson:
        return Svensson(*(self._values[name][period] for name in PARAMETERS))

    def _is_closed(self, day: date) -> bool:
        if day.weekday() >= 5 or (day.month, day.day) == (12, 31):
            return True
        period = day.isoformat()
        # A blank at the end of a file may only mean that the value was not out yet.
        return any(period in one.blanks and one.goes_beyond(period) for one in self.series)

    def _last_trading_day(self, year: int, month: int) -> str | None:
        for back in range(_LONGEST_BREAK):
            day = last_day(year, month) - timedelta(days=back)
            if self._present(day.isoformat()):
                return day.isoformat() if self.has_curve(day) else None
            if not self._is_closed(day):
                break
        return None

    def _merge(self, series: MarketSeries) -> None:
        known = self._values[series.name]
        shared = known.keys() & series.values.keys()
        differing = sorted(one for one in shared if known[one] != series.values[one])
        # Eurostat rounds the yields that the ECB gives in full. The rounded ones count.
        rounded = {
            one: known[one]
            for one in differing
            if series.name in YIELDS and _is_rounding(known[one], series.values[one])
        }
        conflicts = [
            one
            for one in differing
            if one not in rounded
            and not (series.name in YIELDS and _is_rounding(series.values[one], known[one]))
        ]
        if conflicts:
            first = conflicts[0]
            more = f", and {len(conflicts) - 1} more dates differ" if conflicts[1:] else ""
            raise InputError.at(
                series.file,
                first,
                f"{series.name} is {series.values[first]}, but {known[first]} in "
                f"{self._file_of(series.name, first)}{more}. The files disagree: remove the one "
                "that is wrong or outdated",
            )
        known.update(series.values)
        known.update(rounded)

    def _file_of(self, name: str, period: str) -> str:
        value = self._values[name][period]
        return next(s.file for s in self.series if s.name == name and s.values.get(period) == value)

    def _check_month_ends(self) -> None:
        """Refuse a monthly value that differs from the month's last daily one, which it repeats."""
        problems: dict[tuple[str, str], Problem] = {}
        months = {one for name in PARAMETERS for one in self._values[name] if len(one) == 7}
        for month in sorted(months):
            day = self._last_trading_day(int(month[:4]), int(month[5:]))
            for name in self._present(month) if day else ():
                monthly, daily = self._values[name][month], self._values[name][str(day)]
                if monthly != daily:
                    files = self._file_of(name, month), self._file_of(name, str(day))
                    cause = (
                        f"{name} is {monthly} at the month's end, but {daily} on {day} in "
                        f"{files[1]}. The files disagree: remove the one that is wrong or outdated"
                    )
                    problems.setdefault(files, Problem(files[0], month, cause))
        Problems(problems.values()).raise_any()


def _is_rounding(short: float, long: float) -> bool:
    return short == round(short, 2) and abs(short - long) < 0.005001


def _series_in(path: Path) -> list[MarketSeries]:
    content = read_bytes(path)
    if path.suffix.lower() not in (*TABLE_SUFFIXES, ".xml") and not _is_text(content):
        raise NotNeeded("it is neither text nor a workbook")
    stated = partial(read_sheets, path) if layout_file(path).exists() else None
    if series := parse_series(content, str(path), stated):
        return series
    raise NotNeeded("it is in no known layout of market data")


def _is_text(content: bytes) -> bool:
    try:
        return bool(decode(content, "").strip())
    except InputError:
        return False


def load_market(folder: Path) -> MarketData:
    """Read and check every value of every file. A missing folder is empty."""
    series: list[MarketSeries] = []
    reasons = {}
    problems = Problems()
    for path in input_files(folder):
        if path.name.endswith((RECORD_SUFFIX, LAYOUT_SUFFIX)):
            continue
        with problems.gathered():
            try:
                series += _series_in(path)
            except NotNeeded as reason:
                reasons[path.relative_to(folder).as_posix()] = str(reason)
    with problems.gathered():
        market = MarketData(folder, series, reasons)
    problems.raise_any()
    return market
