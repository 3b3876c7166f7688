"""A short cut for the Bundesbank's CSV exactly as downloaded: decades of days in milliseconds.

Whatever differs in the least is left to the table reader, which also words every message.
"""

import re
from datetime import date

from data.market.series import MarketSeries, identify, plausible_range

_HEAD = re.compile(r'""([;,])([^\n]+)\n(?:(?:""|[^\W\d]{4})[^\n]*\n){0,30}(?=\d)')
_PERIODS = {"D": r"\d{4}-\d\d-\d\d", "M": r"[12]\d{3}-(?:0[1-9]|1[0-2])"}


def read_untouched(text: str, name: str) -> list[MarketSeries] | None:
    head = _HEAD.match(text)
    if not head:
        return None
    separator, header, body = head[1], head[2].split(head[1]), text[head.end() :]
    keys = header[::2]
    known = [one for one in map(identify, keys) if one]
    frequency = known[0][1] if len(known) == len(keys) else None
    if (
        not frequency
        or any(one != frequency for _, one in known)
        or header[1::2] != [f"{key}_FLAGS" for key in keys]
        or not _rows_pattern(frequency, separator, len(keys)).fullmatch(body)
    ):
        return None
    cells = body.replace(separator, "\n").replace(",", ".").split("\n")[:-1]
    width = len(header) + 1
    periods = cells[::width]
    if len(set(periods)) < len(periods) or (frequency == "D" and not _are_days(periods)):
        return None
    series = []
    for index, (parameter, _) in enumerate(known):
        pairs = zip(periods, cells[2 * index + 1 :: width], strict=True)
        values = {period: float(cell) for period, cell in pairs if cell != "."}
        low, high = plausible_range(parameter)
        if not values or min(values.values()) < low or max(values.values()) > high:
            return None
        series.append(MarketSeries(parameter, name, values, set(periods).difference(values)))
    return series


def _rows_pattern(frequency: str, separator: str, count: int) -> re.Pattern[str]:
    """Return the pattern of the data rows. With five decimals, no mark can be a thousands mark."""
    mark = "," if separator == ";" else r"\."
    value_and_flag = rf"{separator}(?:-?\d\d?{mark}\d{{5}}|\.){separator}[A-Za-z ]*+"
    return re.compile(rf"(?:{_PERIODS[frequency]}(?:{value_and_flag}){{{count}}}\n)++", re.ASCII)


def _are_days(periods: list[str]) -> bool:
    try:
        return all(map(date.fromisoformat, periods))
    except ValueError:
        return False
