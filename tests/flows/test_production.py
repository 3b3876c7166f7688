import json
import threading
import tomllib
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

import priipflow
from data.results.store import Store
from tests.reference import expected_rows, misses
from tests.workspaces import append, edit, eventually, figures, small_workspace

pytestmark = pytest.mark.usefixtures("prefect_api")


@pytest.fixture
def root(tmp_path):
    return small_workspace(tmp_path / "w")


@pytest.fixture
def inbox(root):
    """What a real Prefect webhook block, which the workspace names, has been sent."""
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        block = CustomWebhookNotificationBlock(
            name="inbox",
            url=f"http://127.0.0.1:{server.server_port}",
            json_data={"subject": "{{subject}}", "body": "{{body}}"},
        )
        block.save("inbox", overwrite=True)
        append(root / "priipflow.toml", '[notifications]\nblocks = ["custom-webhook/inbox"]')
        yield received
        server.shutdown()


@pytest.mark.parametrize(
    ("file", "cases"),
    [("example/corrected.csv", 36), ("reference/expected.csv", 20), ("range/expected.csv", 12)],
)
def test_stored_figures_meet_the_separate_implementation(cli, shared, tmp_path, file, cases):
    from data.results.records import case_records

    arguments = ["-w", (shared / file).parent, "--output", tmp_path, "--date", "2026-06-01"]
    code, out, _ = cli("run", *arguments, "--no-documents")
    assert (code, f"{cases} computed, 0 reused, 0 failed" in out) == (0, True), out
    stored = {case.case_id: case.figures for case in case_records(Store(tmp_path).latest())}
    rows = expected_rows(shared / file)
    assert len(misses(stored, rows)) <= 3 * len(rows) // 1000


def test_one_worker_and_two_give_the_same_bits(cli, tmp_path):
    root = small_workspace(tmp_path / "w", ("de_three_pot", "de_unit_linked", "at_endowment"))
    edit(root / "products/de_three_pot.toml", "[12]", "[3, 7, 12, 20, 25]")
    for workers in (1, 2):
        arguments = ["--output", tmp_path / str(workers), "--workers", workers, "--no-documents"]
        assert cli("run", "-w", root, *arguments)[0] == 0
    assert figures(Store(tmp_path / "1").latest()) == figures(Store(tmp_path / "2").latest())


def test_a_failed_case_is_named_the_others_finish_and_the_exit_code_is_one(cli, root, inbox):
    edit(root / "funds/funds.csv", "Ausgewogen,0.09", "Ausgewogen,")
    code, out, _ = cli("run", "-w", root)
    assert code == 1
    assert "3 computed, 0 reused, 1 failed" in out
    assert "Failed: de_unit_linked-regular-12-balanced: Fund balanced cannot be modelled" in out
    assert inbox[-1]["subject"].endswith("failed")
    assert "balanced" in inbox[-1]["body"]


def test_a_run_awaits_approval_and_tells_its_story(root, inbox, prefect_api):
    from flows.production import production

    state = production(str(root), return_state=True)
    assert state.name == "AwaitingApproval"
    assert "awaits approval" in inbox[0]["subject"]

    def read(kind, filters):
        return httpx.post(f"{prefect_api}/{kind}/filter", json=filters, trust_env=False).json()

    of_run = {"flow_runs": {"id": {"any_": [str(state.state_details.flow_run_id)]}}}
    artifacts = {one["key"]: one["data"] for one in read("artifacts", of_run)}
    assert artifacts["progress-cases"] == artifacts["progress-documents"] == 100
    assert "2024-12-02" in artifacts["calibration"]
    assert "report.html" in artifacts["review-report"]
    assert {"risk-classes", "changes", "findings"} <= artifacts.keys()
    eventually(lambda: "Store the figures" in {one["name"] for one in read("task_runs", of_run)})


def test_without_approval_the_last_step_delivers_once(cli, root):
    target = '[delivery.targets.archive]\nfolder = "../archive"\ndrafts = true'
    append(root / "priipflow.toml", f"[approval]\nrequired = false\n{target}")
    priipflow.run(root)
    delivered = {path: path.stat().st_mtime_ns for path in (root.parent / "archive").rglob("*")}
    assert len([path for path in delivered if path.suffix == ".pdf"]) == 5
    assert cli("run", "-w", root)[0] == 0
    assert {p: p.stat().st_mtime_ns for p in (root.parent / "archive").rglob("*")} == delivered


