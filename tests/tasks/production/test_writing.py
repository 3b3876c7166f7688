from datetime import date

import openpyxl
import pytest

from engine.market import scenarios
from engine.methods.computing import release_simulations
from tasks.production.review import write_review
from tests.tasks.production.insurer import LAST_YEAR, Insurer, approve, moderate


@pytest.fixture
def insurer(tmp_path):
    return Insurer(tmp_path)


def sheets(review):
    """Each sheet's rows, by their column titles."""
    book = openpyxl.load_workbook(review.path.with_suffix(".xlsx"))
    tables = {sheet.title: list(sheet.values) for sheet in book}
    return {
        name: [dict(zip(header, row, strict=True)) for row in rows]
        for name, (header, *rows) in tables.items()
    }


def titles(review):
    return [row["What"] for row in sheets(review)["Decisions"]]


def test_a_first_run_says_that_nothing_was_compared_and_no_report_is_overwritten(insurer):
    run = insurer.run()
    first = write_review(insurer.store, run)
    content = first.path.read_bytes()
    second = write_review(insurer.store, run)
    assert (first.path.name, second.path.name) == ("report.2.html", "report.3.html")
    assert first.path.read_bytes() == content and b'"report.3.xlsx"' in second.path.read_bytes()
    assert (first.changes, first.needs_revision) == ([], [])
    assert "Nothing to compare with." in titles(first)
    cases = {row["Case"]: row["Moderate"] for row in sheets(second)["Cases"]}
    assert cases == pytest.approx(moderate(run), rel=1e-14)


def test_changes_against_the_approved_run_come_with_their_triggers(insurer):
    before = approve(insurer.run(LAST_YEAR))
    insurer.edit("funds/funds.csv", "0.09,0", "0.35,0")
    insurer.edit("products/classic.toml", "[5, 12]", "[5, 15]")
    run = insurer.run(date(2026, 1, 2))
    review = write_review(insurer.store, run)
    old, new = ({row["case_id"]: row["sri"] for row in one.rows("cases")} for one in (before, run))
    expected = {id_ for id_ in old.keys() & new.keys() if old[id_] != new[id_]}
    assert set(review.needs_revision) == expected >= {"linked-regular-5-calm"}
    assert before.id in review.baseline
    assert review.changes[0]["change"].startswith("risk class")
    assert {"case_id": "classic-regular-12", "change": "removed"} in review.changes
    assert {row["Case"] for row in sheets(review)["To revise"]} == expected
    why = [row for row in sheets(review)["Why"] if row["Case"] == "linked-regular-5-calm"]
    step = new["linked-regular-5-calm"] - old["linked-regular-5-calm"]
    assert {row["Cause"]: row["Risk class"] for row in why if row["Risk class"]} == {
        "volatility of Calm (0.09 → 0.35)": step
    }
    assert {"The yearly review is overdue.", "1 case removed.", "1 new case."} < set(titles(review))


def test_a_partial_run_removes_nothing(insurer):
    approve(insurer.run())
    review = write_review(insurer.store, insurer.run(only="linked-*"))
    assert review.changes == []
    assert "This run is partial." in titles(review)


def test_a_run_in_which_every_case_failed_still_has_a_report(insurer):
    approve(insurer.run())
    insurer.edit("funds/funds.csv", "0.09,0", ",0")
    insurer.edit("products/linked.toml", '"calm", "world"', '"calm"')
    review = write_review(insurer.store, insurer.run(only="linked-*-calm"))
    assert titles(review)[0] == "2 cases failed."
    assert [row["change"] for row in review.changes] == ["failed", "failed"]
    assert "volatility" in sheets(review)["Failures"][0]["Why it failed"]


def test_a_broken_generator_is_the_first_thing_that_the_report_says(insurer, monkeypatch):
    root = scenarios.lower_root
    monkeypatch.setattr(scenarios, "lower_root", lambda covariance: 1.3 * root(covariance))
    release_simulations()
    try:
        review = write_review(insurer.store, insurer.run())
    finally:
        release_simulations()
    assert sheets(review)["Decisions"][0]["Severity"] == "error"
    assert "1 error of the kind market_variance." in titles(review)
    assert sheets(review)["Checks"][0]["Result"] == "FAILED"


def test_what_cannot_be_read_or_drawn_is_reported_and_stops_nothing(insurer):
    insurer.edit("calibrations/de_2025.toml", "svensson =", "# svensson =")
    damaged = approve(insurer.run())
    run = insurer.run()
    (damaged.folder / "scenarios.parquet").write_bytes(b"")
    review = write_review(insurer.store, run)
    assert "This report is incomplete." in titles(review)
    assert "de_2025 cannot be drawn: no Bundesbank curve" in review.path.read_text("utf-8")
