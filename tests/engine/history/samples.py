import numpy as np

from engine.contracts.contract import Charges, Contract, DeathCover, Premiums
from engine.history.case import HistoricalCase, HistoricalOption
from engine.market.prices import PriceSeries
from engine.methods.priced import historical_figures


def weekdays(first, last):
    days = np.arange(first, np.datetime64(last) + 1, dtype="datetime64[D]")
    return days[np.is_busday(days)]


def month_ends(first, last):
    months = np.arange(first, np.datetime64(last) + 1, dtype="datetime64[M]")
    return (months + 1).astype("datetime64[D]") - 1


def from_returns(days, returns, name="fund"):
    return PriceSeries(days, 100 * np.exp(np.append(0, np.cumsum(returns))), name)


def walk(days, volatility=0.01, drift=0.0003, seed=1):
    return from_returns(days, np.random.default_rng(seed).normal(drift, volatility, len(days) - 1))


def charged(term, premiums=None, **changes):
    charges = Charges(acquisition=(0.03,), premium=(0.02,), fixed=(24,), fund_assets=(0.004,))
    death = DeathCover((0.004,), (0.004,), share_of_premiums=1.0)
    premiums = premiums or Premiums(1000, term, tax=0.04)
    return Contract(
        **{"kind": "unit_linked", "charges": charges, "death": death} | changes,
        term=term,
        premiums=premiums,
    )


def figures_on(series, contract, paths=2000, **option):
    return historical_figures(
        HistoricalCase(contract, HistoricalOption(series, **option), paths=paths)
    )


def by_name(figures):
    return {(row.scenario, row.year): row for row in figures.scenarios}
