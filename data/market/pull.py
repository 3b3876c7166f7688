"""Fetch the market data that is missing, and keep each good response as it came."""

import hashlib
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from data.market.download import Download, download
from data.market.history import MarketData, Need, load_market
from data.market.provenance import record, record_path
from data.market.reading import parse_series
from data.market.responses import PullError
from data.market.series import (
    PARAMETERS,
    YIELDS,
    MarketSeries,
    NotNeeded,
    Periodicity,
    request_key,
    twelve_months,
)
from data.market.settings import MarketSettings
from data.results.atomic import write_bytes
from engine.problems import InputError

# These days around a curve date are fetched too, so that a holiday's neighbours can be named.
MARGIN = timedelta(days=10)


class Request(NamedTuple):
    """One address to fetch. `stem` starts the name of the file that keeps the response."""

    address: str
    stem: str
    needs: list[Need]


def pull_market(folder: Path, needs: list[Need], settings: MarketSettings) -> list[Path]:
    """Fetch what the folder lacks of these needs, and return the new files.

    A failed request does not stop the others, and PullError then names every failure.
    """
    market = load_market(folder)
    written, failures = [], []
    for request in _requests(sorted(set(needs)), settings):
        lacking = [need for need in request.needs if market.lacks(need)]
        if not lacking:
            continue
        try:
            response = download(request.address, settings)
            market = _joined(market, response, lacking)
        except PullError as error:
            failures.append(str(error))
            continue
        path = folder / _file_name(request.stem, response.content)
        write_bytes(record_path(path), record(response.address, response.content))
        write_bytes(path, response.content)
        written.append(path)
    if failures:
        kept = f"Kept the other responses: {', '.join(path.name for path in written)}."
        advice = f"Files downloaded by hand can be put into {folder}."
        raise PullError(
            "\n".join([*failures, kept if written else "No market data was added.", advice])
        )
    return written


def _requests(needs: list[Need], settings: MarketSettings) -> Iterator[Request]:
    for need in (need for need in needs if need.kind == "day"):
        last = max(need.day, min(need.day, date.max - MARGIN) + MARGIN)
        first = max(need.day, date.min + MARGIN) - MARGIN
        address = _bundesbank(settings, "D", first.isoformat(), last.isoformat())
        yield Request(address, f"bundesbank_daily_{need.day}", [need])
    if ends := [need for need in needs if need.kind == "month_end"]:
        start, end = ends[0].day.isoformat()[:7], ends[-1].day.isoformat()[:7]
        address = _bundesbank(settings, "M", start, end)
        yield Request(address, f"bundesbank_monthly_{start}_{end}", ends)
    if years := [need for need in needs if need.kind == "yields"]:
        start = twelve_months(years[0].day.year, years[0].day.month)[0]
        end = years[-1].day.isoformat()[:7]
        address = _extended(settings.yields_address, "", startPeriod=start, endPeriod=end)
        yield Request(address, f"yields_{start}_{end}", years)


def _bundesbank(settings: MarketSettings, frequency: Periodicity, start: str, end: str) -> str:
    query = {"format": "csv", "lang": "en", "startPeriod": start, "endPeriod": end}
    return _extended(settings.bundesbank_address, request_key(frequency), **query)


def _extended(address: str, step: str, **query: str) -> str:
    """Add a step and a query to an address. What the address already asks for wins."""
    parts = urlsplit(address)
    path = f"{parts.path.rstrip('/')}/{step}" if step else parts.path
    return parts._replace(path=path, query=urlencode(query | dict(parse_qsl(parts.query)))).geturl()


def _file_name(stem: str, content: bytes) -> str:
    """Return a response's file name, whose hash keeps it from ever replacing another."""
    first_line = content.removeprefix(b"\xef\xbb\xbf").lstrip().partition(b"\n")[0]
    suffix = ".xml" if first_line.startswith(b"<") else ".tsv" if b"\t" in first_line else ".csv"
    return f"{stem}_{hashlib.sha256(content).hexdigest()[:8]}{suffix}"


def _joined(market: MarketData, response: Download, needs: list[Need]) -> MarketData:
    """Add a response to the market data. It must be whole, agree with it and meet the needs."""
    series = _series_in(response)
    try:
        joined = MarketData(market.folder, [*market.series, *series])
    except InputError as error:
        cause = str(error).replace(response.address, "the response")
        raise PullError(
            f"{response.address}: the response disagrees with data in the folder, and is not "
            f"kept.\n{cause}"
        ) from None
    if unmet := [need for need in needs if joined.lacks(need)]:
        raise PullError(f"{response.address}: {_shortfall(series, unmet)}")
    return joined


def _series_in(response: Download) -> list[MarketSeries]:
    if not (response.framed or response.content.endswith((b"\n", b"\r", b">"))):
        raise PullError(f"{response.address}: the response was cut off within a line")
    try:
        series = parse_series(response.content, response.address)
    except NotNeeded as reason:
        raise PullError(f"{response.address}: the response is of no use: {reason}") from None
    except InputError as error:
        raise PullError(str(error)) from None
    if series is None:
        start = response.content[:80].decode("utf-8-sig", errors="replace")
        raise PullError(f"{response.address}: the response is no market data; it starts {start!r}")
    return series


def _shortfall(series: list[MarketSeries], unmet: list[Need]) -> str:
    kind, day = unmet[-1]
    names = YIELDS if kind == "yields" else PARAMETERS
    wanted = day.isoformat()[: 10 if kind == "day" else 7]
    if day > date.today():
        return f"the data for {wanted} is not published yet"
    ends = {one.name: max(one.values) for one in series if one.values}
    if absent := [name for name in names if name not in ends]:
        return f"the response has no values for {', '.join(absent)}"
    end = min(ends[name] for name in names)
    if end < wanted:
        return (
            f"the data is stale: it ends on {end}, and {wanted} is needed. The address may be "
            "outdated, or the publisher not that far yet"
        )
    span = "the 12 months up to " if kind == "yields" else ""
    more = f" and {len(unmet) - 1} earlier dates" if unmet[1:] else ""
    return f"the response lacks values for {span}{wanted}{more}"
