"""Small markets, funds and cases to build tests from."""

from dataclasses import replace

from engine.contracts.contract import Charges, Contract, DeathCover, Premiums
from engine.contracts.kinds import KINDS, UNIT_LINKED
from engine.market.cover_fund import CoverAssets, Crediting
from engine.market.curve import ZERO_CURVE, InitialCurve, Svensson
from engine.market.funds import Fund, FundCosts, Investment
from engine.market.holdings import FundTerms
from engine.market.inputs import Market
from engine.market.model import MarketModel
from engine.market.rates import RateModel, Switch
from engine.market.simulation import Simulation
from engine.methods import computing
from engine.methods.priced import PricedCase
from engine.methods.published import PUBLISHED
from engine.methods.simulation import Calculator, SimulatedCase
from engine.methods.windows import by_history
from engine.priips.choices import PriceChoices

# Deutsche Bundesbank, 2024-12-02.
SVENSSON = Svensson(0.91083, 2.22306, 0.01888, 4.47524, 0.58558, 12.87514)
RATES = RateModel(a=0.39, b=0.08, sigma=0.02, eta=0.0135, rho=-0.65)
MARKET = MarketModel(InitialCurve(SVENSSON, 20), RATES, 0.04, 0.2, paths=1000, seed=1)
ASSETS = CoverAssets(2, 0.1, 0.18, (0.12, 0.09), (0.04, 0.035, 0.03, 0.02, 0.025))
WITH_PREMIA = replace(
    MARKET,
    rates=RateModel(0.39, 0.08, 0.02, 0.0135, -0.65, -0.005, 0.0, Switch(24, "jump", 0.0, -0.005)),
    paths=2000,
)
# Without rates or equities, the cover fund credits its guaranteed 2 % on every path.
BARREN_MARKET = MarketModel(ZERO_CURVE, RateModel(0.4, 0.1, 0, 0, 0), 0, 0.2, paths=128, seed=1)
BARREN_CREDITING = Crediting(CoverAssets(2, 0, 0.2, (0, 0), (0,) * 5), 0.02, (0.02,))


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
    terms = Contract(KINDS[kind], term, premiums, **contract)
    crediting = Crediting(ASSETS, 0.025, terms.guaranteed_rate, 0.001, 0.0002, owner_share=0.002)
    given = {
        "market": market,
        "crediting": None if kind in ("unit_linked", "custom") else crediting,
        "option": None if kind == "classic" else option or fund(0.16),
        "glide": fund(0.04) if terms.glide_path else None,
    }
    return SimulatedCase(contract=terms, **with_funds(given | (case or {})))


def with_funds(fields):
    """The same fields, with the option, protected and glide fund gathered under `funds`."""
    names = ("option", "protected", "glide")
    funds = {name: fields[name] for name in names if fields.get(name)}
    return {name: one for name, one in fields.items() if name not in names} | {"funds": funds}


def pots_of(cover, option, protected, floor=0.0):
    """A market of given monthly factors. The cover fund's are by year."""
    by_month = {"option_growth": option, "protected_growth": protected}
    return Market(by_month, {"cover_growth": cover}, {"protected_floor": floor})


def figures_of(case):
    return Calculator(Simulation(case.market, case.contract.term)).figures([case])[0]


def value(figures, scenario, year):
    (row,) = [row for row in figures.scenarios if row[:2] == (scenario, year)]
    return row.value


def by_name(figures):
    return {(row.scenario, row.year): row for row in figures.scenarios}


def holding(term):
    """A single investment in a fund, with no costs of its own."""
    return Contract(UNIT_LINKED, term, Premiums(10_000.0))


def charged(term, premiums=None, **changes):
    charges = Charges(acquisition=(0.03,), premium=(0.02,), fixed=(24,), fund_assets=(0.004,))
    death = DeathCover((0.004,), (0.004,), share_of_premiums=1.0)
    premiums = premiums or Premiums(1000, term, tax=0.04)
    return Contract(UNIT_LINKED, term, premiums, charges, death, **changes)


def priced(contract, series=None, published=None, paths=2000, costs=None, rebate=0.0, crm=1):
    """Category 2, by the method that the option's history allows."""
    return PricedCase(
        method=PUBLISHED if published else by_history(series, None, contract.term),
        contract=contract,
        series=series,
        published=published,
        terms=FundTerms(costs or FundCosts(), rebate, crm),
        prices=PriceChoices(paths=paths),
    )


def figures_on(series, contract, **option):
    return computing.figures_of(priced(contract, series, **option))
