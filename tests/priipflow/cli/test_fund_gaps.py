"""From deliveries with gaps to funds that can be modelled, through the workbook."""

import shutil
from pathlib import Path

import pytest
from openpyxl import load_workbook

from data.workspace.loading import load_workspace
from engine.problems import InputError
from tests.workspaces import AUSTRIAN, SWISS, UNIT_LINKED, append, edit, one_product

TEXTS = [
    f'texts.de.{key} = "Text."'
    for key in ("type", "objectives", "intended_investor", "insurance_benefits")
]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def yellow_cells(book):
    """By fund and column."""
    header, *rows = book.active.iter_rows(min_row=5)
    return {
        (row[0].value, title.value): cell
        for row in rows
        for title, cell in zip(header, row, strict=True)
        if cell.fill.fgColor.rgb == "FFFFF8DC"
    }


def complete(name, root, **values):
    cells = yellow_cells(book := load_workbook(name))
    for (_, column), cell in cells.items():
        cell.value = values.get(column)
    book.save(root / "funds" / name)
    Path(name).unlink()
    return set(cells)


def test_the_real_deliveries_are_completed_in_two_rounds(cli, shared, tmp_path):
    keys = 'options = ["*"]', 'option_currency = "EUR"'
    root = one_product(tmp_path / "w", UNIT_LINKED, *keys, *TEXTS)
    edit(root / "priipflow.toml", '["en"]', '["de"]')
    (root / "funds/funds.csv").unlink()
    for name in ("captor_v21.xlsx", "pimco_v21.csv"):
        shutil.copy(shared / "data/ept" / name, root / "funds")
    euro = {id_ for id_, fund in load_workspace(root).funds.items() if fund.currency == "EUR"}
    code, out, _ = cli("check", "-w", root)
    assert code == 1 and f"Data is missing for {len(euro)} funds" in out

    assert cli("fund-gaps", "-w", root)[0] == 0
    first = complete("fund_gaps.xlsx", root, bond_share=0.9, duration=5, volatility=0.04)
    assert {id_ for id_, column in first if column == "bond_share"} == euro
    assert cli("check", "-w", root)[0] == 0
    assert "fund_gaps_2.xlsx" in cli("fund-gaps", "-w", root)[1]
    second = complete("fund_gaps_2.xlsx", root, objectives_de="Anleihen.")
    assert second == {(id_, "objectives_de") for id_ in euro}

    funds = [load_workspace(root).funds[id_] for id_ in sorted(euro)[:2]]
    assert {(one.fund.bond_share, one.objectives["de"]) for one in funds} == {(0.9, "Anleihen.")}
    # What was delivered still comes from the delivery, and so follows the next one.
    assert not any("fund_gaps" in one.sources["name"] for one in funds)
    assert "No fund on offer lacks" in cli("fund-gaps", "-w", root)[1]


@pytest.mark.parametrize(
    ("product", "asked"),
    [
        (UNIT_LINKED, {"volatility", "bond_share", "duration", "management_cost"}),
        (AUSTRIAN, {"management_cost"}),
        (SWISS, {"management_cost", "mix"}),
    ],
)
def test_each_standard_asks_for_what_it_needs(cli, tmp_path, product, asked):
    root = one_product(tmp_path / "w", product, 'options = ["bare"]')
    (root / "funds/own.csv").write_text("id,name\nbare,=1+1\n", encoding="utf-8")
    assert cli("fund-gaps", "-w", root, "--out", "gaps.xlsx")[0] == 0
    book = load_workbook("gaps.xlsx")
    assert set(yellow_cells(book)) == {("bare", column) for column in asked}
    assert (book.active["B6"].value, book.active["B6"].data_type) == ("=1+1", "s")
    assert cli("fund-gaps", "-w", root, "--out", "gaps.xlsx")[0] == 2


def test_two_lists_may_not_give_the_same_value(tmp_path):
    root = one_product(tmp_path / "w", UNIT_LINKED)
    (root / "funds/more.csv").write_text("id,rebate,volatility\nworld,0.001,\n", encoding="utf-8")
    fund = load_workspace(root).funds["world"].fund
    assert (fund.volatility, fund.costs.management) == (0.16, 0.001)
    edit(root / "funds/more.csv", "0.001,", "0.001,0.2")
    with pytest.raises(InputError, match="world is there twice, and both give volatility"):
        load_workspace(root)


@pytest.mark.parametrize(("volatility", "flatters"), [(0.099, True), (0.1, False)])
def test_counting_a_calm_fund_as_equity_is_an_error(cli, tmp_path, volatility, flatters):
    root = one_product(tmp_path / "w", UNIT_LINKED)
    edit(root / "funds/funds.csv", "Welt,0.16,0,", f"Welt,{volatility},,")
    assert ("fallbacks = true" in cli("check", "-w", root)[1]) is not flatters
    append(root / "priipflow.toml", "[funds]\nfallbacks = true")
    [line] = [one for one in cli("check", "-w", root)[1].splitlines() if "all equity" in one]
    assert line.startswith("error:" if flatters else "warning:")
    assert ("9.9% is too low for equities" in line) is flatters
