"""Product files with the further rules of the month, under each standard."""

from datetime import date

import pytest

from engine.problems import InputError
from tasks.planning.checking import checked_plan
from tests.engine.models import by_name, value
from tests.workspaces import (
    AUSTRIAN,
    CLASSIC,
    HYBRID,
    MORTAL,
    SWISS,
    UNIT_LINKED,
    append,
    one_product,
    write_product,
)

AUSTRIAN_HYBRID = f'{HYBRID}\nstandard = "AT"\ncover_fund = "austria"'
EACH_METHOD = {"DE": UNIT_LINKED, "AT": AUSTRIAN, "AT hybrid": AUSTRIAN_HYBRID, "CH": SWISS}
each_method = pytest.mark.parametrize("keys", EACH_METHOD.values(), ids=EACH_METHOD)


@pytest.fixture
def root(tmp_path):
    return one_product(tmp_path / "w", UNIT_LINKED)


def case_of(root, *keys):
    write_product(root, *keys)
    return next(checked_plan(root, date(2026, 1, 1)).cases())


def errors(figures):
    return {one.code for one in figures.findings if one.severity == "error"}


def test_no_scenario_is_below_the_minimum_of_a_guaranteed_rate_that_falls(root):
    rates = f"guaranteed_rate = {[0.01] * 15 + [0.0]}"
    figures = case_of(root, CLASSIC, rates, "terms = [30]", 'premiums = ["single"]').figures()
    # At the constant return that gives the same final value, the account would have 1.01^7.5.
    assert value(figures, "stress", 15) == pytest.approx(10_000 * 1.01**15)
    assert by_name(figures)["stress", 15].annual_return == pytest.approx(0.01)
    assert value(figures, "minimum", 15) == value(figures, "stress", 15)
    assert not errors(figures)


@each_method
def test_a_guarantee_on_surrender_is_the_minimum_and_no_cost(root, keys):
    least = 'guarantee.on_surrender = "IF(year > 1, 3 * premiums_paid, 0)"'
    plain, figures = (
        case_of(root, keys, "terms = [10]", *more).figures() for more in ((), (least,))
    )
    rows = by_name(figures)
    assert ("minimum", 1) not in rows
    for scenario in ("minimum", "unfavourable", "moderate", "favourable"):
        assert rows[scenario, 5].value == 15_000
    assert (rows["moderate", 10], rows["death", 5]) == (
        by_name(plain)["moderate", 10],
        by_name(plain)["death", 5],
    )
    assert figures.costs == plain.costs


@each_method
def test_formulas_give_the_figures_of_the_keys_that_they_spell_out(root, keys):
    by_keys = ["costs.fixed = 36", "costs.surrender = 0.02", "death.fixed = 5000"]
    by_formulas = [
        'charges = [{ name = "Fee", kind = "management", amount = "36 / 12" }]',
        'costs.surrender_charge = "2% * account"',
        'death.benefit = "MAX(account, 5000)"',
    ]
    expected, found = (
        case_of(root, keys, MORTAL, *one).figures() for one in (by_keys, by_formulas)
    )
    assert found.prints_as(expected)
    assert found.formula_charges == (36,)


@pytest.mark.parametrize("keys", [UNIT_LINKED, AUSTRIAN, SWISS], ids=["DE", "AT", "CH"])
def test_charges_that_use_the_account_up_are_an_error(root, keys):
    assert "account_used_up" in errors(case_of(root, keys, "costs.fixed = 1500").figures())
    assert "account_used_up" not in errors(case_of(root, keys, "costs.fixed = 150").figures())


@pytest.mark.parametrize("keys", [AUSTRIAN, SWISS], ids=["AT", "CH"])
def test_a_contract_for_life_on_prices_or_the_corridor_ends_with_an_exit(root, keys):
    keys = keys, 'premiums = ["single"]', "costs.surrender = 0.1"
    maturing, for_life = (
        case_of(root, *keys, *more).figures() for more in ((), ["runs_to_age = 90"])
    )
    assert value(for_life, "moderate", 6) == pytest.approx(0.9 * value(maturing, "moderate", 6))
    lost = for_life.costs[-1].total_costs - maturing.costs[-1].total_costs
    assert lost == pytest.approx(0.1 * value(maturing, "moderate", 6))


def test_the_insurance_tax_is_an_entry_cost_where_the_setting_says_so(root):
    keys = UNIT_LINKED, 'premiums = ["single"]', "insurance_tax = 0.04"
    without = case_of(root, *keys).figures()
    append(root / "priipflow.toml", "[method]\ninsurance_tax_as_cost = true")
    figures = case_of(root, *keys).figures()
    assert figures.scenarios == without.scenarios
    for own, other in zip(figures.costs, without.costs, strict=True):
        assert own.total_costs - other.total_costs == pytest.approx(10_000 - 10_000 / 1.04)
    entry = (1 + figures.return_after_costs) * (1.04 ** (1 / 6) - 1)
    assert (without.cost_rows[0].impact, figures.cost_rows[0].impact) == pytest.approx((0, entry))


def test_daily_rebalancing_refuses_a_fund_with_a_floor(root):
    daily = HYBRID, 'guarantee.rebalancing = "daily"', "guarantee.assumed_loss = 0.1"
    assert case_of(root, *daily).contract.is_daily
    assert "protected has a floor" in case_of(root, *daily, 'options = ["protected"]').failure


def test_a_formula_that_divides_by_zero_in_one_year_is_refused_without_a_roll(root):
    charge = 'charges = [{ name = "Fee", kind = "entry", amount = "account / (year - 4)" }]'
    with pytest.raises(InputError) as raised:
        case_of(root, UNIT_LINKED, charge)
    ((file, key, cause),) = raised.value.problems
    assert (file.endswith("p.toml"), key) == (True, "charges[1].amount")
    assert (
        cause.startswith("at character 9") and "divides by zero" in cause and "year is 4" in cause
    )
