"""Whole runs for the cases in which a document could be unlawful. Numbers are worked by hand."""

import csv

import pytest

from tasks.documents.ept_export import EptRequest, export_ept
from templates.documents.renderer import Rendered
from tests.data.funds.deliveries import ISIN, OTHER_ISIN, ept
from tests.producing import produce
from tests.tasks.documents.test_charges import TEXTS
from tests.templates.documents.reading import Html
from tests.workspaces import (
    AUSTRIAN,
    CLASSIC,
    MORTAL,
    append,
    one_product,
    write_product,
)

PUBLISHED = {"00080": "2", "01090": "4", "01100": "4", "01120": "1"}
PUBLISHED |= {"02030": "-0.1", "02060": "0.05", "02090": "0.2", "02120": "-0.3"}
LINKS = {"02190": "https://fund.example/past", "02200": "https://fund.example/each", "02210": "7"}
FEE = '{ name = "Fee", kind = "management", amount = "2"%s }'
BONUS = '{ name = "Bonus", kind = "management", amount = "-0.5", text.en = "Back come 6 EUR." }'
FORMULAS = 'costs.surrender_charge = "MAX(50, 1% * account)"', 'death.benefit = "account + 5000"'
ENDOWMENT = CLASSIC, MORTAL, 'standard = "AT"', 'cover_fund = "austria"', "costs.surrender = 0.02"
PRODUCTS = {
    "kids": (AUSTRIAN, f'options = ["{ISIN}"]'),
    "generic": (AUSTRIAN, f'options = ["{ISIN}"]', 'documents.options_as = "generic"'),
    "unlinked": (AUSTRIAN, f'options = ["{OTHER_ISIN}"]', 'documents.options_as = "generic"'),
    "small": (AUSTRIAN, "regular_amount = 600"),
    "bare": (AUSTRIAN, MORTAL, *FORMULAS, f"charges = [{FEE % ''}, {BONUS}]"),
    "described": (
        *(AUSTRIAN, MORTAL, *FORMULAS, 'texts.en.surrender_charge = "1%, and 50 EUR at least."'),
        f"""charges = [{FEE % ', text.en = "We take 2 EUR a month."'}, {BONUS}]""",
    ),
    "floor": (AUSTRIAN, 'guarantee.on_surrender = "IF(year >= 3, 50% * premiums_paid, 0)"'),
    "life": (*ENDOWMENT, "death.guaranteed_sum = true", "runs_to_age = 90"),
    "fix": (*ENDOWMENT, 'death.guaranteed_sum = "at_maturity"'),
}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = one_product(tmp_path_factory.mktemp("lawful") / "w")
    append(root / "priipflow.toml", "pdf = false")
    delivery = ept(PUBLISHED | LINKS, PUBLISHED | {"00030": OTHER_ISIN})
    (root / "funds/delivery.csv").write_text(delivery, encoding="utf-8")
    for id_, keys in PRODUCTS.items():
        write_product(root, *keys, *TEXTS)
        (root / "products/p.toml").rename(root / f"products/{id_}.toml")
    return root


@pytest.fixture(scope="module")
def run(root):
    return produce(root, root / "output", documents=True)


def page(run, product, kind="kid"):
    (path,) = [
        row["path"]
        for row in run.rows("documents")
        if (row["product"], row["kind"], row["format"]) == (product, kind, "html")
    ]
    return Html(Rendered({"html": (run.folder.parents[1] / path).read_bytes()}))


def messages(run, product):
    return {row["code"]: row["message"] for row in run.findings() if row["product"] == product}


def test_a_kid_with_only_the_funds_scenarios_is_held_back(run):
    assert {(row["product"], row["kind"]) for row in run.rows("held_documents")} == {
        ("kids", "kid")
    }
    message = messages(run, "kids")["funds_own_scenarios"]
    assert "prices/" in message and 'options_as = "generic"' in message
    assert "without the costs of the insurance contract" in page(run, "generic", "option").text


def test_a_fund_without_prices_has_its_epts_links_or_a_finding(run):
    for kind in ("generic", "option"):
        assert "over 7 years is at https://fund.example/past" in page(run, "generic", kind).text
    assert "scenarios at https://fund.example/each" in page(run, "generic", "option").text
    codes = {"past_performance_missing", "scenarios_link_missing"}
    assert codes <= messages(run, "unlinked").keys()
    assert not codes & messages(run, "generic").keys()


def test_check_names_what_the_workspace_still_needs(root, cli):
    out = " ".join(cli("check", "-w", root)[1].split())
    assert f"Product kids: documents in en for {ISIN} would be held back. A KID for one" in out
    assert "products/small.toml, regular_amount is 600, but the law's example is 1,000" in out
    assert "Give the product charges[1].text.en, texts.en.surrender_charge." in out
    assert "documents.protection_scheme to true" in out and "documents.commission to" in out
    for slot in ("amount_invested", "option_types", "loss_warning", "term_for_life", "term_fix"):
        assert f" {slot}," in out


def test_a_formula_is_described_by_the_users_text_beside_its_amount(run):
    described, bare = page(run, "described"), page(run, "bare")
    assert "We take 2 EUR a month (about 24 EUR a year)." in described.text
    assert "Back come 6 EUR (you get about 6 EUR a year)." in described.text
    assert "1%, and 50 EUR at least (50 EUR in all after 1 year)." in described.text
    assert "We then deduct a surrender charge (50 EUR" in described.text
    assert described.rows["exit_costs"] == ["N/A"]
    assert "Fee (about 24 EUR a year)." in bare.text
    assert "lacks its description" in bare.text and "lacks its description" not in described.text
    # The account at the end, to 10 EUR, and the formula's 5,000.
    end, death = (int(bare.rows[row][-1][:-4].replace(",", "")) for row in ("moderate", "death"))
    assert death - end == 5000


def test_a_guarantee_on_surrender_is_stated_with_its_first_year(run):
    assert "If you exit after 3 years or later" in (kid := page(run, "floor")).text
    assert kid.rows["minimum"][0].startswith("No amount is guaranteed")


def test_a_contract_for_life_has_an_example_period_and_an_exit_in_every_column(run):
    kid = page(run, "life")
    assert "Recommended holding period: for life (6 years as an example)" in kid.text
    assert "at the latest at age 90" in kid.text and "That is 50 premiums" in kid.text
    assert "50,000 EUR in all" in kid.text
    # 2 % of the account, which is three and a half years old on average.
    assert kid.rows["exit_costs"] == ["0.6%"]
    assert "end of the term" not in kid.text and "maturity" not in kid.text


def test_term_fix_insurance_says_when_it_pays(run):
    text = page(run, "fix").text
    assert "it goes on without further premiums" in text and "ends earlier" not in text
    assert "not paid at death, but at the end of the term of 6 years" in text


def test_an_ept_says_in_every_row_that_its_figures_are_not_final(root, run):
    result = export_ept(EptRequest(workspace=root, out=root / "ept.csv"))
    assert [one.partition(":")[0] for one in result.reservations] == ["NOT APPROVED", "DRAFT"]
    with result.file.open(encoding="utf-8-sig") as file:
        rows = [{name[:5]: cell for name, cell in row.items()} for row in csv.DictReader(file)]
    assert all("NOT APPROVED" in row["00002"] and "256 paths" in row["00002"] for row in rows)
    (linked,) = [row for row in rows if row["00030"].startswith("generic")]
    assert {number: linked[number] for number in LINKS} == LINKS
