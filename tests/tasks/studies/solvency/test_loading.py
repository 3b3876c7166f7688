import shutil
from datetime import date

import numpy as np
import pytest

from data.mortality.basis import MortalityBasis
from data.solvency.policy_table import read_policies
from data.solvency.rules import SHIPPED
from engine.problems import InputError
from tasks.planning.plan import CaseName
from tasks.studies.solvency.loading import load_inputs
from tasks.studies.solvency.rules import rules_on
from tests.tasks.studies.solvency.workspaces import CLASSIC, FUND, HEADER, edit, workspace

EIOPA = "data/eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx"


def problems(root):
    with pytest.raises(InputError) as error:
        load_inputs(root)
    return str(error.value)


def codes(inputs):
    return [finding.code for finding in inputs.findings]


def test_a_policy_has_the_contract_and_crediting_of_its_kid(tmp_path):
    row = "K-01,de_three_pot,male,40,30,3,3000,1,regular,1000,growth,"
    inputs = load_inputs(workspace(tmp_path, row))
    kid = inputs.plan.planned(CaseName("de_three_pot", "regular", 30, "growth")).inputs
    for part in ("contract", "crediting", "funds"):
        assert getattr(inputs.policies[0], part) == getattr(kid, part)


def test_death_rates_are_the_persons_own_and_change_basis_at_maturity(tmp_path):
    inputs = load_inputs(workspace(tmp_path))
    policy, tables = inputs.policies[0], inputs.plan.workspace.mortality
    table = tables.life_rates(MortalityBasis(table="austria_2010_12"), "female", 62, 2026)
    assert policy.death_rates[:-1] == pytest.approx(np.append(0.7 * table[:5], 0.9 * table[5:-1]))
    assert policy.horizon == len(table)
    assert policy.annuity.take_up == 0.4


def test_a_pension_in_payment_may_be_given_in_place_of_its_reserve(tmp_path):
    policy = load_inputs(workspace(tmp_path, "K-01,de_classic,m,70,12,15,,1,,,,1200")).policies[0]
    assert policy.account / policy.annuity.factors[0] == pytest.approx(1200)
    assert policy.remaining == 0


def test_a_products_own_assumptions_replace_the_general_ones_key_by_key(tmp_path):
    row = "E-01,at_endowment,m,43,25,3,2000,1,regular,900,,"
    classic, fund, endowment = load_inputs(workspace(tmp_path, CLASSIC, FUND, row)).policies
    assert (classic.lapse_rates[0], fund.lapse_rates[0]) == (0.05, 0.08)
    assert (endowment.expenses.acquisition, endowment.expenses.per_policy) == (0.035, 30)


def test_a_fund_policy_can_pay_a_pension_from_another_products_cover_fund(tmp_path):
    root = workspace(tmp_path)
    tariff = '[products.de_unit_linked]\nannuity = { table = "austria_2010_12", rate = 0.01 }'
    edit(root / "solvency/solvency.toml", "[products.de_unit_linked]", tariff)
    assert "level_pension" in codes(load_inputs(root))
    edit(root / "solvency/solvency.toml", tariff, tariff + '\npension_crediting = "de_classic"')
    inputs = load_inputs(root)
    assert inputs.policies[1].annuity.crediting == inputs.policies[0].crediting
    assert "level_pension" not in codes(inputs)


