"""Expected values are the fixture's cells, and the DAV's example: 1 % at 252 days is 15.87 %."""

import csv
import math
import shutil
from datetime import date, datetime

import openpyxl
import pytest

from data.funds.columns import has_right_check_digit
from engine.market.funds import FundCosts
from engine.problems import InputError
from tests.data.files.workbooks import workbook_bytes
from tests.data.funds.deliveries import ISIN, OTHER_ISIN, as_text, codes, ept, grid, load

NO_GERMAN_FIELDS = {"00008": "N", "06010": "", "06020": "", "06030": ""}


@pytest.fixture
def entry(tmp_path):
    return lambda change, **options: load(tmp_path, {"a.csv": ept(change)}, **options)[ISIN]


def test_a_complete_row(entry):
    read = entry({})
    assert round(read.fund.volatility, 4) == 0.1587
    assert read.fund.stress_volatility == pytest.approx(2 * read.fund.volatility)
    assert (read.fund.name, read.fund.bond_share, read.fund.duration) == (ISIN, 0.4, 6.5)
    assert (read.fund.costs, read.fund.crm) == (FundCosts(0.012, 0.002, 0.001), 2)
    assert (read.name, read.isin, read.objectives) == ("Mixed fund", ISIN, {"en": "Growth"})
    assert (read.ept["01020"], read.ept["00070"]) == (0.17, date(2025, 11, 28))
    assert set(read.sources.values()) == {"funds/a.csv, row 2"}
    assert (read.failure, read.findings) == (None, ())


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


HEADER, ROW = grid()
LAYOUTS = {
    "german": as_text([HEADER, [cell.replace(".", ",") for cell in ROW]], ";").encode("cp1252"),
    "tabs": as_text([HEADER, ROW], "\t").encode("utf-16"),
    "titles and notes": as_text([["EPT, December"], [], HEADER, ROW, [], ["No liability"]], ","),
    "other names": as_text([[f" {name.lower().replace('_', ' ')}" for name in HEADER], ROW]),
    "numbers above names": as_text([[name[:5] for name in HEADER], HEADER, ROW]),
    "percent signs": ept({"03060": "1,2 %", "06010": "40%"}),
    "bare quotes": ept({"00050": '"Mixed fund', "04040": 'the "best"'}),
    "transposed": as_text(transposed([HEADER, ROW]), ";"),
    "transposed with marks": as_text(transposed([HEADER, ["M"] * len(ROW), ROW]), ";"),
    "second sheet": workbook_bytes(Cover=[["EPT"]], Data=[HEADER, ROW]),
    "transposed sheet": workbook_bytes(Data=transposed([HEADER, ROW])),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_fund(tmp_path, layout):
    funds = load(tmp_path / "other", {"a.csv": LAYOUTS[layout]})
    assert list(funds) == [ISIN]
    assert funds[ISIN].fund == load(tmp_path, {"a.csv": ept()})[ISIN].fund


def test_a_transposed_file_names_the_column(tmp_path):
    read = load(tmp_path, {"a.csv": LAYOUTS["transposed"]})[ISIN]
    assert read.sources["volatility"] == "funds/a.csv, column B"


def test_the_frequency_is_the_files_own(entry):
    assert entry({"01010": "52"}).fund.volatility == pytest.approx(0.01 * math.sqrt(52))


def test_kids_before_2025_take_06020_first(entry):
    assert entry({}, kid_date=date(2024, 12, 31)).fund.volatility == 0.15
    assert round(entry({}, kid_date=date(2025, 1, 1)).fund.volatility, 4) == 0.1587
    assert round(entry({"06020": "0"}, kid_date=date(2024, 1, 1)).fund.volatility, 4) == 0.1587


@pytest.mark.parametrize("change", [{"02150": ""}, {"01010": "0"}])
def test_06020_stands_in_with_a_finding(entry, change):
    read = entry(change)
    assert (read.fund.volatility, codes(read)) == (0.15, ["fund_volatility_field"])


def test_version_1_adds_carried_interest_but_not_the_management_fee(entry):
    read = entry({"00005": "", "00008": "", "03070": "0.01", "03100": "Y", "03105": "0.004"})
    assert read.fund.costs == FundCosts(0.012, 0.002, 0.005)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (NO_GERMAN_FIELDS, "06010, and 06030"),
        ({"00008": "N", "06010": "0", "06020": "", "06030": "0"}, "placeholder"),
        ({"00008": "", "06010": "0", "06020": "0", "06030": "0"}, "placeholder"),
        ({"06030": "0"}, "zero in 06030"),
        ({"06030": ""}, "duration (EPT field 06030)"),
    ],
)
def test_missing_bond_fields_fail_unless_the_fallback_is_on(entry, change, named):
    failed, rescued = entry(change), entry(change, fallbacks=True)
    assert failed.fund is None
    assert named in failed.failure and "fallbacks = true" in failed.failure
    assert (rescued.fund.bond_share, codes(rescued)) == (0, ["fund_fallback_equity"])


