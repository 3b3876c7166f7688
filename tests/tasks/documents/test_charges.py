"""Cost descriptions and the generic KID's split. Expected numbers are the tariff's, by hand."""

import json

import pytest

from tests.producing import produce
from tests.workspaces import (
    CLASSIC,
    HYBRID,
    UNIT_LINKED,
    append,
    one_product,
)

TEXTS = [
    f'texts.en.{key} = "Text."'
    for key in ("type", "objectives", "intended_investor", "insurance_benefits")
]
GENERIC = 'documents.options_as = "generic"', 'options = ["world", "balanced"]', *TEXTS


def made(tmp_path, *keys):
    root = one_product(tmp_path / "w", *keys)
    return produce(root, root / "output", documents=True)


def read(run, kind, format):
    (path, *_) = [
        r["path"] for r in run.rows("documents") if (r["kind"], r["format"]) == (kind, format)
    ]
    return (run.folder.parents[1] / path).read_text(encoding="utf-8").replace("\u00a0", " ")


def descriptions(run):
    blocks = json.loads(read(run, "section", "json"))["parts"][1]["blocks"]
    (table,) = [block for block in blocks if block["element"] == "cost_composition_table"]
    return {row["element"].removesuffix("_costs"): row["detail"] for row in table["rows"]}


def test_each_charge_is_stated_with_its_basis_and_its_years(tmp_path):
    costs = [
        *(
            "acquisition = 0.023",
            "entry_premium = [0, 0, 0.01]",
            "fixed = 24",
            "fund_assets = 0.003",
        ),
        *(
            "surrender = [0.05, 0.02, 0.02, 0]",
            "surrender_fixed = 50",
            "surrender_premiums = 0.001",
        ),
    ]
    run = made(tmp_path, UNIT_LINKED, 'options = ["growth"]', *(f"costs.{one}" for one in costs))
    expected = {
        "entry": "You pay 2.3% of all premiums within the first 5 years and "
        "1% of each premium from year 3.",
        "exit": "You pay 5% of the value in year 1, 2% in years 2 to 3, 50 EUR once and "
        "0.1% of the premiums paid for each year left.",
        # 1.6 % less a rebate of 0.5 %.
        "management": "You pay each year 24 EUR, 0.3% of the fund value and "
        "fund costs of 1.1% of the fund value.",
        "transaction": "You pay each year 0.2% of the fund value.",
        "performance": "You pay each year 0.3% of the fund value.",
    }
    found = descriptions(run)
    assert {kind: found[kind][: len(text)] for kind, text in expected.items()} == expected


@pytest.mark.parametrize(
    ("death", "is_stated"),
    [
        (["fixed = 50_000", "best_estimate = 0.6"], True),
        (["fixed = 50_000", "best_estimate = 1"], False),
        # Nothing is at risk.
        (["best_estimate = 0.6"], False),
    ],
)
def test_the_risk_premiums_loading_is_stated_where_it_is_paid(tmp_path, death, is_stated):
    keys = (f"death.{key}" for key in ['table = "austria_2010_12"', *death])
    text = descriptions(made(tmp_path, UNIT_LINKED, "entry_age = 40", *keys))["management"]
    assert ("40% of the risk premium" in text) == ("risk premium" in text) == is_stated


def test_the_limit_on_acquisition_costs_is_stated_for_each_year_with_an_exit(tmp_path):
    keys = "terms = [3]", "costs.acquisition = 0.02", "costs.acquisition_kept = [0, 0.4, 0.6, 1]"
    text = descriptions(made(tmp_path, UNIT_LINKED, *keys))["entry"]
    assert "acquisition costs is at most 0% in year 1 and 40% from year 2" in text


def test_an_exit_charge_that_begins_after_the_term_is_none(tmp_path):
    run = made(tmp_path, UNIT_LINKED, "costs.surrender = [0, 0, 0, 0, 0, 0, 0.02]")
    assert "no charge" in descriptions(run)["exit"] and "N/A" not in read(run, "section", "html")


def test_a_single_premium_bears_all_its_charges_at_entry(tmp_path):
    costs = "costs.acquisition = 0.03", "costs.premium = 0.01", "insurance_tax = 0.04"
    found = descriptions(made(tmp_path, CLASSIC, 'premiums = ["single"]', *costs))
    assert found["entry"].startswith(
        "You pay 4% of the single premium. "
        "Our rates apply to the premium without the insurance tax of 4%."
    )
    # The cover fund's 0.12 %, and the owner's 0.2 %.
    assert found["management"].startswith(
        "You pay each year investment costs of 0.32% of your reserve"
    )
    assert found["transaction"].startswith("You pay each year 0.03% of your reserve.")


def test_many_charges_are_added_up_to_keep_the_limit_and_none_is_lost(tmp_path):
    costs = (
        "premium = [0.06, 0.05, 0.04]",
        "fixed = 24",
        "premium_sum = 0.0005",
        "cover_assets = 0.002",
        "fund_assets = 0.004",
    )
    found = descriptions(made(tmp_path, HYBRID, *(f"costs.{one}" for one in costs)))
    assert found["management"].startswith(
        "You pay 4% to 6% of each premium, and each year 24 EUR, 0.05% of all premiums, "
        "0.52% of your reserve and 0.6% of the fund value."
    )


def test_a_products_own_description_without_a_number_is_a_warning(tmp_path):
    run = made(
        tmp_path, CLASSIC, "costs.acquisition = 0.02", *TEXTS, 'texts.en.entry_costs = "Some."'
    )
    assert descriptions(run)["entry"] == "Some."
    assert "cost_without_number" in {finding["code"] for finding in run.findings()}


def test_a_generic_kid_splits_the_contracts_costs_from_the_options(tmp_path):
    run = made(tmp_path, UNIT_LINKED, *GENERIC, "costs.fixed = 24", "costs.premium = 0.04")
    # 40 EUR of each premium and 24 EUR a year, whatever the fund earns.
    for row in run.rows("costs"):
        assert row["contract_costs"] == pytest.approx(64 * row["year"])
        fund_costs = 0.0022 if row["case_id"].endswith("world") else 0.012
        assert row["annual_impact"] - row["contract_impact"] == pytest.approx(fund_costs, rel=0.08)
    page = read(run, "generic", "html")
    assert "Insurance contract</td><td>64 EUR</td><td>384 EUR</td>" in page
    assert page.count("Investment options</t") == 3
    assert "those of the insurance contract plus" in page
    assert "<td>0.0%</td><td>up to 0.1%</td>" in page


def test_a_hybrids_generic_kid_has_ranges(tmp_path):
    page = read(made(tmp_path, HYBRID, *GENERIC), "generic", "html")
    assert "Insurance contract" not in page
    assert "ranges run from the lowest to the highest" in page


def test_the_insurance_tax_is_an_entry_cost_where_the_settings_say_so(tmp_path):
    root = one_product(tmp_path / "w", UNIT_LINKED, "insurance_tax = 0.04")
    append(root / "priipflow.toml", "[method]\ninsurance_tax_as_cost = true")
    text = descriptions(produce(root, root / "output", documents=True))["entry"]
    assert text.startswith("You pay insurance tax of 4%.") and "no entry costs" not in text