def test_the_seven_columns_suffice_and_each_default_is_a_finding(tmp_path):
    header = "Product;Sex;Age;Term;Years elapsed;Account;Count;Amuont"
    root = workspace(tmp_path, "de_unit_linked;W;45;30;8;8.123,50;2;7", header=header)
    edit(root / "solvency/solvency.toml", 'policy = "K-01"', "")
    inputs = load_inputs(root)
    assert (inputs.tested.id, inputs.tested.account) == ("row 2", 8123.5)
    assert codes(inputs).count("policy_default") == 3
    assert any("did you mean amount?" in finding.message for finding in inputs.findings)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("X,de_clasic,m,50,30,5,100,1,,,,", "column product: there is no product de_clasic; did"),
        ("X,de_life_cycle,m,50,30,5,100,1,,,,", "column product: a custom tariff"),
        ("X,ch_unit_linked,m,50,30,5,100,1,,,,", "column product: a product of Switzerland"),
        ("X,de_classic,x,50,30,5,100,1,,,,", "column sex: 'x' is not male or female"),
        ("X,de_classic,m,50.5,30,5,100,1,,,,", "column age: '50.5' is not a whole number"),
        ("X,de_classic,m,3,30,5,100,1,,,,", "column age: is today's age"),
        ("X,de_classic,m,50,30,5,,1,,,,", "column account: a value is required"),
        ("X,de_classic,m,50,30,0,100,1,,,,", "column account: must be 0"),
        ("X,de_classic,m,50,30,5,100,-1,,,,", "column count: -1 is outside"),
        ("X,de_classic,m,50,30,5,100,1,,,world,", "column option: a classic product has no"),
        ("X,de_classic,m,50,30,5,100,1,,,,500", "column pension: only a policy whose term"),
        ("X,de_unit_linked,m,50,30,5,-1,1,,,,", "column account: only a classic account"),
        ("X,de_unit_linked,m,50,30,5,100,1,,,wrold,", "column option: there is no fund"),
        ("X,at_endowment,m,70,25,25,100,1,,,,", "column years_elapsed: the term is over"),
        ("X,de_classic,m,95,30,5,100,1,,,,", "mortality/austria_2010_12.csv"),
        (CLASSIC, "column id: K-01 stands twice"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(tmp_path, row, message):
    text = problems(workspace(tmp_path, CLASSIC, row))
    assert text.startswith("solvency/policies.csv, row 3")
    assert message in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("annuity_take_up", "anuity_take_up", "did you mean annuity_take_up?"),
        ('annuity_take_up = "40 %"', "", "assumptions.annuity_take_up: policies of de_classic"),
        ('"policies.csv"', '"../priipflow.toml"', "policies: there is no file"),
        ('instrument = "swap"', "", "curve: liquid_rates also needs instrument"),
        ('"0.15 %"', "15", "curve.volatility_adjustment: 15 is outside"),
        ("products.at_endowment", "products.at_endowmnt", "did you mean at_endowment?"),
        ('"K-01"', '"K-99"', "profit_test.policy: there is no policy K-99"),
        (
            "[[transitional",
            "[transitional]\nrates = true\n[[transitional",
            "cannot be used together",
        ),
    ],
)
def test_a_bad_setting_is_named_with_its_cause(tmp_path, old, new, message):
    root = workspace(tmp_path)
    edit(root / "solvency/solvency.toml", old, new)
    assert message in problems(root)


def test_the_problems_of_curve_and_policies_come_at_once(tmp_path):
    root = workspace(tmp_path, header=HEADER.replace("count", "number"))
    edit(root / "solvency/liquid_rates.csv", "0.0225", "2.25")
    text = problems(root)
    assert "liquid_rates.csv, row 3, column rate: 2.25 is implausible" in text
    assert "policies.csv, row 1: the header lacks" in text


def test_the_fitted_curve_prices_the_swaps_less_the_credit_risk_adjustment(tmp_path):
    curves = load_inputs(workspace(tmp_path)).curves
    prices = curves.basic.price(np.arange(1, 11))
    assert (1 - prices[-1]) / prices.sum() == pytest.approx(0.029 - 0.001)
    assert (curves.relevant.rates - curves.basic.rates)[:20] == pytest.approx(0.0015)


@pytest.fixture
def on_eiopa(tmp_path, shared):
    root = workspace(tmp_path)
    shutil.copyfile(shared / EIOPA, root / "solvency/eiopa.xlsx")
    text = (root / "solvency/solvency.toml").read_text(encoding="utf-8")
    fitted = text[text.index("\nliquid_rates =") : text.index("[assumptions]")]
    published = '\neiopa = "eiopa.xlsx"\nvolatility_adjustment = true\n'
    edit(root / "solvency/solvency.toml", fitted, published)
    return root


def test_eiopas_workbook_is_read_as_published_and_its_shocks_are_ours(on_eiopa):
    inputs = load_inputs(on_eiopa)
    assert inputs.curves.basic.spot_rates[:2] == (0.02076, 0.02163)
    assert inputs.curves.relevant.spot_rates[:2] == (0.02216, 0.02303)
    assert not {"shocks_differ", "curve_undated"} & set(codes(inputs))


