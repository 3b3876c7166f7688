"""Only what changed is redone."""

import shutil
from datetime import date
from pathlib import Path

import pytest

import tasks.production.batching
import templates.documents
from data.results.store import Store
from tasks.documents.editions import make_documents
from tasks.production.checking import check_workspace
from tasks.production.keys import case_key
from tasks.release.approval import approve_run
from tasks.release.pruning import delete_runs, prunable_runs
from templates.documents.renderer import UndatedDocument
from tests.producing import at_once, produce
from tests.workspaces import append, edit, figures, small_workspace

CLASSIC, ENDOWMENT = "de_classic-regular-12", "at_endowment-regular-12"
CUSTOM, GENERIC = "de_life_cycle-regular-12-world", "de_unit_linked-regular-12"
WORLD, BALANCED, BONDS = (f"{GENERIC}-{fund}" for fund in ("world", "balanced", "bonds"))
PRODUCTS = ("de_classic", "de_unit_linked", "de_life_cycle", "at_endowment")
CURVE = "date,B0,B1,B2,B3,T1,T2\n2024-12-02,0.91083,2.22306,0.01888,4.47524,0.58558,12.87514\n"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """The Austrian curve comes from a market file."""
    root = small_workspace(tmp_path_factory.mktemp("first") / "w", PRODUCTS)
    edit(root / "calibrations/at_2026.toml", "svensson =", "# svensson =")
    edit(root / "calibrations/de_2026.toml", "2024-12-02", "2024-12-03")
    (root / "market").mkdir()
    (root / "market/curve.csv").write_text(CURVE, encoding="utf-8")
    produce(root, root / "output", documents=True)
    return root


@pytest.fixture
def root(first, tmp_path):
    return Path(shutil.copytree(first, tmp_path / "moved"))


@pytest.fixture
def rerun(root, monkeypatch):
    """Gives the new run, the cases that were computed and the documents that were rendered."""
    computed, rendered = set(), set()
    compute, render = tasks.production.batching.compute, UndatedDocument.render

    def watched_compute(cases, horizons):
        computed.update(map(case_key, cases))
        return compute(cases, horizons)

    def watched_render(draft, *stamp):
        rendered.add((draft.subject, draft.kind))
        return render(draft, *stamp)

    monkeypatch.setattr(tasks.production.batching, "compute", watched_compute)
    monkeypatch.setattr(UndatedDocument, "render", watched_render)

    def run_again(day=None):
        computed.clear()
        rendered.clear()
        run = produce(root, root / "output", day, documents=True)
        return run, {c["case_id"] for c in run.rows("cases") if c["key"] in computed}, set(rendered)

    return run_again


def stamps(run):
    return {(d["case_id"], d["kind"]): (d["version"], d["date"]) for d in run.rows("documents")}


def made_again(store, run, root):
    renderer = check_workspace(root, None).renderer
    return make_documents(store, run, root, renderer, at_once, 1, again=True)


def test_nothing_is_redone_on_a_later_day_in_a_moved_folder(root, rerun):
    before = Store(root / "output").latest()
    approve_run(Store(root / "output"), before, "A. Reviewer")
    run, computed, rendered = rerun(date(2026, 3, 1))
    assert (computed, rendered) == (set(), set())
    assert (run.facts["computed"], run.facts["reused"]) == (0, 6)
    assert figures(run) == figures(before)
    assert set(stamps(run).values()) == {(1, date(2026, 1, 1))}


@pytest.mark.parametrize(
    ("file", "old", "new", "dependent"),
    [
        ("calibrations/de_2026.toml", "0.0135", "0.012", {CLASSIC, CUSTOM, WORLD, BALANCED, BONDS}),
        ("calibrations/at_2026.toml", "future = 0.0037", "future = 0.006", {ENDOWMENT}),
        ("market/curve.csv", "0.91083", "1.5", {ENDOWMENT}),
        ("cover_funds/germany.toml", "0.026\n", "0.03\n", {CLASSIC}),
        ("products/de_classic.toml", "fixed = 18", "fixed = 30", {CLASSIC}),
        ("funds/funds.csv", ",0.005,0.0005,", ",0.03,0.0005,", {BONDS, CUSTOM}),
        ("mortality/austria_2010_12.csv", "\n45,0.00", "\n45,0.05", {ENDOWMENT}),
        ("tariffs/life_cycle.py", "= 120", "= 60", {CUSTOM}),
    ],
)
def test_a_changed_input_redoes_what_depends_on_it_and_nothing_else(
    root, rerun, file, old, new, dependent
):
    edit(root / file, old, new)
    run, computed, rendered = rerun()
    assert computed == dependent
    assert {subject for subject, _ in rendered} == dependent | (
        {GENERIC} if BONDS in dependent else set()
    )
    assert {key for key, (version, _) in stamps(run).items() if version == 2} == rendered
    assert figures(run) == figures(produce(root, root / "afresh"))
    changed = "calibration_changed" in run.table("findings")["code"].to_pylist()
    assert changed == file.startswith("calibrations")


def test_changed_wording_renders_only_the_documents_that_use_it(root, rerun):
    (root / "wording").mkdir()
    (root / "wording/en.toml").write_text('option_purpose = "About an option."', encoding="utf-8")
    _, computed, rendered = rerun()
    assert computed == set()
    assert rendered == {(case, "option") for case in (WORLD, BALANCED, BONDS)}


