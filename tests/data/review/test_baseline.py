import pytest

from data.results.records import case_records
from data.review.key_figures import KEY_FIGURES, key_figures, key_figures_of
from engine.problems import InputError
from tasks.release.approval import approve_run
from tasks.release.baseline import baseline_of
from tests.tasks.production.insurer import Insurer, approve

PUBLISHED = "case_id,sri,moderate_return\nclassic-regular-5,1,0.01\nlinked-regular-5-calm,2,0.02\n"


@pytest.fixture
def insurer(tmp_path):
    return Insurer(tmp_path)


def origins(insurer, run):
    figures = baseline_of(insurer.store, run).figures
    return {(row["product"], row["origin"]) for row in figures.to_pylist()}


def test_the_last_approved_run_before_this_one_replaces_the_published_table(insurer):
    insurer.write("published.csv", PUBLISHED)
    first, second, unapproved, fourth = (insurer.run() for _ in range(4))
    for run in (first, second, fourth):
        approve(run)
    assert origins(insurer, first) == {("classic", "published.csv"), ("linked", "published.csv")}
    for run in (unapproved, fourth):
        assert {origin for _, origin in origins(insurer, run)} == {second.id}


def test_a_total_is_named_and_is_no_case(insurer):
    insurer.write("published.csv", PUBLISHED + "Total,2,0.015\n")
    run = insurer.run()
    assert origins(insurer, run) == {("classic", "published.csv"), ("linked", "published.csv")}
    [message] = [row["message"] for row in run.findings() if row["code"] == "row_unread"]
    assert message.endswith(": Total.")


def test_each_product_is_compared_with_its_own_last_approval(insurer):
    insurer.write("published.csv", PUBLISHED)
    first = approve(insurer.run(), "classic", "hybrid")
    insurer.edit("products/classic.toml", "[5, 12]", "[12]")
    second = approve(insurer.run(), "classic")
    # The dropped term is in the first run and in the table, but its removal has been approved.
    assert origins(insurer, insurer.run()) == {
        ("classic", second.id),
        ("hybrid", first.id),
        ("linked", "published.csv"),
    }


def test_an_approved_partial_run_replaces_only_its_own_cases(insurer):
    whole = approve(insurer.run())
    partial = approve(insurer.run(only="classic-regular-5"), "classic")
    baseline = baseline_of(insurer.store, insurer.run())
    assert baseline.runs == (partial.id, whole.id)
    assert baseline.figures["origin"].to_pylist() == [partial.id] + [whole.id] * 9


def test_stored_and_computed_key_figures_agree_and_damage_is_named(insurer):
    run = insurer.run()
    stored = {row["case_id"]: row for row in key_figures(run).to_pylist()}
    for case in case_records(run):
        assert key_figures_of(case.figures) == {n: stored[case.case_id][n] for n in KEY_FIGURES}
    (run.folder / "costs.parquet").write_bytes(b"damaged")
    with pytest.raises(InputError, match="cannot be read"):
        key_figures(run)


def test_figures_that_were_approved_but_not_published_are_no_baseline(insurer):
    published = approve(insurer.run())
    insurer.edit("funds/funds.csv", "0.09,0", "0.35,0")
    assert not approve_run(insurer.store, insurer.run(), "Compliance").failed
    assert baseline_of(insurer.store, insurer.run()).runs == (published.id,)
