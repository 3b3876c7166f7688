"""Mixed tariffs against `ByHand`, whose formulas are written out in Python."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from engine.arrays import LANES, tiled
from engine.contracts.contract import Charges, Contract, DeathCover, FormulaCharge, Premiums
from engine.contracts.custom_roll import CustomTariff
from engine.contracts.kinds import CLASSIC, CUSTOM
from engine.contracts.payouts import payouts_of
from engine.contracts.roll import roll, roll_tiled
from engine.contracts.schedule import formula_faults, schedule_of
from engine.contracts.steady import FixedMixRoll, Mix
from engine.findings import ModelError
from engine.formulas import parse
from engine.market.inputs import Market
from engine.market.scenarios import DAY_NAMES, DailyNormals
from engine.methods.computing import cost_basis, figures_of
from engine.methods.simulation import SimulatedCase
from engine.priips.breakdown import breakdown_of
from engine.priips.costs import LEFT_OUT
from engine.priips.performance import final_payouts
from tests.engine.contracts.mixed import MIXED, by_hand_of
from tests.engine.contracts.test_kernel import CLOSE, growth, market_of
from tests.engine.contracts.test_steady import compiled, mix_of
from tests.engine.models import BARREN_CREDITING, BARREN_MARKET, MARKET, fund, value

each_tariff = pytest.mark.parametrize("contract", MIXED.values(), ids=MIXED)
FEW_PATHS = replace(MARKET, paths=256)


def normals(path):
    days = DailyNormals(7).of_tile(path // LANES, 60)
    return np.array([days[name][0, :, path % LANES] for name in DAY_NAMES], dtype=float).T


@each_tariff
def test_the_simulated_month_equals_the_one_by_hand(contract):
    pots, schedule, by_hand = growth(130, 0.0, seed=3), schedule_of(contract), by_hand_of(contract)
    market = market_of(*pots, 0.0).each(tiled)
    if contract.is_daily:
        volatilities = {"option_volatility": 0.4, "glide_volatility": 0.05}
        market |= Market(given=volatilities, days=DailyNormals(7))
    (rolled,) = roll_tiled([schedule], [range(1, 6)], market, 130, with_balances=True)
    in_numpy = roll(schedule, market.each(lambda values: values[1, :, :2]))
    assert np.allclose(in_numpy["account"], rolled.accounts[:, 128:], rtol=1e-7)
    assert np.allclose(schedule.guaranteed_sum, by_hand.guaranteed_sum, **CLOSE)
    for path in (0, 1, 129):
        own = (pot[:, path].tolist() for pot in pots)
        year_ends, balances = by_hand.on_path(*own, 0.0, (normals(path), 0.4, 0.05))
        accounts, bonuses = zip(*year_ends, strict=True)
        assert np.allclose(rolled.accounts[:, path], accounts, **CLOSE)
        if contract.is_daily:
            assert np.allclose(rolled.earned[:, path], bonuses, **CLOSE)
            assert np.allclose(rolled.balances[:, path], balances, **CLOSE)
            assert min(balances[0], balances[2]) > 1000


@each_tariff
@pytest.mark.parametrize("j", [-0.2, 0.06])
def test_each_steady_roll_equals_the_one_by_hand(contract, j):
    by_hand, mix = by_hand_of(contract), mix_of(contract)
    for found, left_out in zip(compiled(contract, j), LEFT_OUT.values(), strict=True):
        assert np.allclose(found, by_hand.steady(j, mix, left_out), **CLOSE), left_out
    final = np.array([by_hand.steady(j, mix, ())[-1][0]])
    assert FixedMixRoll(schedule_of(contract), mix).solve(final, 5) == pytest.approx(j)


@each_tariff
def test_an_exit_pays_what_it_does_by_hand(contract):
    """The surrender formula divides by zero at maturity, where it does not apply."""
    contract = replace(contract, withheld_share=0.0)
    by_hand, payouts = by_hand_of(contract), payouts_of(schedule_of(contract), (1, 3, 5))
    for account in (500.0, 20_000.0):
        expected = [
            max(by_hand.on_exit(account, year), 0.95 * by_hand.paid(12 * year - 1) * (year > 1))
            for year in ((1, 3, 5) if contract.runs_for else (1, 3))
        ]
        expected += [] if contract.runs_for else [max(account, contract.guaranteed_share * 4000)]
        assert payouts.on_survival(np.full(3, account)) == pytest.approx(expected)


def test_the_days_are_standard_normals_of_seed_path_and_month_alone():
    days, short = DailyNormals(7), DailyNormals(7).of_tile(1, 12)
    days.of_tile(1, 6)
    long = days.of_tile(1, 480)
    assert all(np.array_equal(short[name], long[name][:, :12]) for name in long)
    for other in (days.of_tile(0, 12), DailyNormals(8).of_tile(1, 12)):
        assert not np.array_equal(other["day_1"], short["day_1"])
    # Five standard errors of 61,440 draws.
    drawn = np.array([long[name].ravel() for name in DAY_NAMES])
    assert np.allclose(np.cov(drawn), np.eye(21), atol=0.03)
    assert np.allclose(drawn.mean(axis=1), 0, atol=0.02)


def whole_life(**changes):
    """The cover fund credits exactly its guaranteed 2 %, and 4 % in the first year."""
    contract = replace(MIXED["whole life"], guaranteed_rate=(0.02,), **changes)
    crediting = replace(BARREN_CREDITING, declared_rate=0.04)
    return SimulatedCase(contract=contract, market=BARREN_MARKET, crediting=crediting)


def test_the_last_column_of_a_contract_for_life_is_an_exit_with_a_cost_row():
    case = whole_life(on_surrender=None)
    figures, by_hand = figures_of(case), by_hand_of(case.contract)
    mix, j = Mix((1, 0, 0), case.crediting), figures.costs[-1].steady_return
    account, costs, _ = by_hand.steady(j, mix, ())[-1]
    withheld = 0.3 * (account - by_hand.guaranteed_by_year[4])
    paid = by_hand.on_exit(account, 5, withheld)
    assert withheld > 50
    assert value(figures, "moderate", 5) == pytest.approx(paid)
    least = by_hand.on_exit(by_hand.guaranteed_by_year[4], 5)
    assert value(figures, "minimum", 5) == pytest.approx(least)
    assert figures.costs[-1].total_costs == pytest.approx(costs + account - withheld - paid)

    def gain(payout):
        return (payout / 10_000) ** 0.2 - (paid / 10_000) ** 0.2

    def without(*kinds):
        return by_hand.steady(j, mix, kinds)[-1][0]

    rows = {row.kind: row.impact for row in figures.cost_rows}
    assert rows["exit"] == pytest.approx(gain(account - withheld))
    for kind in ("entry", "transaction"):
        assert rows[kind] == pytest.approx(gain(by_hand.on_exit(without(kind), 5, withheld)))
    assert sum(rows.values()) == pytest.approx(gain(without(*LEFT_OUT["without costs"]) - withheld))
    assert figures.vev == pytest.approx(
        ((3.842 - 2 * np.log(paid / 10_000)) ** 0.5 - 1.96) / 5**0.5
    )
    assert not [one for one in figures.findings if one.severity == "error"]

    # The set-up charge is 90 once, and the tiers are at their cap.
    assert figures.formula_charges[:2] == pytest.approx((27, 18))
    parts = breakdown_of(*cost_basis(case, figures))
    assert (parts.tax, parts.account, parts.withheld) == pytest.approx((0, paid, withheld))
    assert parts.costs["entry"] == pytest.approx(10_000 - 10_000 / 1.04 * (1 - 0.07) + 90)
    assert sum(parts.costs.values()) == pytest.approx(figures.costs[-1].total_costs)


def test_the_legal_minimum_reaches_the_last_column_and_the_risk_of_a_contract_for_life():
    """An exit after two years bears two fifths of the acquisition costs."""
    own = replace(MIXED["funds for life"], term=2, premiums=MIXED["whole life"].premiums)
    own = replace(own, on_surrender=None, glide_path=None)
    lawful = replace(own, charges=replace(own.charges, acquisition_kept=(0.2, 0.4, 1)))
    scaled = by_hand_of(replace(own, charges=replace(own.charges, acquisition=(0.012,))))
    mix, by_hand = mix_of(own), by_hand_of(own)
    j = brentq(lambda j: by_hand.steady(j, mix, ())[-1][0] - 7000, -0.5, 0.5)
    found = final_payouts(FixedMixRoll(schedule_of(lawful), mix), np.array([7000.0]))
    assert found == pytest.approx([scaled.on_exit(scaled.steady(j, mix, ())[-1][0], 2)])


def test_a_custom_tariff_has_the_formulas_of_its_product_file():
    contract = replace(MIXED["funds for life"], runs_for=None, term=8, glide_path=None)
    built_in = SimulatedCase(contract=contract, market=FEW_PATHS, funds={"option": fund(0.15)})
    source = "def step(month):\n    return month.invest('option', month.pay_in(month.account))"
    custom = replace(
        built_in, contract=replace(contract, kind=CUSTOM), custom=CustomTariff("own.py", source)
    )
    expected, found = figures_of(built_in), figures_of(custom)
    for rows in ("scenarios", "costs"):
        for one, other in zip(getattr(found, rows), getattr(expected, rows), strict=True):
            assert one[1:3] == pytest.approx(other[1:3])
    assert found.formula_charges == pytest.approx(expected.formula_charges, abs=1e-3)


def with_tiers(contract, text):
    tiers = FormulaCharge("Tiers", "management", parse(text, origin="own.toml, charges"))
    return replace(contract, charges=replace(contract.charges, by_formula=(tiers,)))


@pytest.mark.parametrize(("threshold", "fee"), [(909.0915, 0.02), (909.5, 20)])
def test_a_charge_that_jumps_across_the_guaranteed_sum_leaves_the_lower_one(threshold, fee):
    """Without interest the account ends at 1000 - S/10, so the fee sets in before S is reached."""
    contract = Contract(CLASSIC, 1, Premiums(1000), Charges(guaranteed_sum=(0.1,)))
    jumping = f"IF(AND(month = 12, account < {threshold}), {fee}, 0)"
    schedule = schedule_of(with_tiers(contract, jumping))
    assert schedule.guaranteed_sum == schedule["guaranteed_account"][-1]
    assert schedule.guaranteed_sum == pytest.approx(threshold - fee, abs=1e-6)


@pytest.mark.parametrize("age", [20, 35, 50])
def test_an_endowment_to_the_tables_last_age_has_a_guaranteed_sum(age):
    """S is 10,000 over the price of 1 at death or the end, which is rolled back month by month."""
    rates = tuple(min(1.0, 0.0001 * 1.1**one) for one in range(age, 121))
    death = DeathCover(rates, rates, guaranteed_sum=True)
    contract = Contract(CLASSIC, 5, Premiums(10_000), death=death, guaranteed_rate=(0.01,))
    contract = replace(contract, runs_for=len(rates))
    price = 1.0
    for rate in np.repeat(rates, 12)[::-1] / 12:
        price = (price / 1.01 ** (1 / 12) + rate) / (1 + rate)
    assert schedule_of(contract).guaranteed_sum == pytest.approx(10_000 / price, rel=1e-9)


def test_other_numbers_in_a_formula_compile_nothing():
    def loops(text):
        contract = with_tiers(MIXED["funds for life"], text)
        return FixedMixRoll(schedule_of(contract), mix_of(contract))._loops

    assert loops("account * 1%") == loops("account * 0.002") != loops("account + 1%")


@pytest.mark.parametrize("name", ["term-fix", "funds for life"])
def test_a_formula_that_fails_for_some_accounts_names_its_place(name):
    contract = with_tiers(MIXED[name], "IF(AND(account > 2000, account < 5000), 1 / (year - 3), 0)")
    assert not list(formula_faults(contract))
    with pytest.raises(ModelError, match=r"own.toml, charges: at character 43 .* divides by zero"):
        market = market_of(*growth(3, 0.0, seed=1), 0.0).each(tiled)
        roll_tiled([schedule_of(contract)], [[5]], market, 3)
