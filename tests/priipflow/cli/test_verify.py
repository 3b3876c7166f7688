import json
import math
import shutil
import subprocess
import sys

import duckdb
import pyarrow.parquet as pq
import pytest

from data.results.atomic import file_hash
from data.results.store import Store
from data.workspace.demo import write_demo
from tasks.audit.verification.steps import VerifyRequest, verify_run
from tests.producing import produce
from tests.tasks.audit.verification.damage import change, edit_manifest, rehash, rewrite
from tests.tasks.production.insurer import Insurer


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """The results of a workspace that no longer exists."""
    folder = tmp_path_factory.mktemp("verify")
    insurer = Insurer(folder / "workspace")
    produce(insurer.root, folder / "output", documents=True, only="*-5-world")
    shutil.rmtree(insurer.root)
    return folder / "output"


@pytest.fixture
def run(original, tmp_path):
    return Store(shutil.copytree(original, tmp_path / "moved [2026] ä")).run("latest")


@pytest.fixture
def verify(cli, run):
    def call(name=run.id):
        code, out, _ = cli("verify", name, "--output", run.folder.parents[1], "--json")
        report = json.loads(out)
        assert code == (1 if report["differences"] else 0) == (not report["verified"])
        return report

    return call


def named(report):
    return [(one["check"], one["subject"]) for one in report["differences"]]


def test_a_moved_folder_verifies_without_its_workspace_and_is_left_alone(cli, run, verify):
    output = run.folder.parents[1]
    (run.inputs / "Thumbs.db").write_bytes(b"")
    before = {path: file_hash(path) for path in output.rglob("*") if path.is_file()}
    report = verify("latest")
    assert report["verified"] and report["cases"] == 2 and report["documents"] >= 4
    assert report["notes"] == []
    code, out, _ = cli("verify", run.id[:10], "--output", output)
    assert code == 0 and f"Run {run.id} is verified" in out
    assert before == {path: file_hash(path) for path in output.rglob("*") if path.is_file()}


def test_one_altered_value_is_named(cli, run, verify):
    true = run.rows("scenarios")[0]
    change(run, "scenarios", "value", lambda value: value + 0.01)
    figure = f"{true['case_id']}, scenarios, {true['scenario']}, year {true['year']}, value"
    report = verify()
    assert named(report) == [
        ("files", "scenarios.parquet"),
        ("figures", figure),
        ("database", figure),
    ]
    assert report["differences"][1]["stored"] == true["value"] + 0.01
    assert report["differences"][1]["found"] == true["value"]
    code, out, _ = cli("verify", "latest", "--output", run.folder.parents[1])
    assert code == 1 and figure in out and "NOT verified: 3 differences" in out


@pytest.mark.parametrize(
    ("table", "column", "edit", "differs"),
    [
        ("costs", "total_costs", lambda value: value * (1 + 2e-9), True),
        ("costs", "total_costs", lambda value: value * (1 + 5e-10), False),
        ("cost_rows", "impact", lambda value: value + 2e-9, True),
        ("cost_rows", "impact", lambda value: value + 5e-10, False),
        ("cases", "vev", lambda value: math.nan, True),
        ("cases", "vev", lambda value: math.inf, True),
        ("cases", "vev", lambda value: None, True),
        ("cases", "sri", lambda value: value + 1, True),
    ],
)
def test_the_tolerance_is_relative_above_one(run, verify, table, column, edit, differs):
    change(run, table, column, edit)
    rehash(run)
    assert [subject.split(", ")[-1] for _, subject in named(verify())] == (
        [column] if differs else []
    )


def test_the_cache_does_not_stand_in_for_the_recomputation(run, verify):
    for file in (run.folder.parents[1] / "cache" / "figures").glob("*.parquet"):
        table = pq.read_table(file)
        pq.write_table(
            table.set_column(table.column_names.index("vev"), "vev", table["target_return"]), file
        )
    assert verify()["verified"]