def test_other_shocks_than_eiopas_are_a_finding(on_eiopa):
    shutil.copytree(SHIPPED, on_eiopa / "solvency/rules")
    edit(on_eiopa / "solvency/rules/2016.toml", "0.75,", "0.58,")
    assert "shocks_differ" in codes(load_inputs(on_eiopa))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("date = 2025-12-31", "date = 2026-03-31", "holds the curve of 2025-12-31"),
        ("[curve]", '[curve]\narea = "Austira"', "did you mean Austria?"),
        ('"eiopa.xlsx"', '"policies.csv"', "has no sheet RFR_spot_no_VA"),
    ],
)
def test_the_wrong_curve_is_refused(on_eiopa, old, new, message):
    edit(on_eiopa / "solvency/solvency.toml", old, new)
    assert message in problems(on_eiopa)


def test_the_rules_of_the_valuation_date_apply(tmp_path):
    later = tmp_path / "later.toml"
    shutil.copyfile(SHIPPED / "2016.toml", later)
    edit(later, "valid_from = 2016-01-01", "valid_from = 2025-02-01\nrevision_due = 2025-03-01")
    edit(later, "cost_of_capital = 0.06", "cost_of_capital = 0.05")
    found = [rules_on(date(2025, month, 1), tmp_path) for month in (1, 2, 3)]
    assert [one.rules.cost_of_capital for one in found] == [0.06, 0.05, 0.05]
    assert [len(one.findings) for one in found] == [0, 0, 1]
    edit(later, "{ longevity = -0.25, lapse = 0,", "{ longevity = -1, lapse = 1,")
    with pytest.raises(InputError, match="no risks can have these correlations"):
        rules_on(date(2027, 2, 1), tmp_path)


def test_policies_spell_the_sex_as_mortality_files_do(tmp_path):
    def sexes(*words):
        rows = [f"p,{word},40,20,0,0,1" for word in words]
        path = tmp_path / "policies.csv"
        header = "product,sex,age,term,years_elapsed,account,count"
        path.write_text("\n".join([header, *rows]), encoding="utf-8")
        return [line.sex for line in read_policies(path).lines]

    assert sexes("Männer", "m", "woman", "weiblich") == ["male", "male", "female", "female"]
    with pytest.raises(InputError, match="'unisex' is not male or female"):
        sexes("unisex")


STATE_HEADER = f"{HEADER},locked_in,cover_surplus"


def test_a_hybrids_state_is_read_or_else_is_the_least_possible(tmp_path):
    row = "de_lock_in,male,54,25,12,15000,1,,1000,,"
    root = workspace(tmp_path, f"K-01,{row},12000,80", f"H,{row},,", header=STATE_HEADER)
    inputs = load_inputs(root)
    assert [(one.locked, one.earned) for one in inputs.policies] == [(12_000, 80), (10_500, 0)]
    assert codes(inputs).count("policy_default") == 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"{CLASSIC},,80", "cover_surplus: a policy of de_classic has none"),
        ("H,de_lock_in,male,51,25,9,9000,1,,1000,,,5000,", "locked_in: a policy of de_lock_in has"),
        ("P,de_classic,male,70,12,15,9000,1,,,,,5000,", "locked_in: a policy whose term is over"),
    ],
)
def test_a_state_that_the_policy_cannot_have_is_refused(tmp_path, row, message):
    assert message in problems(workspace(tmp_path, row, header=STATE_HEADER))


def test_a_policy_of_a_variant_for_life_runs_to_its_end_with_its_share_of_rebates(tmp_path):
    root = workspace(tmp_path, "K-01,life_net,male,50,45,5,9000,1,single,10000,growth,")
    (root / "products/life.toml").write_text(
        'name = "Life"\nstandard = "DE"\nkind = "unit_linked"\nterms = [20]\n'
        'premiums = ["single"]\nentry_age = 40\nruns_to_age = 90\noptions = ["growth"]\n'
        '[[charges]]\nname = "Fee"\nkind = "management"\namount = "age / 50"\n'
        "[variants.channel.net]\nrebate_share = 0.25\n"
    )
    inputs = load_inputs(root)
    (policy,), stated = inputs.policies, inputs.plan.workspace.funds["growth"].values
    assert (policy.remaining, policy.contract.years, policy.contract.entry_age) == (40, 45, 45)
    cost = stated["management_cost"] - 0.25 * stated["rebate"]
    assert stated["rebate"] and policy.funds["option"].costs.management == pytest.approx(cost)
    edit(root / "solvency/policies.csv", "50,45,5", "50,20,5")
    assert "life_net runs to age 90, so this term must be 45" in problems(root)