def test_the_vev_stands_in_only_as_a_fallback(entry):
    change = {"02150": "", "06020": ""}
    assert "02150" in entry(change).failure
    read = entry(change, fallbacks=True)
    assert (read.fund.volatility, read.fund.bond_share) == (0.17, 0.4)
    assert (codes(read), read.values["volatility"]) == (["fund_fallback_volatility"], None)


def test_a_declared_equity_fund_and_a_small_bond_share_need_no_fallback(entry):
    assert entry({"06010": "0", "06020": "", "06030": "0"}).fund.bond_share == 0
    small = entry({"06010": "0.1", "06030": ""})
    assert (small.fund.bond_share, codes(small)) == (0, ["fund_small_bond_share"])
    assert entry({"06010": "0.11", "06030": ""}).fund is None


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"02150": "Feiertag"}, "row 2, column 02150_Sigma: 'Feiertag' is not a number"),
        ({"02150": "0.16"}, "per valuation period"),
        ({"03060": "5"}, "for 5 % write 0.05"),
        ({"06010": "40"}, "for 40 % write 0.4"),
        ({"03060": ""}, "management_cost (EPT field 03060)"),
        ({"03080": "#N/A"}, "'#N/A' is not a number"),
        ({"03095": ""}, "03090 is Y, but 03095 is empty"),
        ({"03070": "0.02"}, "should include it"),
        ({"01110": "7"}, "no credit risk class"),
        ({"01110": "", "01080": "Y"}, "there is a credit risk"),
        ({"01010": "2520"}, "valuation days"),
        ({"06040": "Y"}, "floor (EPT field 06050"),
        ({"02150": "", "06020": "", "01020": "17"}, "for 17 % write 0.17"),
        ({"04040": "a|b"}, "cells, but the header has"),
    ],
)
def test_a_bad_row_fails_alone_even_with_fallbacks(tmp_path, change, named):
    funds = load(tmp_path, {"a.csv": ept(change, {"00030": OTHER_ISIN})}, fallbacks=True)
    assert funds[ISIN].fund is None
    assert named in funds[ISIN].failure
    assert "funds/a.csv, row 2" in funds[ISIN].failure
    assert str(tmp_path) not in funds[ISIN].failure
    assert funds[OTHER_ISIN].fund is not None


def test_a_cut_off_row_and_a_row_without_isin_fail(tmp_path):
    text = ept({"00030": ""}, {"00030": OTHER_ISIN}, {})
    funds = load(tmp_path, {"a.csv": text[: text.rindex("|0.15")]})
    assert "cut off" in funds[ISIN].failure
    assert "holds no identifier" in funds["a_row_2"].failure


@pytest.mark.parametrize(
    ("declared", "period", "floor", "expected"),
    [
        ("Y", "12", 0.8, []),
        ("Y", "", 0.8, ["fund_floor_period"]),
        ("Y", "1", 0, ["fund_floor_ignored"]),
        ("Y", "2030-06-30", 0, ["fund_floor_ignored"]),
        ("N", "12", 0, ["fund_floor_ignored"]),
    ],
)
def test_only_a_monthly_floor_is_modelled(entry, declared, period, floor, expected):
    read = entry({"06040": declared, "06050": "0.8", "06060": period})
    assert (read.fund.floor, codes(read)) == (floor, expected)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"00070": "2024-10-15"}, []),
        ({"00070": "2024-10-14"}, ["fund_data_old"]),
        ({"00070": "2026-01-16"}, ["fund_data_later"]),
        ({"00005": "", "00070": ""}, ["fund_data_undated"]),
        ({"00070": "01/02/2025"}, ["fund_data_undated"]),
        ({"00060": "usd"}, ["fund_currency"]),
        ({"03080": "-0.001"}, ["fund_transaction_cost"]),
        ({"01110": ""}, ["fund_crm_assumed"]),
        ({"01020": "high"}, ["fund_field_unreadable"]),
        ({"01020": "0.01"}, ["fund_volatility_doubtful"]),
        ({"06010": "0", "02150": "0.002", "01020": "0.03"}, ["fund_bond_share_doubtful"]),
        ({"01020": "0.9"}, ["fund_volatility_doubtful"]),
    ],
)
def test_findings(entry, change, expected):
    assert codes(entry(change)) == expected