def test_a_changed_pdf_template_leaves_the_sections_alone(root, rerun):
    (root / "templates").mkdir()
    shutil.copy(Path(templates.documents.__file__).parent / "layouts/kid.typ", root / "templates")
    append(root / "templates/kid.typ", "A last line.")
    run, computed, rendered = rerun()
    assert computed == set()
    assert rendered == {key for key in stamps(run) if key[1] != "section"}


def test_another_code_version_recomputes_but_keeps_unchanged_documents(rerun, monkeypatch):
    monkeypatch.setattr("tasks.production.keys.code_version", lambda: "another")
    _, computed, rendered = rerun()
    assert (len(computed), rendered) == (6, set())


def test_a_change_that_is_taken_back_returns_to_the_approved_version(root, rerun):
    store = Store(root / "output")
    approve_run(store, store.latest(), "A. Reviewer", None, None, None)
    edit(root / "products/de_classic.toml", "fixed = 18", "fixed = 30")
    assert stamps(rerun(date(2026, 2, 1))[0])[CLASSIC, "kid"] == (2, date(2026, 2, 1))
    edit(root / "products/de_classic.toml", "fixed = 30", "fixed = 18")
    run, computed, rendered = rerun(date(2026, 3, 1))
    assert (computed, rendered) == (set(), set())
    assert stamps(run)[CLASSIC, "kid"] == (1, date(2026, 1, 1))


def test_a_damaged_cache_or_document_is_made_again_the_same(root, rerun):
    store = Store(root / "output")
    before = store.latest()
    for file in (root / "output/cache").rglob("*.parquet"):
        file.write_bytes(file.read_bytes()[:100])
    one, other = [
        root / "output" / d["path"] for d in before.rows("documents") if d["format"] == "pdf"
    ][:2]
    contents = one.read_bytes(), other.read_bytes()
    one.unlink()
    other.write_bytes(b"altered")
    run, computed, rendered = rerun()
    assert (len(computed), len(rendered)) == (6, 1)
    assert made_again(store, run, root).rendered == 1
    assert (one.read_bytes(), other.read_bytes()) == contents
    assert (run.edition, stamps(run)) == (1, stamps(before))


def test_a_failed_option_fails_alone_and_leaves_no_generic_kid(root, rerun):
    edit(root / "funds/funds.csv", "Ausgewogen,0.09", "Ausgewogen,")
    run, *_ = rerun()
    (failure,) = run.rows("failures")
    assert (run.facts["status"], failure["case_id"]) == ("incomplete", BALANCED)
    assert "volatility" in failure["cause"]
    assert BALANCED not in run.table("cases")["case_id"].to_pylist()
    assert {key for key in stamps(run) if key[0] in (BALANCED, GENERIC)} == set()
    assert (WORLD, "option") in stamps(run)


def test_a_breach_holds_its_document_back_and_takes_no_version(root, rerun):
    append(root / "products/de_classic.toml", f'risk_explanation = "{"Too long. " * 40}"')
    run, *_ = rerun()
    assert {d["case_id"] for d in run.rows("held_documents")} == {CLASSIC}
    assert CLASSIC not in {case for case, _ in stamps(run)}
    assert {f["case_id"] for f in run.findings() if f["severity"] == "error"} == {CLASSIC}
    edit(root / "products/de_classic.toml", "Too long. " * 40, "Short.")
    assert stamps(rerun()[0])[CLASSIC, "kid"][0] == 2


def test_pruning_keeps_what_was_approved_and_the_latest(root, rerun):
    store = Store(root / "output")
    approved = store.latest()
    approve_run(store, approved, "A. Reviewer", None, None, None)
    runs = []
    for old, new in (("fixed = 18", "fixed = 30"), ("fixed = 30", "fixed = 40")):
        edit(root / "products/de_classic.toml", old, new)
        runs.append(rerun()[0])
    assert prunable_runs(store, 1) == []
    assert prunable_runs(store, 0) == runs[:1]
    delete_runs(store, runs[:1])
    assert store.runs() == [approved, runs[1]]
    kept = {root / "output" / d["path"] for run in store.runs() for d in run.rows("documents")}
    assert set((root / "output/documents").glob("*/*.v*")) == kept
    assert rerun()[1:] == (set(), set())


def test_rendering_an_older_run_again_keeps_its_versions(root, rerun):
    store = Store(root / "output")
    older = store.latest()
    edit(root / "products/de_classic.toml", "fixed = 18", "fixed = 30")
    rerun()
    assert made_again(store, older, root).rendered == 0
    assert (older.edition, stamps(rerun()[0])[CLASSIC, "kid"][0]) == (1, 2)


def test_the_same_content_never_goes_back_to_a_lower_version(root, rerun):
    edit(root / "products/de_classic.toml", "fixed = 18", "fixed = 30")
    days = date(2026, 12, 1), date(2026, 10, 1), date(2026, 12, 15)
    # None is approved, so each run gives the content its own date.
    assert [stamps(rerun(day)[0])[CLASSIC, "kid"] for day in days] == list(enumerate(days, 2))
