"""The thesis is TU Wien 2014, on the risks of a life insurer."""

import json
import math

import numpy as np
import pytest

from data.mortality.basis import MortalityBasis
from data.mortality.library import Tables

TABLE_4_5 = {
    1952: (23.3077, 23.1233, 22.9389),
    1956: (23.6304, 23.4518, 23.2732),
    1957: (23.7075, 23.5303, 23.3531),
}
OBSERVED = "austria_observed_qx_1947_2022.csv"


@pytest.fixture
def files(shared):
    return shared / "data" / "mortality"


@pytest.fixture
def ask(cli, tmp_path):
    def call(*arguments):
        code, output, errors = cli("mortality", *arguments, "--json", "-w", tmp_path)
        assert code == 0, errors
        return json.loads(output)

    return call


@pytest.fixture
def made_up(tmp_path):
    """Gompertz rates that fall by 2 % a year, in a workspace."""
    lines = ["year,age,male,female"]
    for year in range(2000, 2011):
        for age in range(60, 96):
            rate = 0.01 * math.exp(0.09 * (age - 60) - 0.02 * (year - 2000))
            lines.append(f"{year},{age},{rate},{rate / 2}")
    (tmp_path / "mortality").mkdir()
    (tmp_path / "mortality" / "seen.csv").write_text("\n".join(lines), encoding="utf-8")
    return tmp_path / "mortality"


def appendix(shared, number):
    """By age, the printed cells of table A.1 or A.2."""
    text = (shared / "standards" / "tu-wien-life-risks-2014.txt").read_text(encoding="utf-8")
    part = text.split(f"Tabelle A.{number}.:")[1].split("Tabelle A.2.:")[0]
    rows = [line.replace(",", ".").split("\t") for line in part.splitlines()]
    return {int(row[0]): row for row in rows if row[0].isdigit() and len(row) > 8}


@pytest.mark.parametrize("born", TABLE_4_5)
def test_the_annuities_of_table_4_5(ask, files, born):
    for share, printed in zip((0.3, 0.4, 0.5), TABLE_4_5[born], strict=True):
        options = "--age", 60, "--born", born, "--rate", 0.02, "--male-share", share
        value = ask("annuity", files / "avoe_2005r.csv", *options)["value"]
        assert value == pytest.approx(printed, abs=0.002)


def test_the_rates_for_2011_of_table_a_1_to_their_printed_digits(ask, files, shared):
    rows, printed = (
        ask("table", files / "avoe_2005r.csv", "--year", 2011)["rows"],
        appendix(shared, 1),
    )
    assert list(printed) == list(range(121))
    for age, cells in printed.items():
        ours = [round(rows[age][sex], 6) for sex in ("male", "female")]
        assert ours == [*map(float, cells[7:9])]


def test_the_group_rates_follow_the_factors_of_table_a_2_but_not_its_rates(ask, files, shared):
    rows = ask("table", files / "avoe_2005r.csv", "--year", 2011, "--variant", "group")["rows"]
    individual, group = appendix(shared, 1), appendix(shared, 2)
    for age in range(101):
        # The column headed as group rates repeats table A.1.
        assert [*map(float, group[age][7:9])] == [*map(float, individual[age][7:9])]
        for offset, sex in enumerate(("male", "female")):
            ratio = float(group[age][3 + offset]) / float(individual[age][3 + offset])
            expected = float(individual[age][7 + offset]) * ratio
            assert rows[age][sex] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("order", "column"), [("first", 9), ("second", 11)])
def test_the_table_check_gives_the_deviations_of_table_a_1(ask, files, shared, order, column):
    result = ask(
        *("check-table", files / "avoe_2005r.csv", files / "austria_census_2010_12.csv"),
        *("--year", 2011, "--risk", "longevity", "--order", order),
        *("--observed-selection", "avoe_individual"),
    )
    printed = appendix(shared, 1)
    for offset, sex in enumerate(("male", "female")):
        deviations = [100 * row["deviation"] for row in result[sex]["rows"]]
        expected = [float(printed[age][column + offset].rstrip("%")) for age in range(100)]
        assert deviations == pytest.approx(expected, abs=0.05)


def test_lee_carter_on_austria_writes_a_table_that_a_product_can_use(ask, files, tmp_path):
    fits = ask("lee-carter", files / OBSERVED, "--to", tmp_path / "forecast.csv")
    assert [fit["cells_left_out"] for fit in fits.values()] == [3, 7]
    for sex, fit in fits.items():
        assert fit["years"] == list(range(1947, 2023))
        assert fit["drift"] < 0
        rates = Tables(tmp_path).life_rates(MortalityBasis(table="forecast"), sex, 60, 2030)
        kappa = fit["kappa"][-1] + 8 * fit["drift"]
        assert rates[0] == pytest.approx(math.exp(fit["alpha"][60] + fit["beta"][60] * kappa))
        assert rates[-1] == 1


def test_graduating_a_year_with_zeros_comes_close_to_the_official_table(ask, files):
    smooth = ask("graduate", files / OBSERVED, "--year", 2021)["rows"]
    official = ask("table", files / "austria_census_2020_22.csv")["rows"]
    assert min(row["male"] for row in smooth) > 0
    ratios = [smooth[age]["male"] / official[age]["male"] for age in range(50, 96)]
    assert ratios == pytest.approx(np.ones(46), abs=0.1)


