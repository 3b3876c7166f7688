"""`--set`, sweeps and offers on formulas and variants."""

import csv
import io
import json
import math

import openpyxl
import pytest

import priipflow
from engine.problems import InputError
from tasks.studies.assigning import assign_all
from tests.producing import produce
from tests.workspaces import UNIT_LINKED, append, one_product

TABLES = """
costs.surrender_charge = "MAX(50, 1% * account)"
[[charges]]
name = "Fee p.a."
kind = "management"
amount = "IF(month = 1, 24, 0)"
[variants.channel.base]
[variants.channel.net]
name = "P net"
rebate_share = 0.4
"""
CASE = "p_net-single-6-growth"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    keys = UNIT_LINKED, 'options = ["growth"]', 'premiums = ["single"]'
    root = one_product(tmp_path_factory.mktemp("formulas") / "w", *keys)
    append(root / "products/p.toml", TABLES)
    produce(root, root / "output")
    return root


def changed(changes):
    content = {
        "charges": [{"name": "A", "amount": 2}, {"name": "B.c", "amount": "WENN(year>1;2,5%;3)"}],
        "costs": {"surrender_charge": "10", "single": {"surrender_charge": "20 + year"}},
    }
    assign_all(content, changes)
    return content


@pytest.mark.parametrize(
    ("changes", "amounts"),
    [
        ({"charges.a.amount": "year"}, ["year", "WENN(year>1;2,5%;3)"]),
        ({"charges.2": 4}, [2, 4]),
        ({"charges.A.amount.1": 7}, ["7", "WENN(year>1;2,5%;3)"]),
        (
            {"charges.B.c.amount.2": "1,5 %", "charges.B.c.amount.3": -1},
            [2, "WENN(year>1, 1.5%, -1)"],
        ),
        ({"charges.New": {"amount": 5}, "charges.A": {"amount": 1}}, [1, "WENN(year>1;2,5%;3)", 5]),
    ],
)
def test_a_charge_is_reached_by_its_name_and_a_number_by_its_position(changes, amounts):
    assert [one["amount"] for one in changed(changes)["charges"]] == amounts


def test_a_number_of_a_cost_changes_for_the_premium_types_that_the_key_names():
    assert changed({"costs.surrender_charge.1": 5})["costs"] == {
        "surrender_charge": "5",
        "single": {"surrender_charge": "5 + year"},
    }
    costs = changed({"costs.regular.surrender_charge.1": 5})["costs"]
    assert (costs["surrender_charge"], costs["regular"]) == ("10", {"surrender_charge": "5"})


def test_a_new_death_benefit_or_age_takes_the_place_of_what_it_cannot_stand_beside():
    content = {"maturity_age": 67, "death": {"table": "t", "fixed": 500}}
    assign_all(content, {"death.benefit": "account", "entry_age": 40})
    assert content == {"entry_age": 40, "death": {"table": "t", "benefit": "account"}}


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("charges.Fee.amount=1", "has no charge Fee; known are Fee p.a."),
        ("charges.1.amount.4=1", "no such number; of its numbers, 1 is 1, 2 is 24, 3 is 0"),
        ("charges.1.amount.2=year", "a number such as 2.5 or 0.6 % is expected"),
        ("charges.1.amount=yaer", "did you mean year"),
        ("death.benefit.1=1", "has no formula death.benefit"),
        ("charges=3", "write each charge as a table [[charges]]"),
        ("variants.channel.net.rebate_share=0", "name the variant's own case"),
        ("rebate_share=2", "2 is outside 0 to 1"),
        ("fund.floor_reset=often", "neither a whole number of months"),
    ],
)
def test_a_bad_change_is_named_as_it_was_typed(cli, root, assignment, cause):
    code, _, error = cli("show", CASE, "--set", assignment, "-w", root)
    assert code == 2 and f"--set {assignment.partition('=')[0]}: " in error and cause in error


def test_a_sweep_of_one_number_gives_each_variant_the_figures_of_the_whole_formula(cli, root):
    sweep = "--set=charges.Fee p.a..amount.2=24:48:24"
    same, doubled = json.loads(cli("what-if", "p*", sweep, "--json", "-w", root)[1])["variants"]
    assert [one["status"] for one in same["cases"]] == ["unchanged"] * 2
    shown = priipflow.show(CASE, root, changes={"charges.1.amount": "48 * (month = 1)"})
    before, after = (doubled["cases"][1][side]["costs"][-1] for side in ("before", "after"))
    assert after == pytest.approx(shown["costs"][-1]) and before != pytest.approx(after)


def test_an_offer_takes_a_variant_a_charge_and_a_share_of_the_rebate(root):
    """Without the fee, a single premium's impact is that of the fund's costs, in closed form."""
    free = {"case": CASE, "charges.fee p.a..amount.2": 0}
    own, net, whole = priipflow.effective_costs(
        [{"case": CASE}, free, free | {"rebate_share": 1}], root / "output"
    )
    stored = priipflow.show(CASE, root)["costs"][-1]
    assert own["annual_impact"] == pytest.approx(stored["annual_impact"], abs=1e-12)
    for offer, share in ((net, 0.4), (whole, 1)):
        expected = (1 + stored["steady_return"]) * (1 - math.exp(-0.021 + share * 0.005))
        assert offer["annual_impact"] == pytest.approx(expected, abs=1e-10)


def test_an_offer_may_count_the_tax_as_a_cost(root):
    offer = {"case": CASE, "charges.1": 0, "insurance_tax": 0.04}
    plain, taxed = priipflow.effective_costs(
        [offer, offer | {"method.insurance_tax_as_cost": True}], root / "output"
    )
    assert taxed["total_costs"] - plain["total_costs"] == pytest.approx(10_000 * 0.04 / 1.04)


@pytest.mark.parametrize("key", ["guarantee.rebalancing", "guarantee.on_surrender.1"])
def test_an_offer_says_why_it_cannot_take_a_key(root, key):
    with pytest.raises(InputError, match=f"{key}: it (is no cost|changes the KID's return)"):
        priipflow.effective_costs([{"case": CASE, key: 1}], root / "output")


def test_a_table_keeps_a_column_named_like_a_result_and_marks_a_trial(cli, root, tmp_path):
    file, out = tmp_path / "offers.csv", tmp_path / "quoted.xlsx"
    rows = f'{CASE};mine;a;b;2\n{CASE};;;;"WENN(year>0;2,0;9)"\n'
    file.write_text(f"case;annual_impact;No;No;charges.Fee p.a..amount\n{rows}", "utf-8")
    first, second = csv.DictReader(io.StringIO(cli("effective-costs", file, "-w", root)[1]))
    assert (first["annual_impact (yours)"], first["No"], first["No (column 4)"]) == (
        "mine",
        "a",
        "b",
    )
    assert float(first["annual_impact"]) == pytest.approx(float(second["annual_impact"]))
    assert "NOT APPROVED" in first["reservations"] and "has 256 paths" in first["reservations"]
    assert cli("effective-costs", file, "--out", out, "-w", root)[0] == 0
    book = openpyxl.load_workbook(out)
    assert {"mine", first["reservations"]} <= set(list(book["Offers"].values)[1])
    assert "has 256 paths" in dict(book["Run"].values)["Run"]
    assert "has 256 paths" in cli("effective-costs", CASE, "-w", root)[1]
