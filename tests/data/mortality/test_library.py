import csv
import math

import pytest

from data.mortality.basis import MortalityBasis
from data.mortality.library import Tables
from data.validation import validated
from engine.life.values import assurance
from engine.problems import InputError

FILES = {
    "short": "age,male,female,unisex\n98,0.5,0.2,0.3\n99,0.6,0.4,0.45\n100,,0.8,0.8\n",
    "young": "age,male,female\n40,0.002,0.001\n41,0.003,0.002\n",
    "factors": "policy_year,male,female\n1,0.5,0.6\n2,0.8,0.9\n",
    "habits": "age,male_smoker,male_nonsmoker\n40,0.004,0.002\n",
    "single": "age,qx\n99,0.5\n100,1\n",
}


@pytest.fixture
def tables(tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    return Tables(tmp_path)


@pytest.fixture(scope="module")
def published(shared):
    return Tables(shared / "data" / "mortality")


def basis(table, **keys):
    return validated(MortalityBasis, {"table": table, **keys}, "product.toml")


def row_of(tables, name, age):
    with (tables.folder / f"{name}.csv").open(encoding="utf-8") as file:
        return {key: float(cell) for key, cell in list(csv.DictReader(file))[age].items()}


def test_death_rates_mix_the_sexes_and_take_the_loading(tables):
    rates = tables.death_rates(basis("young", male_share=0.7, loading="10 %"), 40, 2025, 2)
    assert rates == pytest.approx((0.0017 * 1.1, 0.0027 * 1.1))


def test_each_sex_is_closed_after_its_own_last_age(tables):
    assert tables.life_rates(basis("short"), "male", 98, 2025).tolist() == [0.5, 0.6, 1]
    assert tables.life_rates(basis("short"), "female", 98, 2025).tolist() == [0.2, 0.4, 0.8, 1]


@pytest.mark.parametrize(
    ("unisex", "expected"),
    [
        ("values", (1 + 0.5 + 0.5 * 0.4) / 2 + (1 + 0.8 + 0.48 + 0.48 * 0.2) / 2),
        ("rates", 1 + 0.65 + 0.65 * 0.5 + 0.65 * 0.5 * 0.1),
        ("published", 1 + 0.7 + 0.7 * 0.55 + 0.7 * 0.55 * 0.2),
    ],
)
def test_the_three_unisex_mixes_by_hand(tables, unisex, expected):
    assert tables.annuity_due(basis("short", unisex=unisex), 98, 2025, 0) == pytest.approx(expected)


def test_a_single_column_serves_both_sexes(tables):
    assert tables.life_rates(basis("single"), "female", 99, 2025).tolist() == [0.5, 1]
    assert tables.annuity_due(basis("single"), 99, 2025, 0) == 1.5


def test_selection_by_year_counts_from_the_start_of_the_policy(tables):
    selected = basis("short", selection="factors")
    assert tables.life_rates(selected, "female", 98, 2025) == pytest.approx([0.12, 0.36, 0.8, 1])
    assert tables.life_rates(selected, "female", 99, 2026, 1) == pytest.approx([0.36, 0.8, 1])
    inline = basis("young", male_share=1, selection_factors=["50 %"])
    assert tables.death_rates(inline, 40, 2025, 2) == (0.001, 0.003)


@pytest.mark.parametrize(
    ("keys", "age", "years", "cause"),
    [
        ({"table": "yong"}, 40, 1, "no table 'yong'; did you mean young"),
        ({"table": "young"}, 40, 3, r"young\.csv.*ages 40 to 41, but ages 40 to 42"),
        ({"table": "young"}, 39, 1, "but age 39 is needed"),
        ({"table": "short"}, 98, 3, "male rates cover ages 98 to 99"),
        ({"table": "young", "order": "second"}, 40, 1, "no rates of second order"),
        ({"table": "young", "unisex": "published"}, 40, 1, "no unisex rates"),
        ({"table": "young", "trend": "linear"}, 40, 1, "has no trend"),
        ({"table": "young", "trend_transition": [5, 10]}, 40, 1, "no target trend"),
        ({"table": "young", "selection": "avoe"}, 40, 1, "no selection factors 'avoe'"),
        ({"table": "young", "selection": "short"}, 40, 1, "holds no selection factors"),
        ({"table": "young", "loading": 10}, 40, 1, "for 10 % write 0.1"),
        ({"table": "factors"}, 40, 1, "not death rates"),
        ({"table": "habits"}, 40, 1, "choose one with variant"),
        ({"table": "habits", "variant": "smokers"}, 40, 1, "did you mean smoker"),
        ({"table": "habits", "variant": "smoker"}, 40, 1, "no female rates"),
    ],
)
def test_what_a_table_cannot_give_is_refused(tables, keys, age, years, cause):
    with pytest.raises(InputError, match=cause):
        tables.death_rates(basis(**keys), age, 2025, years)


def test_a_table_that_stops_early_values_no_annuity(tables):
    with pytest.raises(InputError, match="end at age 41, too early"):
        tables.annuity_due(basis("young"), 40, 2025, 0.02)


def test_check_names_every_bad_file(tables):
    (tables.folder / "bad.csv").write_text("age,male\n40,5\n", encoding="utf-8")
    (tables.folder / "young.txt").write_text(FILES["young"], encoding="utf-8")
    with pytest.raises(InputError, match=r"(?s)bad\.csv.*same stem"):
        tables.check()


def test_every_published_table_gives_a_whole_life_assurance_of_exactly_one(published):
    published.check()
    paths = sorted(published.folder.glob("*.csv"))
    names = [path.stem for path in paths if not {"lapse", "selection"} & {*path.stem.split("_")}]
    assert len(names) == 7
    for name in names:
        for sex in ("male", "female"):
            for age in published.rates(basis(name)).period(sex, 2025).ages.tolist():
                assert assurance(published.life_rates(basis(name), sex, age, 2025), 0) == 1


def test_dav_2004r_follows_its_formulas(published):
    row = row_of(published, "dav_2004r", 65)

    def rate(**keys):
        return published.life_rates(basis("dav_2004r", **keys), "male", 65, 2039)[0]

    fall = math.exp(-40 * row["trend_male_1st"])
    assert rate() == pytest.approx(row["q1999_male_aggregate_1st"] * fall)
    assert rate(variant="select", selection="dav_2004r_selection_factors") == pytest.approx(
        0.670538 * row["q1999_male_select_1st"] * fall
    )
    assert rate(period=1999) == rate(trend="none") == row["q1999_male_aggregate_1st"]
    # The DAV's weight of the start trend after the transition is (T1 + T2 + 1) / (2 · years).
    start, target = row["start_trend_male_2nd"], row["target_trend_male_2nd"]
    trend = target + (start - target) * (10 + 25 + 1) / (2 * 40)
    assert rate(order="second", trend_transition=[10, 25]) == pytest.approx(
        row["q1999_male_aggregate_2nd"] * math.exp(-40 * trend)
    )


def test_order_and_variant_pick_their_column(published):
    chosen = basis("dav_2008t", order="second", variant="smoker", male_share=0)
    expected = row_of(published, "dav_2008t", 50)["q_female_smoker_2nd"]
    assert published.death_rates(chosen, 50, 2025, 1) == (expected,)
