"""A small market and three tariffs, for the checks to look at."""

from engine.contracts.contract import Charges, Contract, DeathCover, Premiums
from engine.market.cover_fund import CoverAssets, Crediting
from engine.market.curve import InitialCurve, Svensson
from engine.market.funds import Fund, FundCosts, Investment
from engine.market.model import MarketModel
from engine.market.rates import RateModel, Switch
from engine.priips.choices import SimulatedCase

CURVE = InitialCurve(Svensson(0.91083, 2.22306, 0.01888, 4.47524, 0.58558, 12.87514), 20)
RATES = RateModel(0.39, 0.08, 0.02, 0.0135, -0.65, -0.005, 0.0, Switch(24, "jump", 0.0, -0.005))
MARKET = MarketModel(CURVE, RATES, 0.04, 0.2, paths=2000, seed=1)
ASSETS = CoverAssets(5, 0.1, 0.2, (0.05, 0.1), (0.02,) * 11)
CHARGES = Charges((0.025,), 5, (0.05,), (24.0,), cover_assets=(0.002,), surrender=(0.02,))


def case(kind, term=20, single=False, volatility=0.18, market=MARKET):
    premiums = Premiums(10_000.0) if single else Premiums(1000.0, term)
    death = DeathCover((0.003,), (0.002,), share_of_premiums=1.0)
    share = 0.8 if kind == "hybrid" else 0.0
    contract = Contract(kind, term, premiums, CHARGES, death, (0.01,), share)
    crediting = Crediting(ASSETS, 0.025, (0.01,), 0.001, 0.0005, participation=0.85)
    fund = Investment.of(Fund("Fund", volatility, costs=FundCosts(0.01, 0.002, 0.001)))
    return SimulatedCase(
        contract,
        market,
        crediting=None if kind == "unit_linked" else crediting,
        option=None if kind == "classic" else fund,
    )
