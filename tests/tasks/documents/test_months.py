"""A published table's months. Expected figures are those that each run has stored."""

from datetime import date

import pytest

from data.results.database import query
from data.results.records import case_records
from data.results.store import Store
from tasks.documents.months import Months
from tasks.release.approval import approve_run
from tasks.release.pruning import prunable_runs
from tests.data.delivery.stored import document
from tests.producing import produce
from tests.tasks.release.office import PENSION, Office, without_reports  # noqa: F401
from tests.workspaces import AUSTRIAN, append, edit, one_product


def month(number):
    return date(2026, number, 1)


def table_of(store, run, product="pension"):
    months = Months(store, run)
    [case] = months.added_to(product, case_records(run, product))
    return {one.month.month: one.rows[0].value for one in case.months}, months.findings


@pytest.fixture
def office(tmp_path, monkeypatch):
    return Office(tmp_path, monkeypatch)


def made(office, number, figure, **options):
    office.today, office.figures = month(number), {PENSION: figure}
    return office.make(**options)


def test_a_trial_never_gets_into_the_published_table_and_a_gap_is_a_finding(tmp_path):
    root = one_product(tmp_path / "w", AUSTRIAN, "costs.fund_assets = 0.002")
    append(root / "priipflow.toml", "pdf = false")
    store = Store(root / "output")
    october = produce(root, store.folder, date(2025, 10, 1), documents=False)
    assert not approve_run(store, october, "Compliance", None, ["all"], "A test").failed
    edit(root / "products/p.toml", "0.002", "0.09")
    trials = [produce(root, store.folder, date(2025, number, 2)) for number in (10, 11)]
    edit(root / "products/p.toml", "0.09", "0.002")
    december = produce(root, store.folder, date(2025, 12, 1), documents=True)

    def moderate(run):
        [row] = [r for r in run.rows("scenarios") if (r["scenario"], r["year"]) == ("moderate", 6)]
        return row["value"]

    [path] = [r["path"] for r in december.rows("documents") if r["kind"] == "monthly_scenarios"]
    text = (store.folder / path).read_text(encoding="utf-8")
    shown = [f"{round(moderate(run), -1):,.0f}" in text for run in (october, *trials)]
    assert shown == [True, False, False] and "November 2025" not in text
    findings = {row["code"]: row["message"] for row in december.findings()}
    assert "lack 2025-11," in findings["monthly_gap"]
    assert "are dated 2025-12-01" in findings["dated_before_approval"]
    assert query(store, "SELECT DISTINCT run_id FROM monthly_scenarios")[1] == [(october.id,)]

    # Versions that are approved already are not new, so their date is no longer questioned.
    assert not approve_run(store, december, "Compliance", None, ["all"], "A test").failed
    again = produce(root, store.folder, date(2025, 12, 1), documents=True)
    assert "dated_before_approval" not in {row["code"] for row in again.findings()}


def test_what_was_published_comes_before_what_was_only_approved(office):
    published = office.approve(made(office, 1, 100))
    office.post.deliver()
    office.approve(made(office, 1, 101))
    february = made(office, 2, 200)
    assert table_of(office.store, february) == ({2: 200, 1: 100}, [])
    sql = "SELECT month, value FROM monthly_scenarios"
    assert query(office.store, sql)[1] == [("2026-01", 100)]
    office.revoke(published)
    assert table_of(office.store, made(office, 2, 200))[0] == {2: 200, 1: 101}
    assert query(office.store, sql)[1] == [("2026-01", 101)]
    # Rendering the earlier run again gives what it gave.
    assert table_of(office.store, february)[0] == {2: 200, 1: 100}


def test_a_row_that_went_out_in_a_later_table_stays(office):
    office.approve(made(office, 1, 100, trial=True))
    office.approve(made(office, 2, 200))
    office.post.deliver()
    office.approve(made(office, 1, 101, trial=True))
    assert table_of(office.store, made(office, 3, 300))[0] == {3: 300, 2: 200, 1: 100}


def test_an_approved_draft_gives_no_row_to_a_final_document(office):
    office.approve(made(office, 1, 100))
    office.approve(made(office, 2, 200, draft=True))
    table, [(product, finding)] = table_of(office.store, made(office, 3, 300))
    assert (table, product, finding.code) == ({3: 300, 1: 100}, "pension", "monthly_gap")


def test_without_approval_a_run_with_documents_counts_and_is_not_pruned(office):
    runs = [made(office, 1, 100), made(office, 1, 101, trial=True), made(office, 2, 200)]
    for run in runs:
        append(run.inputs / "priipflow.toml", "[approval]\nrequired = false")
    assert table_of(office.store, runs[-1])[0] == {2: 200, 1: 100}
    assert runs[0] not in prunable_runs(office.store, 0)


def test_an_approval_warns_of_a_month_that_was_revoked_after_the_run(office):
    january = office.approve(made(office, 1, 100))
    february = office.run([document(kind="monthly_scenarios", date=month(1))], kid_date=month(2))
    assert approve_run(office.store, february, "Anna").findings == []
    office.revoke(january)
    [finding] = approve_run(office.store, february, "Bert").findings
    assert finding.code == "monthly_source_revoked" and january.id in finding.message
