"""The Prefect server behind a proxy, under Ctrl-C, and after an outage."""

import os
import signal
import subprocess
import sys
import urllib.request
from datetime import timedelta
from pathlib import Path

import httpx
import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings

from priipflow.connection import prefect_server
from tests import network
from tests.flows.asking import prefect_http
from tests.workspaces import eventually


def test_a_local_server_is_reached_directly_and_the_systems_proxy_stays(
    prefect_api, tmp_path, monkeypatch
):
    network.without_network_settings(monkeypatch)
    with network.tinyproxy(tmp_path) as proxy:
        network.as_in_the_registry(monkeypatch, proxy.address)
        with prefect_server():
            assert urllib.request.getproxies()["https"] == proxy.address
        assert "HTTPS_PROXY" not in os.environ
        monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{proxy.port}")
        with prefect_server() as api:
            assert httpx.get(f"{api}/health").json() is True
        assert proxy.asked() == set()


def test_on_windows_the_server_gets_a_process_group_of_its_own(monkeypatch):
    """0x200 is CREATE_NEW_PROCESS_GROUP, which keeps Ctrl-C from a process."""

    def started(command, **options):
        raise LookupError(options["creationflags"])

    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", started)
    with pytest.raises(LookupError, match="512"), prefect_server():
        pass


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_bootstrap_lets_its_command_tidy_up_after_ctrl_c():
    command = (
        "import time\ntry: print(flush=True); time.sleep(60)\n"
        "except KeyboardInterrupt: time.sleep(1); exit(130)"
    )
    script = (
        "import bootstrap, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"sys.exit(bootstrap.call([sys.executable, '-c', {command!r}]))"
    )
    options = {"cwd": Path(__file__).parents[2], "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, **options) as one:
        one.stdout.readline()
        os.killpg(one.pid, signal.SIGINT)
    assert one.returncode == 130


@pytest.mark.slow
def test_late_runs_start_one_at_a_time_and_a_slot_outlasts_no_restart(tmp_path, monkeypatch):
    """The test asks to start runs, as a runner does."""
    from flows.deployments import deployments

    def ask_to_start(api, deployment):
        with prefect_http(api) as http:
            run = http.post(f"/deployments/{deployment}/create_flow_run", json={}).json()
            state = {"state": {"type": "PENDING"}}
            return http.post(f"/flow_runs/{run['id']}/set_state", json=state).json()["state"]

    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.setenv("PREFECT_SERVER_SERVICES_REPOSSESSOR_LOOP_SECONDS", "1")
    monkeypatch.setenv("PREFECT_SERVER_UI_ENABLED", "false")
    with temporary_settings({PREFECT_API_URL: ""}):
        with prefect_server(tmp_path / "prefect") as api:
            offered = {one.name: one for one in deployments(tmp_path, tmp_path)}
            watch, main = offered["calibrations"].apply(), offered["on-demand"].apply()
            looks, runs = ([ask_to_start(api, one) for _ in range(3)] for one in (watch, main))
            assert [one["name"] for one in looks] == ["Pending", "Cancelled", "Cancelled"]
            assert [one["name"] for one in runs] == ["Pending", *["AwaitingConcurrencySlot"] * 2]
        with prefect_server(tmp_path / "prefect") as api:
            # In place of waiting five minutes for the dead run's lease to end.
            lease = looks[0]["state_details"]["deployment_concurrency_lease_id"]
            end_lease(tmp_path / "prefect", lease)
            eventually(lambda: ask_to_start(api, watch)["name"] == "Pending", 60)


def end_lease(home, lease):
    import asyncio
    from uuid import UUID

    from prefect.server.concurrency.lease_storage.filesystem import ConcurrencyLeaseStorage

    storage = ConcurrencyLeaseStorage(home / "concurrency_leases")
    assert asyncio.run(storage.renew_lease(UUID(lease), timedelta(0)))
