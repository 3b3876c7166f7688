import pickle
import subprocess
import sys
from datetime import date

import pytest

from data.market.history import MissingMarketData, Need, load_market
from engine.market.curve import Svensson
from engine.problems import InputError
from tests.data.market.samples import (
    DAY,
    DAYS,
    LAYOUTS,
    MONTHS_2024,
    OTHER,
    PUBLISHED,
    bundesbank_csv,
    ecb_csv,
    eurostat_tsv,
    plain_csv,
    put,
)


def market_of(folder, *texts):
    for number, text in enumerate(texts):
        put(folder, f"file{number}.csv", text)
    return load_market(folder)


def test_a_missing_folder_is_empty_and_says_what_to_pull(tmp_path):
    market = load_market(tmp_path / "none")
    assert not market.has_curve(DAY)
    questions = {
        Need("day", DAY): lambda: market.svensson(DAY),
        Need("month_end", date(2024, 2, 29)): lambda: market.month_end(2024, 2),
        Need("yields", date(2023, 11, 30)): lambda: market.austrian_spread(2023, 11),
    }
    for need, question in questions.items():
        with pytest.raises(MissingMarketData, match="priipflow pull") as raised:
            question()
        assert pickle.loads(pickle.dumps(raised.value)).needs == [need]


def test_every_layout_agrees_in_one_folder_whatever_its_name(tmp_path):
    for number, layout in enumerate(LAYOUTS.values()):
        put(tmp_path, f"download ({number})", layout())
    put(tmp_path, "notes.txt", "Downloaded in January.\n")
    put(tmp_path, "paper.pdf", b"%PDF-1.7\n\x00\xff\x00\x01")
    market = load_market(tmp_path)
    assert market.svensson(DAY) == Svensson(*PUBLISHED)
    assert list(market.reasons) == ["notes.txt", "paper.pdf"]
    assert len(market.files) == len(LAYOUTS)


def test_one_series_a_file_and_a_missing_one_is_named(tmp_path):
    files = [bundesbank_csv(german=True, columns=[column]) for column in range(6)]
    with pytest.raises(MissingMarketData, match="no value for tau2"):
        market_of(tmp_path, *files[:5]).svensson(DAY)
    assert market_of(tmp_path, *files).svensson(DAY) == Svensson(*PUBLISHED)


def test_a_closed_day_names_its_neighbours_and_asks_for_no_pull(tmp_path):
    market = market_of(tmp_path, bundesbank_csv())
    with pytest.raises(InputError, match=r"Sunday.*2024-11-29 and 2024-12-02") as raised:
        market.svensson(date(2024, 12, 1))
    assert not isinstance(raised.value, MissingMarketData)


def test_a_day_past_the_data_names_the_last_one(tmp_path):
    with pytest.raises(MissingMarketData, match="nearest date with a curve is 2024-12-02"):
        market_of(tmp_path, bundesbank_csv()).svensson(date(2024, 12, 3))


@pytest.mark.parametrize(
    ("curves", "month"),
    [
        ({"2024-11-28": PUBLISHED, "2024-11-29": OTHER}, 11),
        ({"2024-12-30": OTHER}, 12),
        ({"2024-03-28": OTHER, "2024-03-29": None, "2024-04-02": PUBLISHED}, 3),
        ({"2024-05": OTHER}, 5),
    ],
    ids=["before a weekend", "before New Year's Eve", "before Good Friday", "monthly"],
)
def test_month_ends(tmp_path, curves, month):
    assert market_of(tmp_path, bundesbank_csv(curves)).month_end(2024, month) == Svensson(*OTHER)


@pytest.mark.parametrize(
    "curves",
    [
        {"2024-10-30": OTHER},
        {"2024-10-30": OTHER, "2024-10-31": None},
        {"2024-10-30": OTHER, "2024-11-01": OTHER},
    ],
    ids=["ends a day early", "the last day was not out yet", "has a gap"],
)
def test_a_month_that_is_not_covered_to_its_end_has_no_month_end(tmp_path, curves):
    with pytest.raises(MissingMarketData, match="end of 2024-10"):
        market_of(tmp_path, bundesbank_csv(curves)).month_end(2024, 10)


@pytest.mark.parametrize(
    "second",
    [plain_csv({"2024-11-29": (*OTHER[:5], 6.60007)}), bundesbank_csv({"2024-11": PUBLISHED})],
    ids=["in the last digit", "monthly against daily"],
)
def test_two_files_that_disagree_are_both_named(tmp_path, second):
    with pytest.raises(InputError, match=r"file1\.csv, 2024-11.*file0\.csv.*disagree"):
        market_of(tmp_path, bundesbank_csv(), second)


def test_an_early_download_without_the_value_does_not_disagree(tmp_path):
    early = bundesbank_csv(DAYS | {"2024-12-02": None})
    assert market_of(tmp_path, early, bundesbank_csv()).has_curve(DAY)


def test_all_bad_files_are_reported_at_once(tmp_path):
    bad = bundesbank_csv().replace("0.91083", "Feiertag")
    with pytest.raises(InputError) as raised:
        market_of(tmp_path, bad, bad, ecb_csv(), ecb_csv(austria="3.0"))
    assert [one.file[-9:] for one in raised.value.problems] == [f"file{n}.csv" for n in (0, 1, 3)]


def test_the_spread_is_the_mean_of_the_twelve_months_up_to_the_month(tmp_path):
    market = market_of(tmp_path, eurostat_tsv(), ecb_csv(["2025-01"], austria="4.1"))
    assert market.austrian_spread(2024, 12) == pytest.approx(0.005)
    assert market.austrian_spread(2025, 1) == pytest.approx((11 * 0.005 + 0.017) / 12)
    with pytest.raises(MissingMarketData, match=r"yields for 2023-12\."):
        market.austrian_spread(2024, 11)


@pytest.mark.parametrize("order", [1, -1])
def test_the_ecbs_longer_yields_do_not_move_eurostats_rounded_ones(tmp_path, order):
    files = [eurostat_tsv(), ecb_csv(MONTHS_2024, austria="2.9031")][::order]
    assert market_of(tmp_path, *files).austrian_spread(2024, 12) == pytest.approx(0.005)


def test_yields_that_differ_by_more_than_rounding_disagree(tmp_path):
    with pytest.raises(InputError, match="disagree"):
        market_of(tmp_path, eurostat_tsv(), ecb_csv(austria="2.906"))


def test_loading_imports_nothing_heavy():
    code = (
        "import sys, data.market.history, data.market.settings, data.calibrations.source\n"
        "print(sys.modules.keys() & {'httpx', 'pandas', 'scipy', 'numba', 'xlsxwriter'})"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"