def test_january_says_loudly_that_no_calibration_came(root, inbox):
    from flows.production import production

    production(str(root), kid_date=date(2027, 1, 15), purpose="january", documents=False)
    assert "No DE calibration for 2027 has come" in inbox[0]["body"]
    errors = [
        f["code"] for f in Store(root / "output").latest().findings() if f["severity"] == "error"
    ]
    assert set(errors) == {"no_new_calibration"}


def test_the_monthly_review_reports_what_needs_a_revised_kid(cli, root):
    from flows.production import production

    assert (
        cli("run", "-w", root)[0] == cli("approve", "latest", "--by", "A. B.", "-w", root)[0] == 0
    )
    review = {"purpose": "review", "documents": False, "return_state": True}
    assert production(str(root), **review).name == "Completed"
    edit(root / "funds/funds.csv", "Welt,0.16", "Welt,0.45")
    state = production(str(root), **review)
    assert state.name == "RevisionNeeded"
    # The option's class has changed, and with it the range in the generic KID.
    assert "2 KIDs must be revised" in state.message


def test_render_makes_new_documents_from_stored_figures(cli, root):
    assert cli("run", "-w", root, "--no-documents")[0] == 0
    edit(root / "products/de_classic.toml", "fixed = 18", "fixed = nonsense")
    assert "9 rendered" in cli("render", "latest", "-w", root)[1]
    (root / "wording").mkdir()
    (root / "wording/en.toml").write_text('purpose = "Approved words."', encoding="utf-8")
    assert "2 rendered, 7 unchanged" in cli("render", "latest", "-w", root)[1]
    run = Store(root / "output").latest()
    (kid,) = [d for d in run.rows("documents") if (d["kind"], d["format"]) == ("kid", "html")]
    assert (run.edition, kid["version"]) == (2, 2)
    assert "Approved words." in (root / "output" / kid["path"]).read_text(encoding="utf-8")


def test_both_real_epts_run_on_their_euro_classes_with_the_fallbacks(cli, shared, tmp_path):
    root = small_workspace(tmp_path / "w", ("de_unit_linked", "de_static_hybrid"))
    (root / "funds/funds.csv").unlink()
    for name in ("captor_v21.xlsx", "pimco_v21.csv"):
        (root / "funds" / name).write_bytes((shared / "data/ept" / name).read_bytes())
    euro = '["*"]\noption_currency = "EUR"'
    edit(root / "products/de_unit_linked.toml", '["world", "balanced", "bonds"]', euro)
    edit(root / "products/de_static_hybrid.toml", '["world", "balanced"]', euro)
    code, out, _ = cli("check", "-w", root)
    assert (code, "06010" in out) == (1, True)

    append(root / "priipflow.toml", "[funds]\nfallbacks = true")
    assert cli("run", "-w", root, "--no-documents")[0] == 0
    run = Store(root / "output").latest()
    currencies = [row["value"] for row in run.rows("fund_values") if row["field"] == "currency"]
    cases = set(run.table("cases")["case_id"].to_pylist())
    assert (len(currencies), len(cases)) == (22 + 27, 2 * currencies.count("EUR"))
    assert {f["case_id"] for f in run.findings() if "fallback" in f["code"]} == cases


def test_a_run_reads_each_product_file_once(cli, root, monkeypatch):
    parsed, parse = [], tomllib.loads
    monkeypatch.setattr(tomllib, "loads", lambda text: parsed.append(text) or parse(text))
    assert cli("run", "-w", root)[0] == 0
    texts = [file.read_text(encoding="utf-8") for file in (root / "products").iterdir()]
    assert [parsed.count(text) for text in texts] == [1, 1]


def test_a_run_names_a_key_without_effect_and_goes_on(cli, root):
    edit(root / "products/de_classic.toml", "[costs]", "[costs]\nfund_assets = 0.004")
    code, out, _ = cli("run", "-w", root, "--no-documents")
    message = "products/de_classic.toml, costs.fund_assets has no effect"
    assert code == 0 and message in " ".join(out.split())
    found = [
        row for row in Store(root / "output").latest().rows("findings") if message in row["message"]
    ]
    assert [(row["severity"], row["product"]) for row in found] == [("warning", "de_classic")]