@pytest.mark.parametrize(
    "newer",
    [{"00005": "2025-12-02 09:00:00"}, {"00070": "2025-11-30"}, {"00005": "", "00070": "5.1.2026"}],
)
@pytest.mark.parametrize("name", ["a.csv", "z/z.csv"])
def test_the_newest_delivery_wins_whatever_its_name(tmp_path, newer, name):
    files = {"m.csv": ept(), name: ept(newer | {"03060": "0.02", "02180": ""})}
    read = load(tmp_path, files)[ISIN]
    assert (read.fund.costs.management, read.fund.stress_volatility) == (0.02, None)
    assert read.sources["management_cost"] == f"funds/{name}, row 2"


def test_the_time_in_a_workbook_orders_two_deliveries_of_a_day(tmp_path):
    later = workbook_bytes(Data=grid({"00005": datetime(2025, 12, 2, 9), "03060": 0.02}))
    assert load(tmp_path, {"a.csv": ept(), "b.xlsx": later})[ISIN].fund.costs.management == 0.02


@pytest.mark.parametrize("dates", [{}, {"00005": "", "00070": ""}])
def test_deliveries_that_cannot_be_ordered_must_agree(tmp_path, dates):
    read = load(tmp_path, {"a.csv": ept(), "b.csv": ept(dates | {"03060": "0.02"})})[ISIN]
    assert "funds/b.csv, row 2, field 03060: is 0.02, but 0.012 in funds/a.csv" in read.failure


def test_one_isin_in_two_languages_is_one_fund(tmp_path):
    german = {"00120": "deu", "04040": "Wachstum", "00050": "Mischfonds"}
    together = load(tmp_path / "1", {"a.csv": ept({}, german)})
    apart = load(tmp_path / "2", {"a.csv": ept(), "b.csv": ept(german | {"00005": "2025-12-03"})})
    for funds in (together, apart):
        assert (list(funds), funds[ISIN].failure) == ([ISIN], None)
        assert funds[ISIN].objectives == {"de": "Wachstum", "en": "Growth"}
    assert together[ISIN].sources["objectives_de"] == "funds/a.csv, row 3"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", as_text([HEADER]), "has no share class"),
        ("a.csv", "00010_Id|00030_Financial_Instrument_Name|00050_Date\n1|2|3", "neither an EPT"),
        ("a.csv", as_text([[*HEADER, "03060_Again"], [*ROW, "0.02"]]), "03060 is there twice"),
        ("a.zip", "", "unpack or convert"),
    ],
)
def test_a_file_that_cannot_be_used_is_never_passed_over(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"^funds/{name}.*{cause}"):
        load(tmp_path, {name: content})


def test_both_real_files_load_whole(tmp_path, shared):
    """Compared with the cells as csv and openpyxl read them."""
    pimco, captor = shared / "data/ept/pimco_v21.csv", shared / "data/ept/captor_v21.xlsx"
    (tmp_path / "funds").mkdir()
    for path in (pimco, captor):
        shutil.copy(path, tmp_path / "funds")
    grids = [
        list(csv.reader(pimco.read_text(encoding="utf-8-sig").splitlines(keepends=True))),
        list(openpyxl.load_workbook(captor).active.values),
    ]
    rows = [
        {name[:5]: cell for name, cell in zip(header, row, strict=True)}
        for header, *body in grids
        for row in body
    ]
    strict, funds = load(tmp_path, {}), load(tmp_path, {}, fallbacks=True)

    assert len(rows) == len(funds) == 27 + 22
    for row in rows:
        read = funds[row["00030"]]
        volatility = float(row["02150"]) * math.sqrt(252) if row["02150"] else float(row["01020"])
        assert read.fund.volatility == pytest.approx(volatility, rel=1e-12)
        assert read.fund.costs == FundCosts(float(row["03060"]), float(row["03080"]))
        assert read.fund.crm == int(row["01110"])
        assert ("fund_currency" in codes(read)) == (row["00060"] != "EUR")
        assert has_right_check_digit(read.isin)
        assert "06010" in strict[read.id].failure
        assert '""' not in read.objectives.values()


@pytest.mark.parametrize("field", ["02150", "06020"])
def test_a_money_market_fund_may_state_a_volatility_of_zero(tmp_path, field):
    calm = {"02150": "", "06020": "", "02180": "0", "01020": "0.001", "06010": "0", field: "0"}
    entry = load(tmp_path, {"a.csv": ept(calm)})[ISIN]
    assert entry.fund and entry.values["volatility"] == 0
    assert "fund_volatility_zero" in codes(entry)
    risky = load(tmp_path, {"a.csv": ept(calm | {"01100": "4"})})[ISIN]
    assert f"the zero in {field} is taken for a placeholder" in risky.failure
