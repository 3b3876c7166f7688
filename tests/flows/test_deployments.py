"""A calibration is dropped in, and real Prefect servers, runners and workers do the rest."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import httpx
import pytest
import yaml

from data.results.store import Store
from tasks.production.arrivals import arrivals, mark_seen
from tests.flows.asking import prefect_http
from tests.producing import produce
from tests.workspaces import append, command, edit, eventually, small_workspace

PREFECT_YAML = Path(__file__).parents[2] / "prefect.yaml"


class Server:
    def __init__(self, api):
        self.http = prefect_http(api)

    def start(self, deployment, **parameters):
        found = eventually(
            lambda: self.http.get(f"/deployments/name/{deployment}").json().get("id")
        )
        created = self.http.post(
            f"/deployments/{found}/create_flow_run", json={"parameters": parameters}
        )
        return created.raise_for_status().json()["id"]

    def final_state(self, run_id):
        def final():
            state = self.http.get(f"/flow_runs/{run_id}").json()["state"]
            return state["type"] in ("COMPLETED", "FAILED", "CRASHED") and state

        state = eventually(final)
        return state["name"] if state["type"] == "COMPLETED" else state

    def triggered(self):
        filters = {"deployments": {"name": {"any_": ["new-calibration"]}}}
        return self.http.post("/flow_runs/filter", json=filters).json()

    def pause_schedules(self):
        """So that the clock starts nothing while the test counts runs."""
        for deployment in self.http.post("/deployments/filter").json():
            self.http.post(f"/deployments/{deployment['id']}/pause_deployment")
        types = {"any_": ["PENDING", "RUNNING"]}
        under_way = {"flow_runs": {"state": {"type": types}, "deployment_id": {"is_null_": False}}}
        eventually(lambda: self.http.post("/flow_runs/count", json=under_way).json() == 0)


@contextmanager
def running(arguments, environment, **options):
    with subprocess.Popen(arguments, env=environment, text=True, **options) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(60)
            finally:
                process.kill()


@pytest.fixture
def root(tmp_path):
    """Its calibrations are all known to an earlier run."""
    root = small_workspace(tmp_path / "w", ("de_classic",))
    target = '[delivery.targets.archive]\nfolder = "../archive"\ndrafts = true'
    append(root / "priipflow.toml", f'[market]\ncalibration_source = "../drop"\n{target}')
    edit(root / "priipflow.toml", "2026-01-01", "2026-02-01")
    (tmp_path / "drop").mkdir()
    produce(root, root / "output", documents=True)
    return root


def drop_in(root, folder, valid_from):
    file = Path(shutil.copy(root / "calibrations/de_2026.toml", folder / "de_new.toml"))
    edit(file, "2026-01-01", valid_from)
    edit(file, "eta = 0.0135", "eta = 0.012")


def test_what_counts_as_an_arrival(root):
    store = Store(root / "output")
    assert arrivals(root, store) == []
    drop_in(root, root / "calibrations", "2027-01-01")
    append(root / "calibrations/de_2026.toml", "# Saved again, with the same values.")
    (arrival,) = arrivals(root, store)
    assert arrival[:2] == (date(2027, 1, 1), ["de_new"])
    mark_seen(store, arrival)
    assert arrivals(root, store) == []
    edit(root / "calibrations/de_2026.toml", "rho = -0.65", "rho = -0.6")
    assert [one[:2] for one in arrivals(root, store)] == [(date(2026, 2, 1), ["de_2026"])]


def test_prefect_yaml_holds_the_deployments_that_are_served():
    from flows.deployments import deployments

    folders = {"workspace": "{{ $PRIIPFLOW_WORKSPACE }}", "output": "{{ $PRIIPFLOW_OUTPUT }}"}
    written = yaml.safe_load(PREFECT_YAML.read_text(encoding="utf-8"))["deployments"]
    for served, own in zip(deployments(Path(), Path()), written, strict=True):
        assert (served.name, served.entrypoint) == (own["name"], own["entrypoint"])
        assert served.parameters | folders == own["parameters"]
        limit = {"limit": served.concurrency_limit} | served.concurrency_options.model_dump(
            mode="json", exclude_none=True
        )
        assert limit == own["concurrency_limit"]
        schedules = [(one.schedule.cron, one.schedule.timezone) for one in served.schedules or ()]
        assert schedules == [(one["cron"], one["timezone"]) for one in own.get("schedules", ())]
        triggers = [(list(one.expect), one.parameters) for one in served.triggers]
        assert triggers == [(one["expect"], one["parameters"]) for one in own.get("triggers", ())]


@pytest.mark.slow
def test_a_dropped_calibration_is_run_again_once_its_input_is_mended_and_then_delivered(
    root, tmp_path
):
    environment = {k: v for k, v in os.environ.items() if k != "PREFECT_API_URL"}
    environment |= {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_HOME": str(tmp_path / "home")}
    serve = command("serve", "-w", root, "--port", "0")
    with running(serve, environment, stdout=subprocess.PIPE) as process:
        address = process.stdout.readline().removeprefix("Prefect UI: ").strip()
        assert address.startswith("http://127.0.0.1:")
        assert "<html" in httpx.get(address, trust_env=False, follow_redirects=True).text
        server = Server(f"{address}/api")
        eventually(lambda: server.http.post("/deployments/count").json() == 10)
        server.pause_schedules()

        drop_in(root, tmp_path / "drop", "2026-03-01")
        edit(product := root / "products/de_classic.toml", '"germany"', '"germania"')
        assert server.final_state(server.start("watch/calibrations")) == "RunStarted"
        (failed,) = server.triggered()
        assert "there is no germania" in server.final_state(failed["id"])["message"]
        edit(product, '"germania"', '"germany"')
        assert server.final_state(server.start("watch/calibrations")) == "RunStarted"
        (triggered,) = [one for one in server.triggered() if one["id"] != failed["id"]]
        assert server.final_state(triggered["id"]) == "AwaitingApproval"
        run = Store(root / "output").latest()
        assert (run.kid_date, run.facts["purpose"]) == (date(2026, 3, 1), "calibration")
        assert not (tmp_path / "archive").exists()
        link = server.http.get("/artifacts/review-report/latest").json()["data"]
        assert f"({address}/reports/{run.id}/report.html)" in link
        report = server.http.get(f"{address}/reports/{run.id}/report.html")
        assert report.content == (run.folder / "report.html").read_bytes()
        assert server.http.get(f"{address}/reports/{run.id}/cases.parquet").status_code == 404

        approval = server.start("approval/approve", run=run.id, by="A. Reviewer")
        assert server.final_state(approval) == "Completed"
        assert len(list((tmp_path / "archive").rglob("*.pdf"))) == 1

        assert server.final_state(server.start("watch/calibrations")) == "NothingNew"
        assert len(server.triggered()) == 2


@pytest.mark.slow
def test_prefect_deploy_and_a_process_worker_run_the_flow(root, tmp_path, prefect_api):
    shutil.copy(PREFECT_YAML, root)
    folders = {"PRIIPFLOW_WORKSPACE": str(root), "PRIIPFLOW_OUTPUT": str(tmp_path / "results")}
    environment, prefect = os.environ | folders, [sys.executable, "-m", "prefect"]
    for arguments in ("work-pool create priipflow --type process", "deploy --all"):
        call = [*prefect, "--no-prompt", *arguments.split()]
        subprocess.run(call, cwd=root, env=environment, check=True, stdout=subprocess.DEVNULL)
    server = Server(prefect_api)
    server.pause_schedules()
    (automation,) = server.http.post("/automations/filter").json()
    assert automation["actions"][0]["parameters"]["kid_date"]["template"].startswith("{{ event")
    run_id = server.start("production/on-demand")
    worker = [*prefect, "worker", "start", "--pool", "priipflow"]
    with running(worker, environment, cwd=tmp_path, stdout=subprocess.DEVNULL):
        assert server.final_state(run_id) == "AwaitingApproval"
    assert Store(tmp_path / "results").latest().facts["computed"] == 1