def test_a_forecast_from_2001_is_not_taken_for_the_damped_avoe_trend(ask, made_up):
    rows = [f"{1999 + k},{age},{0.01 * 0.98**k}" for k in range(3) for age in (60, 61)]
    (made_up / "early.csv").write_text("\n".join(["year,age,male", *rows]), encoding="utf-8")
    ask("lee-carter", "early", "--to", made_up / "forecast.csv")
    rows = ask("table", "forecast", "--year", 2101)["rows"]
    assert rows[0]["male"] == pytest.approx(0.01 * 0.98**102)


def test_a_written_generation_table_gives_the_same_annuity(ask, made_up):
    ask("lee-carter", "seen", "--to", made_up / "forecast.csv")
    ask("table", "forecast", "--born", 1960, "--loading", "-10%", "--to", made_up / "born.csv")
    person = "--age", 65, "--rate", "2%", "--per-year", 12
    direct = ask("annuity", "forecast", *person, "--born", 1960, "--loading", -0.1)
    assert ask("annuity", "born", *person)["value"] == direct["value"]


def test_the_table_check_finds_a_missed_improvement(ask, made_up, tmp_path):
    ask("table", "seen", "--year", 2000, "--to", made_up / "old.csv")
    options = "check-table", "old", "seen", "--since", 2000, "--risk"
    men = ask(*options, "longevity")["male"]
    assert men["unsafe_ages"] == list(range(60, 96))
    assert men["mean_deviation"] == pytest.approx(math.exp(0.2) - 1)
    assert men["rows"][5]["observed_trend"] == pytest.approx(0.02)
    assert men["rows"][5]["table_trend"] == 0
    assert ask(*options, "death")["male"]["unsafe_ages"] == []
    assert (tmp_path / "output" / "mortality" / "check-table.html").is_file()


def test_the_mix_check_gives_the_margin_of_table_4_5(ask, files, tmp_path):
    (tmp_path / "policies.csv").write_text("sex,age\nm,60\nf,60\n", encoding="utf-8")
    result = ask(
        *("check-mix", files / "avoe_2005r.csv", "policies.csv", "--risk", "longevity"),
        *("--year", 2012, "--rate", 0.02, "--male-share", 0.3),
    )
    values = result["tariff_value"], result["portfolio_value"]
    assert values == pytest.approx((23.3077, 22.9389), abs=0.002)
    assert (result["male_share"], result["adequate"]) == (0.5, True)


def test_too_few_men_in_a_death_tariff_are_not_safe(ask, made_up, tmp_path):
    (tmp_path / "policies.csv").write_text("sex,age,count\nm,60,3\nf,60,1\n", encoding="utf-8")
    result = ask("check-mix", "seen", "policies.csv", "--risk", "death", "--term", 1, "--rate", 0)
    # Women have half the rates of men.
    assert result["margin"] == pytest.approx((0.5 + 0.5 / 2) / (0.75 + 0.25 / 2) - 1)
    assert not result["adequate"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("annuity seen --age 60 --rate 2", "--rate: 2 is outside"),
        ("annuity seen --age 60 --rate 0.02 --male-share 30", "for 30 % write 0.3"),
        ("annuity seen --age 60 --rate nan", "--rate"),
        ("annuity seen --age 99 --rate 0.02", "cover ages 60 to 95"),
        ("annuity sen --age 60 --rate 0.02", "did you mean seen"),
        ("annuity absent.csv --age 60 --rate 0.02", "absent.csv"),
        ("table seen --year 1990", "no male rates for 1990"),
        ("table seen --year 2000 --born 1950", "not both"),
        ("table seen --selection-factors 0.5", "--age: selection factors by year need an age"),
        ("table seen --to mortality/seen.csv", "exists already"),
        ("graduate seen --report mortality/seen.csv", "the name must end in .html"),
        ("graduate seen --smoothness 0", "--smoothness"),
        ("lee-carter seen --first-year 2010", "at least 3 years"),
        ("lee-carter seen --first-age 100", "two ages"),
        ("check-table seen seen --risk death --since 2010", "must be before 2010"),
        ("check-table seen seen --risk death --last-age 20", "no male rates to compare"),
    ],
)
def test_bad_input_exits_with_two_and_its_cause(cli, made_up, monkeypatch, line, cause):
    monkeypatch.chdir(made_up.parent)
    before = (made_up / "seen.csv").read_bytes()
    code, _, errors = cli("mortality", *line.split())
    assert (code, (made_up / "seen.csv").read_bytes()) == (2, before)
    assert cause in errors


@pytest.mark.browser
def test_every_report_draws_its_charts_and_keeps_names_as_text(ask, made_up, tmp_path, page):
    policies = tmp_path / "policies.csv"
    policies.write_text("product,sex,age\n<i>a</i>,m,60\n<i>a</i>,f,61\n", encoding="utf-8")
    mix = "--risk", "longevity", "--rate", 0, "--product", "<i>a</i>"
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    for charts, arguments in [
        (2, ("graduate", "seen")),
        (4, ("lee-carter", "seen")),
        (6, ("check-table", "seen", "seen", "--risk", "death", "--since", 2000)),
        (3, ("check-mix", "seen", policies, *mix)),
    ]:
        ask(*arguments, "--report", tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_function(f"document.querySelectorAll('.js-plotly-plot').length == {charts}")
    assert "<i>a</i>" in page.inner_text("body")
    assert errors == []
