"""The wording workbook and the EPT file, out and back in."""

import csv
import tomllib

import pytest
from openpyxl import load_workbook

from data.files.tables import read_sheets
from data.funds.ept_figures import published_figures
from data.funds.ept_rows import ept_rows, ept_tables
from templates.documents.wording import slots
from templates.ept import field_names
from tests.producing import produce
from tests.workspaces import edit, small_workspace


def fill(book, **texts):
    content = load_workbook(book)
    for slot, *_, own in content["en"].iter_rows(min_row=2):
        if slot.value in texts:
            own.value, own.data_type = texts[slot.value], "s"
    content.save(book)


def test_the_wording_goes_out_as_a_workbook_and_comes_back(tmp_path, cli):
    root, book = small_workspace(tmp_path / "w"), tmp_path / "wording.xlsx"
    (root / "wording").mkdir()
    (file := root / "wording/en.toml").write_text(before := 'purpose = "=Ours" # Agreed\n')
    assert cli("wording", "-w", root, "--out", book)[0] == 0
    rows = {row[0]: row for row in load_workbook(book)["en"].iter_rows(min_row=2, values_only=True)}
    assert list(rows) == list(slots())
    assert rows["purpose"][-1] == "=Ours"
    assert rows["risk_explanation"][2:5] == (
        "in every risk section",
        "market_class, credit_class, is_range, is_raised",
        "300",
    )
    assert "exists" in cli("wording", "-w", root, "--out", book)[2]

    fill(book, risk_class="Class {{ sry }}")
    code, _, errors = cli("wording", "-w", root, "--read", book)
    line = list(slots()).index("risk_class") + 2
    assert (code, file.read_text()) == (2, before)
    assert f"wording.xlsx, sheet en, row {line}, risk_class: unknown variable sry" in errors

    texts = {"risk_class": 'Class {{ sri }}: „a“ "b" \\ c\n\nd', "tax_note": "Tax [x]."}
    fill(book, **texts)
    code, output, _ = cli("wording", "-w", root, "--read", book)
    saved = {key: text for key, text in tomllib.loads(file.read_text("utf-8")).items() if text}
    assert (code, saved) == (0, texts | {"purpose": "=Ours"})
    assert "2 entries changed" in output
    assert file.with_suffix(".toml.bak").read_text() == before
    assert "tax_note has the unfilled blank [x]" in cli("check", "-w", root)[1]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root = small_workspace(tmp_path_factory.mktemp("ept") / "w")
    edit(root / "products/de_classic.toml", 'name = "Beispiel', 'name = "=Größe; Beispiel')
    return produce(root, root / "output")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_our_reader_takes_the_ept_back_without_loss(run, tmp_path, cli, suffix):
    file = tmp_path / f"ept.{suffix}"
    code, output, _ = cli("ept", "--output", run.folder.parents[1], "--out", file)
    assert code == 0
    assert "01140_Liquidity_Risk is mandatory, and empty in 4 rows" in output
    assert "4 rows rest on illustrative inputs" in output
    (table,) = ept_tables(read_sheets(file))
    rows = {row.id: row for row in ept_rows(table)}
    assert len(rows) == 4 and not any(row.faults for row in rows.values())
    assert rows["de_classic-regular-12"].values["00050"].startswith("=Größe; Beispiel")
    for case in run.rows("cases"):
        values = rows[case["case_id"]].values
        figures = published_figures(values)
        assert (figures.sri, figures.mrm, figures.holding_period) == (case["sri"], case["mrm"], 12)
        assert figures.vev == pytest.approx(case["vev"], rel=1e-14)

        def own(table, case=case):
            return [row for row in run.rows(table) if row["case_id"] == case["case_id"]]

        stored = {
            (r["scenario"], r["year"]): r["annual_return"]
            for r in own("scenarios")
            if r["scenario"] not in ("minimum", "death")
        }
        assert {row[:2]: row[2] for row in figures.returns} == pytest.approx(stored, rel=1e-14)
        impacts = {row["kind"]: row["impact"] for row in own("cost_rows")}
        assert [values[n] for n in ("03010", "03060", "03080")] == pytest.approx(
            [impacts[k] for k in ("entry", "management", "transaction")], rel=1e-14
        )
        assert [1000 * values[n] for n in ("07010", "07030", "07050")] == pytest.approx(
            [row["total_costs"] for row in own("costs")], rel=1e-14
        )


def test_the_fields_are_findatexs(shared):
    with (shared / "data/ept/fields_v21.csv").open(encoding="utf-8") as file:
        names = [row["name"].strip() for row in csv.DictReader(file) if row["code"] < "08"]
    assert [name for name, _ in field_names().values()] == names
