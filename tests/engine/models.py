"""Small markets, funds and cases to build tests from."""

from dataclasses import replace

from engine.contracts.contract import Contract, Premiums
from engine.market.cover_fund import CoverAssets, Crediting
from engine.market.curve import InitialCurve, Svensson
from engine.market.funds import Fund, FundCosts, Investment
from engine.market.model import MarketModel
from engine.market.rates import RateModel
from engine.market.simulation import Simulation
from engine.methods.simulation import Calculator
from engine.priips.choices import SimulatedCase

# Deutsche Bundesbank, 2024-12-02.
SVENSSON = Svensson(0.91083, 2.22306, 0.01888, 4.47524, 0.58558, 12.87514)
RATES = RateModel(a=0.39, b=0.08, sigma=0.02, eta=0.0135, rho=-0.65)
MARKET = MarketModel(InitialCurve(SVENSSON, 20), RATES, 0.04, 0.2, paths=1000, seed=1)
ASSETS = CoverAssets(2, 0.1, 0.18, (0.12, 0.09), (0.04, 0.035, 0.03, 0.02, 0.025))


def flat_curve(rate):
    return InitialCurve(Svensson(100 * rate, 0, 0, 0, 1, 1), 20)


def certain_market(rate, paths=200):
    """Every asset earns exactly `rate`, provided that funds have no volatility."""
    rates = replace(RATES, sigma=0, eta=0)
    return replace(MARKET, curve=flat_curve(rate), rates=rates, paths=paths)


def fund(volatility=0.0, costs=(), **more):
    return Investment.of(Fund("fund", volatility, costs=FundCosts(*costs), **more))


def case_of(kind, term, premiums=None, market=MARKET, option=None, case=None, **contract):
    premiums = premiums or Premiums(1000.0, term)
    terms = Contract(kind, term, premiums, **contract)
    crediting = Crediting(ASSETS, 0.025, terms.guaranteed_rate, 0.001, 0.0002, owner_share=0.002)
    simulated = SimulatedCase(
        terms,
        market,
        None if kind in ("unit_linked", "custom") else crediting,
        None if kind == "classic" else option or fund(0.16),
    )
    return replace(simulated, **(case or {}))


def figures_of(case):
    return Calculator(Simulation(case.market, case.contract.term)).figures([case])[0]


def value(figures, scenario, year):
    (row,) = [row for row in figures.scenarios if row[:2] == (scenario, year)]
    return row.value
