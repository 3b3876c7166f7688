"""Austrian unit-linked products and static hybrids: from their funds to their cases."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from data.funds.entry import FundEntry
from data.funds.ept_figures import published_figures
from data.prices.folder import PriceFolder
from data.prices.rows import PriceHistory
from data.prices.settings import HistorySettings
from data.regimes.fund_terms import Holdings, complete_terms, stated_terms
from engine.contracts.contract import Contract
from engine.findings import Finding, ModelError
from engine.history.case import HistoricalCase, HistoricalOption
from engine.history.hybrid import classic_component
from engine.market.cover_fund import Crediting
from engine.market.model import MarketModel
from engine.market.prices import PriceSeries, extended, rebalanced
from engine.priips.case import Choices, SimulatedCase
from engine.priips.observation import observed, too_short
from engine.priips.revision import price_age_findings

CURRENCY = "EUR"
# Of a fund's own findings, those that do not depend on how Category 4 models it.
_FUND_FINDINGS = ("fund_data_", "fund_isin", "fund_transaction_cost", "fund_crm_assumed")


@dataclass(frozen=True)
class _FundHistory:
    """`series` joins `sources`, and is None without any. `failure` is why it cannot be had."""

    series: PriceSeries | None = None
    sources: tuple[PriceHistory, ...] = ()
    failure: str | None = None


def last_month_end(day: date) -> date:
    """Figures are monthly, so all runs of one month use the same prices."""
    return (day + timedelta(days=1)).replace(day=1) - timedelta(days=1)


class Histories:
    """Reads a file when a fund first needs it, and builds each option once."""

    def __init__(
        self, prices_folder: Path, settings: HistorySettings, kid_date: date, paths: int, seed: int
    ) -> None:
        self.prices = PriceFolder(prices_folder, last_month_end(kid_date))
        self._settings, self._paths, self._seed = settings, paths, seed
        self._funds: dict[str, _FundHistory] = {}
        self._options: dict[tuple[tuple[float, str], ...], HistoricalOption] = {}

    def check(self) -> None:
        self.prices.check()

    def case(
        self,
        contract: Contract,
        holdings: Holdings,
        crediting: Crediting | None,
        market: MarketModel | None,
        choices: Choices,
    ) -> HistoricalCase:
        key = tuple((weight, entry.id) for weight, entry in holdings)
        if key not in self._options:
            self._options[key] = self._option(holdings)
        option, classic, risk_free_rate = self._options[key], None, None
        if contract.kind == "hybrid":
            _must_be_static(holdings, choices)
            assert crediting and market
            classic = SimulatedCase(classic_component(contract), market, crediting, choices=choices)
        elif contract.guaranteed_share and option.series is not None:
            risk_free_rate = self._settings.risk_free_rate
            if risk_free_rate is None:
                raise ModelError(
                    "A unit-linked product with a guarantee is Category 3, which needs "
                    "risk_free_rate under [history] in priipflow.toml."
                )
        drawing = self._settings.days_per_year, self._paths, self._seed
        return HistoricalCase(contract, option, classic, choices, *drawing, risk_free_rate)

    def findings(self, entry: FundEntry) -> list[Finding]:
        history = self._history(entry)
        found = [finding for finding in entry.findings if finding.code.startswith(_FUND_FINDINGS)]
        found += [finding for source in history.sources for finding in source.findings]
        if not history.sources:
            return found
        own = history.sources[0]
        found += price_age_findings(own.series, self.prices.until)
        if (currency := own.currency or entry.currency or CURRENCY) != CURRENCY:
            message = (
                f"Fund {entry.id} is in {currency}. Its prices in {own.file} are used as they are, "
                f"so the figures leave out the exchange rate unless they are in {CURRENCY}."
            )
            found.append(Finding("warning", "price_currency", message))
        if entry.ept and not self._is_sufficient(history.series):
            message = f"{own.file} is too short, so the published figures of {entry.id} are used."
            found.append(Finding("warning", "short_history", message))
        return found

    def is_made_up(self, entry: FundEntry) -> bool:
        return any(source.is_made_up for source in self._history(entry).sources)

    def _history(self, entry: FundEntry) -> _FundHistory:
        if entry.id not in self._funds:
            try:
                self._funds[entry.id] = self._joined(entry)
            except ModelError as error:
                self._funds[entry.id] = _FundHistory(failure=f"Fund {entry.id}: {error}.")
        return self._funds[entry.id]

    def _joined(self, entry: FundEntry) -> _FundHistory:
        own, name = self._own(entry), entry.values.get("benchmark")
        if not name:
            return _FundHistory(own.series, (own,)) if own else _FundHistory()
        benchmark, terms = self.prices.named(str(name)), stated_terms([(1.0, entry)])
        # A fund without prices of its own is the benchmark throughout.
        start = own.series if own else benchmark.series.part(slice(-1, None))
        series = extended(start, benchmark.series, terms.costs.total + terms.rebate)
        return _FundHistory(series, (own, benchmark) if own else (benchmark,))

    def _own(self, entry: FundEntry) -> PriceHistory | None:
        isin = entry.isin or ""
        if name := entry.values.get("prices"):
            return self.prices.named(str(name), isin)
        found = self.prices.find(entry.id, isin)
        if not found and isin:
            found = self.prices.find(isin, isin) or self.prices.in_cept(isin)
        return found if found and len(found.series) else None

    def _is_sufficient(self, series: PriceSeries | None) -> bool:
        return series is not None and observed(series, self._settings.days_per_year).is_sufficient

    def _option(self, holdings: Holdings) -> HistoricalOption:
        histories = [self._history(entry) for _, entry in holdings]
        if failures := [history.failure for history in histories if history.failure]:
            raise ModelError(" ".join(failures))
        entry, series, published = holdings[0][1], None, None
        if len(holdings) == 1 and entry.ept and not self._is_sufficient(histories[0].series):
            try:
                published = published_figures(entry.ept)
            except ModelError as error:
                raise ModelError(f"{_no_prices(entry)}, and its EPT row {error}.") from None
        else:
            series = rebalanced([(weight, self._series(one)) for weight, one in holdings])
            if not self._is_sufficient(series):
                raise ModelError(f"{too_short(series.name)}.")
        return HistoricalOption(series, published, *complete_terms(holdings))

    def _series(self, entry: FundEntry) -> PriceSeries:
        series = self._history(entry).series
        if series is None:
            other = "a portfolio cannot use EPT figures" if entry.ept else "it has no EPT row"
            raise ModelError(f"{_no_prices(entry)}, and {other}.")
        return series


def _no_prices(entry: FundEntry) -> str:
    return f"Fund {entry.id} has no sufficient price history (such as prices/{entry.id}.csv)"


def _must_be_static(holdings: Holdings, choices: Choices) -> None:
    floored = [entry.id for _, entry in holdings if entry.values.get("floor")]
    if floored or (choices.split and choices.split[1]):
        cause = f"the fund {floored[0]} has a floor" if floored else "its split has a protected pot"
        raise ModelError(f"The Austrian standard covers only static hybrids, and {cause}.")
