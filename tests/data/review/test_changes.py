import pyarrow as pa
import pytest

from data.review.changes import changes_between
from tasks.release.baseline import SCHEMA

CASE = {"case_id": "a", "sri": 3, "moderate_return": 0.021, "moderate": 11_090.0}


def change(before, after, failed=()):
    tables = (pa.Table.from_pylist([CASE | row], SCHEMA) for row in (before, after))
    failures = pa.table(dict.fromkeys(("case_id", "product"), pa.array(failed, pa.string())))
    return changes_between(*tables, failures).to_pylist()


@pytest.mark.parametrize(
    ("after", "revise", "description"),
    [
        ({}, False, "unchanged"),
        ({"moderate": 11_090.000001}, False, "unchanged"),
        ({"moderate": 11_090.01}, False, "other figures"),
        ({"scenario_sum": 1.0}, False, "other figures"),
        ({"moderate_return": -0.00001}, False, "moderate return 2.10 % → 0.00 %"),
        ({"sri": 2}, True, "risk class 3 → 2"),
        # Article 15 says "more than" five percentage points.
        ({"moderate_return": 0.071}, False, "moderate return 2.10 % → 7.10 %"),
        ({"moderate_return": 0.0711}, True, "moderate return 2.10 % → 7.11 %"),
        ({"moderate_return": -0.0291}, True, "moderate return 2.10 % → -2.91 %"),
    ],
)
def test_the_triggers_of_article_15(after, revise, description):
    (row,) = change({}, after)
    assert (row["needs_revision"], row["description"]) == (revise, description)


@pytest.mark.parametrize(
    ("after", "status"),
    [
        ({"moderate": 11_094.9, "moderate_return": 0.02149, "stress": 5.0}, "unchanged"),
        ({"moderate": 11_095.1}, "changed"),
        ({"moderate_return": 0.02151}, "changed"),
    ],
)
def test_printed_figures_differ_only_beyond_their_rounding(after, status):
    assert change({"rounded": True}, after)[0]["status"] == status


def test_a_failed_case_is_not_a_removed_one():
    for failed, status in [([], "removed"), (["a"], "failed")]:
        rows = change({}, {"case_id": "b"}, failed)
        assert [(row["case_id"], row["status"]) for row in rows] == [("a", status), ("b", "new")]
