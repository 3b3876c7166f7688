"""Against the Bundesbank's and Eurostat's own files, which are read here by separate code."""

import csv
import re
from dataclasses import astuple
from datetime import date

import pytest

from data.market.history import load_market
from engine.market.curve import Svensson
from engine.problems import InputError
from tests.data.inspected import market_rows
from tests.data.market.samples import DAY, NAMES, PUBLISHED

# The Bundesbank rounds rates to 0.01 points, and its parameters to five decimals.
SPOT_POINTS, PAR_POINTS = 0.006, 0.005
WITHOUT_PARAMETERS = {
    "error_404.json": r"error response \(HTTP 404\)",
    "error_sent_with_status_200.csv": "error message.*BBK01.SU0112",
    "par_yield_10y_2020.xml": "BBSIS.D.I.ZAR.ZI",
    "sdmx_csv_format_sample.csv": "BBEX3",
    "spot_1-30y_2026-10-02.csv": "rates by maturity",
    "spot_10y_monthly.csv": "BBSIS.M.I.ZST.ZI",
}


@pytest.fixture(scope="module")
def market(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("market")
    for path in [*shared.glob("data/market/*"), *shared.glob("data/bundesbank/*")]:
        (folder / path.name).write_bytes(path.read_bytes())
    return load_market(folder)


def published(shared, name):
    text = (shared / "data/bundesbank" / name).read_text(encoding="utf-8-sig")
    return [row for row in csv.reader(text.splitlines()) if row[0][:4].isdigit()]


def test_all_files_load_together_and_the_others_are_ignored_by_name(market):
    assert sorted(market.reasons) == sorted(WITHOUT_PARAMETERS)
    assert market.svensson(DAY) == Svensson(*PUBLISHED)


@pytest.mark.parametrize(("name", "cause"), WITHOUT_PARAMETERS.items())
def test_inspect_refuses_the_others_and_says_what_they_are(shared, name, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        market_rows(shared / "data/bundesbank" / name)


def test_the_monthly_file_and_the_daily_files_give_the_same_curves(shared, tmp_path):
    for path in shared.glob("data/market/BBSIS.D.*"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    daily = load_market(tmp_path)
    _, rows = market_rows(next(shared.glob("data/market/BBSIS.M.*")))
    overlap = [row for row in rows if row["date"] >= "1997-08"]
    assert len(overlap) == 311
    for row in overlap:
        curve = daily.month_end(*map(int, row["date"].split("-")))
        assert astuple(curve) == tuple(row[name] for name in NAMES)


def test_ten_year_spot_rates_of_every_month_since_1972(shared, market):
    rows = published(shared, "spot_10y_monthly.csv")
    rows = [row for row in rows if not "2025-06" <= row[0] <= "2025-09"]
    assert len(rows) == 645
    for month, rate, _ in rows:
        curve = market.month_end(*map(int, month.split("-")))
        assert 100 * curve.spot_rate(10) == pytest.approx(float(rate), abs=SPOT_POINTS), month


def test_spot_rates_from_one_to_thirty_years(shared, market):
    rows = published(shared, "spot_1-30y_2026-10-02.csv")
    assert len(rows) == 30
    for day, years, rate in rows:
        spot = market.svensson(date.fromisoformat(day)).spot_rate(int(years))
        assert 100 * spot == pytest.approx(float(rate), abs=SPOT_POINTS), years


def test_ten_year_par_yields_of_2020(shared, market):
    text = (shared / "data/bundesbank/par_yield_10y_2020.xml").read_text(encoding="utf-8")
    pattern = (
        r'ObsDimension value="(.+?)"></generic:ObsDimension>\s*<generic:ObsValue value="(.+?)"'
    )
    observations = re.findall(pattern, text)
    assert len(observations) == text.count("<generic:ObsValue") > 100
    for day, rate in observations:
        par = market.svensson(date.fromisoformat(day)).par_yield(10)
        assert 100 * par == pytest.approx(float(rate), abs=PAR_POINTS), day


def test_the_mean_austrian_spread_of_ten_years(market):
    """Eurostat's yields differ by 0.36975 points on average from 2014-12 to 2024-11."""
    spreads = [market.austrian_spread(year, 11) for year in range(2015, 2025)]
    assert sum(spreads) / 10 == pytest.approx(0.0036975, abs=1e-12)


def test_christmas_names_the_nearest_dates(market):
    with pytest.raises(InputError, match="2024-12-23 and 2024-12-27"):
        market.svensson(date(2024, 12, 25))