def test_an_altered_pdf_and_a_missing_document_are_named(tmp_path):
    demo, output = tmp_path / "demo", tmp_path / "output"
    write_demo(demo)
    run = produce(demo, output, documents=True, only="de_classic-single-12")
    assert not verify_run(VerifyRequest(output=output, run=run.id)).differences
    documents = run.rows("documents")
    pdf = next(row["path"] for row in documents if row["format"] == "pdf")
    other = next(row["path"] for row in documents if row["format"] != "pdf")
    (output / pdf).write_bytes((output / pdf).read_bytes() + b" ")
    (output / other).unlink()
    found = verify_run(VerifyRequest(output=output, run=run.id)).differences
    assert {one[:2] for one in found} == {("documents", pdf), ("documents", other)}


def test_documents_of_earlier_editions_count(run, verify):
    first = run.rows("documents")[0]["path"]
    for name in ("held_documents", "document_findings", "documents"):
        pq.write_table(run.table(name).slice(1), run.part(name, 2))
    (run.folder.parents[1] / "results.duckdb").unlink()
    (run.folder.parents[1] / first).unlink()
    assert named(verify()) == [("documents", first)]


def test_missing_altered_and_extra_inputs(run, verify):
    (run.inputs / "calibrations" / "de_2025.toml").unlink()
    products = run.inputs / "products"
    shutil.copy(products / "linked.toml", products / "new.toml")
    text = (products / "hybrid.toml").read_text(encoding="utf-8")
    (products / "hybrid.toml").write_text(text.replace("[5, 12]", "[12]"), encoding="utf-8")
    found = {one["subject"]: one["message"] for one in verify()["differences"]}
    assert found == {
        "inputs/calibrations/de_2025.toml": "is missing",
        "inputs/products/hybrid.toml": "was altered: its hash is not the stored one",
        "inputs/products/new.toml": "was added: the manifest does not list it",
        "hybrid-regular-5-world": "the case is stored, but the inputs lack it",
        "new-regular-5-world": "the inputs give this case, but it is not stored",
    }


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda rows: rows[1:], "is recomputed, but not stored"),
        (lambda rows: rows + rows[:1], "is stored more than once"),
        (lambda rows: [*rows, rows[0] | {"year": 3}], "is stored, but not recomputed"),
    ],
)
def test_rows_that_come_and_go(run, verify, edit, message):
    rewrite(run, "costs", edit)
    rehash(run)
    assert [one["message"] for one in verify()["differences"]] == [message]


@pytest.mark.parametrize(
    "name",
    [
        "runs.parquet",
        "cases.parquet",
        "documents.parquet",
        "manifest.json",
        "inputs/priipflow.toml",
    ],
)
@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_damaged_file_is_a_difference_and_no_crash(run, verify, name, is_deleted):
    file = run.folder / name
    file.unlink() if is_deleted else file.write_bytes(file.read_bytes()[:25])
    assert name in [subject for _, subject in named(verify())]
    if not is_deleted:
        assert not verify("latest")["verified"]


def test_the_database_is_held_against_the_parquet_files(run, verify):
    with duckdb.connect(run.folder.parents[1] / "results.duckdb") as connection:
        connection.execute("UPDATE main.cases SET sri = 7 WHERE product = 'linked'")
    assert named(verify()) == [("database", "linked-regular-5-world, cases, sri")]


def test_a_database_in_use_is_a_note_and_a_damaged_one_a_difference(run, verify):
    file = run.folder.parents[1] / "results.duckdb"
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-u", "-c", hold, file], **pipes) as holder:
        holder.stdout.readline()
        report = verify()
    assert report["verified"] and "open elsewhere" in report["notes"][0]
    file.write_bytes(b"damaged" * 1000)
    assert named(verify()) == [("database", "results.duckdb")]


def test_other_versions_and_a_newer_column_are_no_failure(run, verify):
    change(run, "runs", "code", lambda code: "older")
    pq.write_table(run.table("cases").drop_columns("top_up_share"), run.part("cases", 1))
    rehash(run)
    edit_manifest(run, lambda manifest: manifest["versions"].update(numpy="1.0"))
    report = verify()
    assert report["verified"]
    assert "calculating code" in report["notes"][0] and "numpy 1.0" in report["notes"][1]


def test_an_unknown_run_is_bad_input(cli, original):
    code, _, error = cli("verify", "1999", "--output", original)
    assert code == 2 and "there is no run 1999" in error
