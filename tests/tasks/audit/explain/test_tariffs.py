"""Workbooks of tariffs with formulas and rarer rules. The engine is the reference."""

import pytest

from tasks.studies.show import ShowRequest, show_case
from tests.tasks.audit.explain.company import (
    COVERED,
    DEATH,
    FUNDS,
    company,
    opened,
    recalculated,
    summary,
    table,
    verdicts,
    written,
)

HEAD = 'standard = "DE"\nterms = [3]\npremiums = ["regular"]\nentry_age = 50\n'
COSTS = "[costs]\nacquisition = 0.03\nacquisition_years = 1\nfixed = 12\nsurrender = 0.02\n"
FORMULAS = """surrender_charge = "MIN(150; MAX(50; 2% * account)) / (term - year)"
[[charges]]
name = "=1+1"
kind = "entry"
amount = "IF(AND(year = 1, month = 1), 40, 0)"
[[charges]]
name = "Tiers"
kind = "transaction"
amount = "ROUND(TIERS(account, {0, 1500}, {0.6%, 0.2%}), 2) - (age > 51)"
"""
PRODUCTS = {
    "tiered": f"""kind = "unit_linked"
options = ["floors"]
insurance_tax = 0.04
guarantee.on_surrender = "90% * premiums_paid"
{DEATH}benefit = "MAX(account * LOOKUP(age, {{0, 52}}, {{95%, 150%}}), 1200)"
{COSTS}{FORMULAS}[variants.channel.net]
rebate_share = 0.5
""",
    "life": f"""kind = "classic"
runs_to_age = 58
surplus.terminal_share = 0.3
{COVERED}{DEATH}guaranteed_sum = true
{COSTS}{FORMULAS}""",
    # Its rate falls so far that a constant return stays below the first year's minimum.
    "fix": f"""kind = "classic"
cover_fund = "main"
guaranteed_rate = [0.06, 0.0]
{DEATH}guaranteed_sum = "at_maturity"
{COSTS}""",
    "daily": f"""kind = "hybrid"
options = ["world"]
glide_path = {{ fund = "calm", years = 2 }}
guarantee = {{ share_of_premiums = 0.8, assumed_loss = 0.1, rebalancing = "daily" }}
{COVERED}{COSTS}""",
}
CASES = ("tiered_net-regular-3-floors", "life-regular-3", "fix-regular-3", "daily-regular-3-world")
SETTINGS = """[portfolios.floors]
name = "Floors"
weights = { yearly = 0.5, high = 0.5 }
[method]
insurance_tax_as_cost = true
"""


def insurer_with(root, paths):
    insurer = company(root, paths, SETTINGS)
    for id_, keys in PRODUCTS.items():
        insurer.write(f"products/{id_}.toml", f'name = "{id_}"\n{HEAD}{keys}')
    header = FUNDS.splitlines()[0] + ",floor_reset,multiplier\n"
    rows = "".join(f"{row},,\n" for row in FUNDS.splitlines()[1:])
    rows += "yearly,Yearly,0.2,0,,0.9,0.015,0.001,,0.004,1,12,4\n"
    insurer.write(
        "funds/funds.csv", header + rows + "high,High,0.2,0,,0.8,0.015,0.001,,,1,high,4\n"
    )
    return insurer


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    return insurer_with(tmp_path_factory.mktemp("tariffs"), paths=200)


@pytest.fixture(scope="module")
def books(insurer):
    """With the results that a viewer shows without recalculating."""
    return [opened(insurer.root, case_id) for case_id in CASES[:3]]


def test_the_formulas_give_the_engines_figures(books):
    assert [verdicts(book) for book in books] == [["yes", "yes"]] * 3


def test_a_contract_to_the_tables_last_ages_finds_its_guaranteed_sum(insurer):
    keys = f'kind = "classic"\nruns_to_age = 108\n{COVERED}{DEATH}guaranteed_sum = true\n'
    insurer.write("products/old.toml", f'name = "old"\n{HEAD.replace("= 50", "= 85")}{keys}')
    assert verdicts(opened(insurer.root, "old-regular-3")) == ["yes", "yes"]


@pytest.mark.libreoffice
def test_libreoffice_rolls_the_days_and_follows_a_formulas_numbers(insurer, soffice, tmp_path):
    # With one path, no change can move a scenario to another path.
    single = insurer_with(tmp_path / "single", paths=1)
    files = [written(single, CASES[0], tmp_path), written(insurer, CASES[3], tmp_path)]
    numbers = {"charge_2_number_3": 0.02, "stated_benefit_number_4": 9.0}
    book, daily = recalculated(soffice, files, tmp_path, numbers)
    assert verdicts(daily) == ["yes", "yes"]
    changes = {"charges.2.amount.3": 0.02, "death.benefit.4": 9.0}
    _, figures = show_case(ShowRequest(workspace=single.root, case_id=CASES[0], changes=changes))
    for row in [row for row in figures.scenarios if row.year == 3]:
        found = summary(book)["Payouts", row.scenario.capitalize(), 3]
        assert found["By formula"] == pytest.approx(row.value, abs=0.01)
        assert abs(found["By formula"] - found["priipflow"]) > 1


def test_inputs_name_their_keys_and_a_formula_stays_text(insurer):
    book = opened(insurer.root, CASES[0], data_only=False)
    rows = {row["Input"]: row for row in table(book, "Inputs", "Input")}
    number = rows["Charge 2: Tiers, number 3"]
    assert (number["Value"], number["Name in formulas"]) == (0.006, "charge_2_number_3")
    assert number["Source"] == "products/tiered.toml, charges[2].amount"
    assert (
        "variants.channel.net.rebate_share" in rows["yearly: management cost less rebate"]["Source"]
    )
    assert not any(cell.data_type == "f" for row in book["Inputs"].iter_rows() for cell in row)


def test_a_scenario_is_raised_to_the_minimum(books):
    book = books[2]
    stress, least = (summary(book)["Payouts", n, 1]["By formula"] for n in ("Stress", "Minimum"))
    rolled = next(row for row in table(book, "Payouts", "Roll") if "first stress" in row["Roll"])
    assert rolled["With guarantee"] + 1 < stress == least


def test_the_answer_of_a_contract_for_life_ends_with_its_exit(books):
    book = books[1]
    steps = {row["Figure"]: row["EUR"] for row in table(book, "Answer", "Figure")}
    assert steps["Exit costs"] < 0 and "Top-up to the guarantee" not in steps
    assert steps["Payout"] == pytest.approx(summary(book)["Payouts", "Moderate", 3]["priipflow"])
