"""`export`, `query --csv`, `what-if` and `effective-costs`, each held against a real run."""

import csv
import io
import json
import math
import shutil
from datetime import date, timedelta

import openpyxl
import pytest

import priipflow
from data.results.records import case_records
from data.results.standing import standing
from data.results.store import Store
from data.workspace.demo import write_demo
from tasks.studies.offers import QuoteRequest, quote_offers
from tests.producing import produce
from tests.workspaces import UNIT_LINKED, edit, one_product

LINKED = "de_unit_linked-regular-30-world"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    root = tmp_path_factory.mktemp("demo")
    write_demo(root)
    edit(root / "priipflow.toml", "paths = 10000", "paths = 256")
    edit(root / "products/de_classic.toml", 'name = "', 'name = "=1+1 ')
    produce(root, root / "output")
    return root


@pytest.fixture
def ask(cli, demo):
    def call(*arguments, root=demo):
        code, out, error = cli(*arguments, "--json", "-w", root)
        assert code == 0, error
        return json.loads(out)

    return call


def stored(root):
    return {one.case_id: one.figures for one in case_records(Store(root / "output").latest())}


def rows_of(sheet):
    header, *rows = sheet.iter_rows()
    return [{title.value: cell for title, cell in zip(header, row, strict=True)} for row in rows]


def test_the_export_has_every_figure_as_a_number_with_its_names(cli, demo, tmp_path):
    assert cli("export", tmp_path / "all.xlsx", "-w", demo)[0] == 0
    book, figures = openpyxl.load_workbook(tmp_path / "all.xlsx"), stored(demo)
    about = dict(book.worksheets[0].values)
    assert about["Run"] == Store(demo / "output").latest().id
    assert about["Standing"].startswith("NOT APPROVED")
    scenarios = rows_of(book["Scenarios"])
    found = {
        tuple(row[name].value for name in ("Case", "Scenario", "Holding period")): row[
            "Payout"
        ].value
        for row in scenarios
    }
    rows = {(id_, *row[:2]): row.value for id_, one in figures.items() for row in one.scenarios}
    assert found == pytest.approx(rows, rel=1e-14)
    assert scenarios[-4]["Return a year"].number_format.endswith("%")
    for title, name in {"Costs over time": "costs", "Cost composition": "cost_rows"}.items():
        assert book[title].max_row - 1 == sum(len(getattr(one, name)) for one in figures.values())
    cases = {row["Case"].value: row for row in rows_of(book["Cases"])}
    assert cases[LINKED]["Risk class"].value == figures[LINKED].sri
    assert cases[LINKED]["Fund"].value.startswith("Beispiel")
    reached = cases[LINKED]["Probability of reaching the target"].value
    assert reached == figures[LINKED].target_probability
    name = cases["de_classic-regular-30"]["Product"]
    assert (name.value[:4], name.data_type) == ("=1+1", "s")


def test_csv_in_both_notations_keeps_text_as_text(cli, demo):
    sql = "select '=1+1' as a, 'Grün; \"x\"' as b, -1234.5::double as c, null as d"
    assert (
        cli("query", sql, "--csv", "-w", demo)[1] == 'a,b,c,d\r\n\'=1+1,"Grün; ""x""",-1234.5,\r\n'
    )
    german = cli("query", sql, "--csv-de", "-w", demo)[1]
    assert german == '\ufeffa;b;c;d\r\n\'=1+1;"Grün; ""x""";-1234,5;\r\n'


