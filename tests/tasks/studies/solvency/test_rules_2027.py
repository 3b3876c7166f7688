import csv
import shutil
from datetime import date

import openpyxl
import pytest

from data.solvency.rules import SHIPPED
from engine.problems import InputError
from tasks.studies.solvency.loading import load_inputs
from tasks.studies.solvency.rules import rules_on
from tests.tasks.studies.solvency.workspaces import edit, value_workspace, workspace

DAY = date(2027, 12, 31)


def codes(found):
    return [finding.code for finding in found.findings]


def later_workspace(folder, keys="", day=DAY):
    root = workspace(folder)
    edit(
        root / "solvency/solvency.toml", "date = 2025-12-31", f"date = {day}\nkid_date = 2026-01-01"
    )
    edit(root / "solvency/solvency.toml", "[curve]\n", f"[curve]\n{keys}\n")
    return root


def test_the_rules_change_on_30_january_and_nothing_warns_before():
    before, after = (rules_on(date(2027, 1, day)) for day in (29, 30))
    assert (before.rules.cost_of_capital, codes(before)) == (0.06, [])
    assert (after.rules.cost_of_capital, codes(after)) == (0.0475, ["rules_second_hand"])


def test_the_shipped_shocks_are_the_transcribed_ones(shared):
    text = (shared / "data/eiopa/interest_shocks_2027.csv").read_text(encoding="utf-8")
    rows = [tuple(map(float, row)) for row in csv.reader(text.splitlines()[1:])]
    own = rules_on(DAY).rules.interest
    columns = own.maturities, own.up, own.up_shift, own.down, own.down_shift
    assert list(zip(*columns, strict=True))[:50] == rows


@pytest.mark.parametrize(
    ("start", "cost", "found"),
    [
        ("2027-01-01", 0.0475, ["rules_second_hand", "rules_superseded"]),
        ("2027-01-30", 0.06, ["rules_smith_wilson"]),
    ],
)
def test_a_file_in_the_form_of_2016_applies_by_its_date(tmp_path, start, cost, found):
    edit(shutil.copy(SHIPPED / "2016.toml", tmp_path / "own.toml"), "2016-01-01", start)
    dated = rules_on(DAY, tmp_path)
    assert (dated.rules.cost_of_capital, codes(dated)) == (cost, found)
    assert "own.toml" in dated.findings[-1].message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[interest]", "[interest]\nleast_rise = 0.01", "give either least_rise, or all of"),
        ("floor_maturities = [7, 20]", "", "give either least_rise, or all of"),
        ("[7, 20]", "[20, 7]", "the floor_maturities must rise"),
        ("0.0214, ", "", "down_shift must have the same length"),
    ],
)
def test_a_broken_table_of_shocks_is_refused(tmp_path, old, new, message):
    edit(shutil.copy(SHIPPED / "2027.toml", tmp_path / "own.toml"), old, new)
    with pytest.raises(InputError, match=message):
        rules_on(DAY, tmp_path)


@pytest.mark.parametrize(
    ("day", "idle"),
    [
        (DAY, ["curve.alpha", "curve.convergence_years"]),
        (date(2026, 12, 31), ["curve.first_smoothing_point"]),
    ],
)
def test_keys_of_the_other_extrapolation_are_named(tmp_path, day, idle):
    keys = "alpha = 0.1\nconvergence_years = 40\nfirst_smoothing_point = 15"
    curves = load_inputs(later_workspace(tmp_path, keys, day)).curves
    assert [f.message.split()[0] for f in curves.findings if f.code == "curve_key_idle"] == idle
    assert ("rates_unused" in codes(curves)) == (day == DAY)
    assert (curves.relevant.rates - curves.basic.rates)[:15] == pytest.approx(0.0015)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("first_smoothing_point = 60", "before the first smoothing point of 60"),
        ("forward_weights = { 10 = 1 }", "forward_weights names 10"),
        ("forward_weights = { 20 = 0.5 }", "must add up to 100 %"),
    ],
)
def test_an_extrapolation_that_the_rates_do_not_allow_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_inputs(later_workspace(tmp_path, keys))


@pytest.mark.parametrize(("adjustment", "added"), [("false", 0), ('"0.2 %"', 0.002)])
def test_eiopas_curve_is_not_extrapolated_again(tmp_path, adjustment, added):
    """A constructed workbook, without Smith-Wilson's parameters."""
    root, book = later_workspace(tmp_path), openpyxl.Workbook()
    book.active.title = "RFR_spot_no_VA"
    heads = [[None, None, "Euro"], [None, None, "EUR_31_12_2027_SWP"], [None, "FSP", 20]]
    for row in heads + [[None, year, 0.02] for year in range(1, 151)]:
        book.active.append(row)
    book.save(root / "solvency/eiopa.xlsx")
    text = (root / "solvency/solvency.toml").read_text(encoding="utf-8")
    fitted = text[text.index("\nliquid_rates =") : text.index("[assumptions]")]
    published = f'\neiopa = "eiopa.xlsx"\nvolatility_adjustment = {adjustment}\n'
    edit(root / "solvency/solvency.toml", fitted, published)
    curves = load_inputs(root).curves
    assert set(curves.basic.spot_rates) == {0.02}
    assert curves.relevant.rates[:20] == pytest.approx(0.02 + added)
    assert curves.relevant.price(149) / curves.relevant.price(150) == pytest.approx(1.02)


def test_the_report_says_what_is_second_hand(tmp_path):
    outcome = value_workspace(later_workspace(tmp_path), tmp_path / "output")
    with open(outcome.report, encoding="utf-8") as file:
        report = file.read()
    assert "rules_second_hand" in [finding.code for finding in outcome.findings]
    for words in ("are second hand", "11.0% (second hand)", "2027-01-30 (second hand)"):
        assert words in report
