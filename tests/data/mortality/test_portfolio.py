import pytest

from data.mortality.portfolio import read_sex_mix
from engine.problems import InputError

POLICIES = "product,sex,age,count,sum\na,male,40,2,100\na,f,40,1,600\na,m,50,1,200\nb,f,60,9,1\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "policies.csv").write_text(POLICIES, encoding="utf-8")
    return tmp_path / "policies.csv"


def test_a_row_weighs_its_count_times_the_named_column(path):
    mix = read_sex_mix(path, "sum", "a")
    assert [column.tolist() for column in mix[:3]] == [[40, 50], [200, 200], [600, 0]]
    assert mix.male_share_by_count == 0.75


def test_weighing_by_count_does_not_square_it(path):
    assert read_sex_mix(path, "count").women.tolist() == [1, 0, 9]


@pytest.mark.parametrize(
    ("weight", "product", "cause"), [("summ", None, "did you mean sum"), (None, "c", "no product")]
)
def test_unknown_names_are_refused(path, weight, product, cause):
    with pytest.raises(InputError, match=cause):
        read_sex_mix(path, weight, product)


def test_a_portfolio_without_policies_is_refused(path):
    path.write_text("sex,age\n", encoding="utf-8")
    with pytest.raises(InputError, match="no policies"):
        read_sex_mix(path)
