"""One fund's prices, costs and published figures, gathered from `funds/` and `prices/`."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from data.funds import ept_fields as fields
from data.funds.entry import FundEntry
from data.funds.ept_figures import published_figures
from data.funds.mix import parse_mix
from data.prices.folder import PriceFolder
from data.prices.rows import PriceHistory
from engine.findings import Finding, ModelError
from engine.market.fund_rules import manages_floor
from engine.market.holdings import PublishedFigures, terms_of
from engine.market.prices import PriceSeries, extended
from engine.priips.revision import price_age_findings
from engine.problems import InputError
from engine.review.fund_volatility import price_volatility, taken_from_prices, volatility_findings

CURRENCY = "EUR"
# Of a fund's own findings, those that do not depend on how Category 4 models it.
_FUND_FINDINGS = (
    "fund_data_",
    "fund_isin",
    "fund_transaction_cost",
    "fund_crm_assumed",
    "fund_override",
)
# Columns that may be left out, unless one of these EPT fields says that there is a value.
_DECLARED_BY = {
    "performance_fee": (fields.HAS_PERFORMANCE_FEE, fields.HAS_CARRIED_INTEREST),
    "crm": (fields.HAS_CREDIT_RISK,),
}


class _Joined(NamedTuple):
    """A fund's prices, joined from its `sources`.

    `series` is None without any source, and `failure` says why the sources could not be joined.
    """

    series: PriceSeries | None = None
    sources: tuple[PriceHistory, ...] = ()
    failure: str | None = None


class FundFiles:
    """Gives the engine one fund's `FundFacts`. A file is read when it is first needed."""

    def __init__(self, entry: FundEntry, folder: PriceFolder) -> None:
        self.id, self.has_delivery = entry.id, bool(entry.ept)
        self._entry, self._folder = entry, folder

    def stated(self, column: str) -> float | None:
        return self._entry.values.get(column)

    def missing_costs(self) -> list[str]:
        ept = self._entry.ept
        needed = ["management_cost", "transaction_cost"] if ept else ["management_cost"]
        needed += [key for key, flags in _DECLARED_BY.items() if "Y" in map(ept.get, flags)]
        return [column for column in needed if self.stated(column) is None]

    def must_state_costs(self) -> None:
        if missing := self.missing_costs():
            raise ModelError(
                f"Fund {self.id} has no usable {' and no '.join(missing)}, which its document "
                "needs; give it in funds/funds.csv."
            )
        if terms_of([(1.0, self)]).costs.management < 0:
            raise ModelError(f"Fund {self.id} has a rebate that is more than its management_cost.")

    def published(self) -> PublishedFigures:
        return published_figures(self._entry.ept)

    def mix(self) -> dict[str, float]:
        if not (text := self._entry.values.get("mix")):
            raise ModelError(
                f"Fund {self.id} has no mix of asset classes, which the Swiss corridor needs; give "
                'it in the column mix of funds/funds.csv, as in "equity=0.6 bonds_chf=0.4".'
            )
        try:
            return parse_mix(str(text))
        except ValueError as error:
            place = self._entry.sources.get("mix", "funds/")
            raise ModelError(f"Fund {self.id} ({place}, column mix): {error}.") from None

    def prices(self) -> PriceSeries | None:
        if self._joined.failure:
            raise ModelError(self._joined.failure)
        return self._joined.series

    def price_findings(self) -> list[Finding]:
        entry, sources = self._entry, self._joined.sources
        found = [finding for finding in entry.findings if finding.code.startswith(_FUND_FINDINGS)]
        found += [finding for source in sources for finding in source.findings]
        if not sources:
            return found
        own = sources[0]
        found += price_age_findings(own.series, self._folder.until)
        if (currency := own.currency or entry.currency or CURRENCY) != CURRENCY:
            message = (
                f"Fund {entry.id} is in {currency}. Its prices in {own.file} are used as they are, "
                f"so the figures leave out the exchange rate unless they are in {CURRENCY}."
            )
            found.append(Finding("warning", "price_currency", message))
        return found + [finding for other in sources[1:] for finding in other.currency_findings()]

    @property
    def has_made_up_prices(self) -> bool:
        return any(source.is_made_up for source in self._joined.sources)

    @property
    def benchmark_used(self) -> str:
        """The name of the benchmark whose history extends the fund's, or "" if none does."""
        joined, name = self._joined, str(self._entry.values.get("benchmark") or "")
        is_own = joined.sources[1:] and joined.series == joined.sources[0].series
        return "" if is_own or not joined.series else name

    @cached_property
    def _joined(self) -> _Joined:
        try:
            own, name = self.own_history(), self._entry.values.get("benchmark")
            if not name:
                return _Joined(own.series, (own,)) if own else _Joined()
            benchmark, terms = self._folder.named(str(name)), terms_of([(1.0, self)])
            # A fund without prices of its own is the benchmark throughout.
            start = own.series if own else benchmark.series.part(slice(-1, None))
            series = extended(start, benchmark.series, terms.costs.total + terms.rebate)
        except ModelError as error:
            return _Joined(failure=f"Fund {self.id}: {error}.")
        return _Joined(series, (own, benchmark) if own else (benchmark,))

    def simulated(self, days_per_year: float | None) -> FundEntry:
        """Return the fund as Category 4 takes it.

        Its own prices give a volatility that is not stated, and are held against one that is.
        """
        entry, own = self._entry, None
        # `check` and the past performance report a history that cannot be read.
        with suppress(ModelError, InputError):
            # Such a fund is often partly in cash, so its prices do not show the volatility meant.
            own = None if manages_floor(entry.values) else self.own_history()
        if not own or (observed := price_volatility(own.series, days_per_year)) is None:
            return entry
        found = []
        if entry.with_volatility:
            entry = entry.with_volatility(observed, own.file)
            found = [taken_from_prices(self.id, observed, own.file), *own.findings]
            found += price_age_findings(own.series, self._folder.until)
        elif (stated := self.stated("volatility")) is not None:
            source = entry.sources["volatility"]
            found += volatility_findings(self.id, stated, source, observed, own.file)
        return replace(entry, findings=(*entry.findings, *found))

    def own_history(self) -> PriceHistory | None:
        isin = self._entry.isin or ""
        if name := self._entry.values.get("prices"):
            return self._folder.named(str(name), isin)
        found = self._folder.find(self.id, isin)
        if not found and isin:
            found = self._folder.find(isin, isin) or self._folder.in_cept(isin)
        return found if found and len(found.series) else None