def test_a_what_if_gives_the_figures_of_a_real_run_and_touches_nothing(ask, demo, tmp_path):
    def files():
        return {file: file.stat().st_mtime_ns for file in demo.rglob("*")}

    keys = ["costs.fixed=60", "cover_fund.declared_rate=3 %", "fund.management_cost=0.02"]
    untouched = files()
    (variant,) = ask("what-if", "de_*-regular-*-world", *(f"--set={key}" for key in keys))[
        "variants"
    ]
    assert files() == untouched

    real = shutil.copytree(demo, tmp_path / "real", ignore=shutil.ignore_patterns("output"))
    for file in real.glob("products/de_*.toml"):
        lines = [
            one for one in file.read_text("utf-8").splitlines() if not one.startswith("fixed =")
        ]
        file.write_text("\n".join(lines).replace("[costs]", "[costs]\nfixed = 60"), "utf-8")
    edit(real / "cover_funds/germany.toml", "declared_rate = 0.026", "declared_rate = 0.03")
    funds = list(csv.DictReader((real / "funds/funds.csv").read_text("utf-8").splitlines()))
    with (real / "funds/funds.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(funds[0]))
        writer.writeheader()
        writer.writerows(f | {"management_cost": 0.02} if f["id"] == "world" else f for f in funds)
    produce(real, real / "output", only="de_*-regular-*-world")
    after = {one.case_id: one.figures for one in case_records(Store(real / "output").runs()[0])}
    assert [case["case_id"] for case in variant["cases"]] == sorted(after)
    for side, figures in {"before": stored(demo), "after": after}.items():
        for case in variant["cases"]:
            own = figures[case["case_id"]]
            assert case[side]["sri"] == own.sri
            for name in ("scenarios", "costs", "cost_rows"):
                assert case[side][name] == [row._asdict() for row in getattr(own, name)]


def test_a_sweep_names_the_documents_to_revise(cli, ask, demo, tmp_path):
    sweep = ["what-if", LINKED, "--set", "fund.volatility=16%:86%:35%"]
    found = ask(*sweep, "--out", tmp_path / "if.xlsx")["variants"]
    assert [one["set"] for one in found] == [{"fund.volatility": v} for v in (0.16, 0.51, 0.86)]
    assert [one["needs_revision"] for one in found] == [[], [LINKED], [LINKED]]
    assert [one["cases"][0]["triggers"] for one in found[1:]] == [
        ["risk_class"],
        ["risk_class", "moderate_return"],
    ]
    rows = rows_of(openpyxl.load_workbook(tmp_path / "if.xlsx")["Cases"])
    assert [row["Risk class after"].value for row in rows] == [
        one["cases"][0]["after"]["sri"] for one in found
    ]
    assert f"{LINKED} must be revised: the risk class" in cli(*sweep, "-w", demo)[1]


def test_a_what_if_tells_of_cases_that_come_and_go_and_of_idle_keys(ask):
    keys = ["--set", "terms=[30, 35]", "--set", "costs.fund_assets=0.01"]
    (variant,) = ask("what-if", "de_classic-regular-*", *keys)["variants"]
    found = {case["case_id"][-2:]: case["status"] for case in variant["cases"]}
    assert found == {"12": "removed", "30": "unchanged", "35": "new"}
    assert variant["notes"] == [
        "costs.fund_assets has no effect on de_classic: the product holds no funds."
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["de_classic", "--set=costs.fixed=1"], 'for the whole product write "de_classic-*"'),
        (["de_*", "--set=costs.fixd=1"], "--set costs.fixd: unknown key; did you mean fixed?"),
        (["de_*", "--set=costs.fixed=9:1:1"], "--set costs.fixed: a sweep must step towards"),
        (["de_*", "--set=costs.fixed=1%:9:1"], "--set costs.fixed: write FROM:TO:STEP in one unit"),
        (["de_classic-*", "--set=fund.crm=2"], "needs a case whose option is a single fund"),
    ],
)
def test_a_bad_what_if_is_refused(cli, demo, arguments, message):
    code, _, error = cli("what-if", *arguments, "-w", demo)
    assert code == 2 and message in error


def test_an_offer_with_the_kids_own_terms_has_the_kids_cost_impact(demo):
    figures = {id_: one for id_, one in stored(demo).items() if one.sri}
    offers = priipflow.effective_costs([{"case": id_} for id_ in figures], demo / "output")
    assert {"simulation", "windows", "weighted windows"} <= {f.method for f in figures.values()}
    for offer, own in zip(offers, figures.values(), strict=True):
        assert offer["annual_impact"] == pytest.approx(own.costs[-1].annual_impact, abs=1e-12)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    keys = 'terms = [1, 10, 20]\npremiums = ["regular", "single"]\noptions = ["world", "bonds"]'
    root = one_product(
        tmp_path_factory.mktemp("w") / "w", UNIT_LINKED, keys, "costs.premium = 0.04"
    )
    produce(root, root / "output")
    return root


def fund_costs(root, fund):
    rows = csv.DictReader((root / "funds/funds.csv").read_text("utf-8").splitlines())
    (row,) = [row for row in rows if row["id"] == fund]
    kinds = {"management_cost": 1, "transaction_cost": 1, "performance_fee": 1, "rebate": -1}
    return sum(sign * float(row.get(kind) or 0) for kind, sign in kinds.items())


def test_a_table_takes_the_nearest_term_and_weights_a_mix(cli, plain, tmp_path):
    """A single premium's impact has a closed form."""
    table = "Kunde;Product;Premium;Term;Amount;Funds\n"
    table += "=A1;p;single;17;25.000,50;world: 70 %, bonds: 30 %\n007;p;single;15;5000;bonds\n"
    (tmp_path / "offers.csv").write_bytes(table.encode("cp1252"))
    code, out, error = cli("effective-costs", tmp_path / "offers.csv", "-w", plain)
    assert code == 0 and "Not used, only handed on: Kunde." in error and "NOT APPROVED" in error
    mixed, bonds = csv.DictReader(io.StringIO(out))
    assert (mixed["Kunde"], bonds["Kunde"], bonds["cases"]) == ("'=A1", "007", "p-single-10-bonds")
    shares, figures = {"world": 0.7, "bonds": 0.3}, stored(plain)
    j = sum(w * figures[f"p-single-20-{id_}"].costs[-1].steady_return for id_, w in shares.items())
    costs = sum(w * fund_costs(plain, id_) for id_, w in shares.items())
    expected = (1 + j) * (1 - 0.96 ** (1 / 17) * math.exp(-costs))
    assert float(mixed["annual_impact"]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("title", "key"),
    [
        ("Laufzeit", "term"),
        ("Beitrag (mtl.)", "amount"),
        ("Alter", "entry_age"),
        ("Zahlweise", "payment"),
    ],
)
def test_a_column_that_looks_like_a_term_is_not_passed_over(cli, plain, tmp_path, title, key):
    file = tmp_path / "offers.csv"
    file.write_text(f"case;Verwalter;{title}\np-regular-20-world;A;15\n", "utf-8")
    code, out, error = cli("effective-costs", file, "-w", plain)
    assert (code, out) == (2, "") and f"the column {title}, name it {key}" in error
    file.write_text(f"case;payment;comment: {title}\np-regular-20-world;Monthly;15\n", "utf-8")
    (row,) = csv.DictReader(io.StringIO(cli("effective-costs", file, "-w", plain)[1]))
    assert (row["term"], row["payment"], row[f"comment: {title}"]) == ("20", "Monthly", "15")


def test_an_offer_may_have_any_age_term_premium_and_payment(ask, plain):
    keys = ["term=13", "age=31", "amount=2400", "payment=monthly", "costs.premium=0"]
    offer = ask("effective-costs", "p-regular-20-world", *(f"--set={k}" for k in keys), root=plain)
    j = stored(plain)["p-regular-20-world"].costs[-1].steady_return
    growth = ((1 + j) * math.exp(-fund_costs(plain, "world"))) ** (1 / 12)
    assert offer["annual_impact"] == pytest.approx(1 + j - growth**12)
    balances = sum(200 * (growth**month - 1) / (growth - 1) for month in range(1, 157))
    assert offer["total_costs"] == pytest.approx(balances * ((1 + j) ** (1 / 12) - growth))
    assert (offer["term"], offer["entry_age"], offer["approved"]) == (13, 31, False)
    one_year = ask("effective-costs", "p-regular-1-world", root=plain)["annual_impact"]
    assert one_year == pytest.approx(stored(plain)["p-regular-1-world"].costs[0].annual_impact)


def test_an_offer_is_quoted_from_the_run_in_force_and_not_from_next_years(tmp_path):
    root = one_product(tmp_path / "w", UNIT_LINKED)
    days = date(2026, 1, 1), date.today() + timedelta(400)
    runs = [produce(root, root / "output", kid_date=day) for day in days]
    case_id = next(iter(stored(root)))
    for run in runs:
        run.append("approvals", [{"product": "p", "approved_by": "Compliance"}])
    (quote,) = quote_offers(QuoteRequest(workspace=root, offers={"case": case_id})).quotes
    assert quote.run_id == runs[0].id
    assert [standing(run) for run in runs] == [
        "This is the approved run.",
        f"This is the approved run. It applies from {days[1]}.",
    ]


def test_each_bad_offer_is_named_with_its_row_and_column(cli, plain, tmp_path):
    rows = {
        "q,single,10,world,,": "row 2, column product: run",
        "p,,10,world,,": "row 3, column premium: this must be stated",
        "p,single,,world,,": "row 4, column term: this must be stated",
        "p,single,10,wrold,,": "did you mean world",
        "p,single,10,world: 0.5; bonds: 0.4,,": "row 6, column funds: the shares add up to 90.00%",
        "p,single,10,world,monthly,": "row 7, column payment: it has no effect on a single premium",
        "p,regular,10,world,,12": "row 8, column amount: 12 is implausibly small",
    }
    file = tmp_path / "offers.csv"
    file.write_text("\n".join(["product,premium,term,funds,payment,amount", *rows]), "utf-8")
    code, out, error = cli("effective-costs", file, "-w", plain)
    assert (code, out) == (2, "")
    assert [message for message in rows.values() if message not in error] == []
