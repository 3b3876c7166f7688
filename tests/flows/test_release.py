"""The flows, against a real Prefect server."""

import re
from uuid import uuid4

import pytest
from filelock import FileLock

from tests.data.delivery.servers import dummy_credentials, webhook_server
from tests.data.delivery.stored import Desk, document, error, files_in

pytestmark = pytest.mark.slow

TARGET = '[delivery]\nretry_seconds = 0\n[delivery.targets.dms]\nfolder = "dms"\n'


@pytest.fixture
def desk(tmp_path, prefect_api, monkeypatch):
    dummy_credentials(monkeypatch, tmp_path)
    desk = Desk(tmp_path)
    desk.configure(TARGET)
    return desk


@pytest.fixture
def client(prefect_api):
    from prefect import get_client

    with get_client(sync_client=True) as client:
        yield client


def artifact(client, state):
    from prefect.client.schemas.filters import FlowRunFilter

    of_run = FlowRunFilter(id={"any_": [state.state_details.flow_run_id]})
    [found] = [
        one for one in client.read_artifacts(flow_run_filter=of_run) if one.key == "delivery"
    ]
    return found.data


def test_approval_delivers_and_withdrawal_tells_the_target(desk):
    from flows.release import approval, withdrawal

    run = desk.run([document()], findings=[error("leak")])
    assert approval(str(desk.root), None, run.id, "Compliance").failed
    summary = approval(str(desk.root), None, run.id, "Compliance", None, ["leak"], "Known")
    assert summary.delivery.targets[0].delivered == 1
    assert not withdrawal(str(desk.root), ["pension"], "Compliance", "Wrong costs").failed
    assert [status for status, *_ in desk.told()] == ["valid", "withdrawn"]


def test_a_batch_whose_task_failed_is_not_recorded(desk):
    from flows.release import delivery

    desk.configure(f"{TARGET}[approval]\nrequired = false")
    run = desk.run([document()])
    desk.folder.write_bytes(b"a file in the folder's place")
    assert delivery(str(desk.root), None, run.id).problems[0].startswith("dms failed")
    assert run.rows("deliveries") == []


def test_a_secret_block_is_used_and_only_a_passing_failure_is_retried(desk, client, caplog):
    from prefect.blocks.system import Secret

    from flows.release import delivery

    name = f"hook-{uuid4().hex}"
    with webhook_server() as hook:
        hook.statuses = [503, 403]
        settings = f'webhook = "{hook.address}"\nwebhook_token = {{ block = "{name}" }}\n'
        desk.configure(f"{TARGET}{settings}[approval]\nrequired = false")
        desk.run([document()])
        assert f"the Secret block {name} is not set" in delivery(str(desk.root)).problems[0]
        Secret(value="dummy-5527").save(name)
        state = delivery(str(desk.root), return_state=True)
        assert "answered 403" in state.result().problems[0]
        assert len(hook.calls) == 2
        assert not delivery(str(desk.root)).failed
    assert hook.calls[-1][1]["HTTP_AUTHORIZATION"] == "Bearer dummy-5527"
    assert "answered 403" in artifact(client, state)
    said = [artifact(client, state), client.read_logs(), caplog.text, files_in(desk.root)]
    assert "dummy-5527" not in repr(said)


def test_the_artifact_says_what_waits_with_names_as_text(desk, client):
    from flows.release import delivery

    desk.run([document(product="<script>|*x*")])
    markdown = artifact(client, delivery(str(desk.root), return_state=True))
    assert r"awaits approval for \<script\>\|\*x\*" in markdown
    assert re.search(r"^\| dms \| dms \| 0 \| 0 \| 0 \|", markdown, re.MULTILINE)


def test_a_deployments_run_fails_where_the_delivery_did(desk, client):
    from prefect.flow_engine import run_flow

    from flows.release import delivery

    run = desk.run([document()])
    deployment = client.create_deployment(client.create_flow(delivery), name=uuid4().hex)
    parameters = {"workspace": str(desk.root), "run": run.id}
    flow_run = client.create_flow_run_from_deployment(deployment, parameters=parameters)
    try:
        state = run_flow(delivery, flow_run, parameters, return_type="state")
        assert client.read_flow_run(flow_run.id).name == f"Deliver run {run.id}"
    finally:
        client.delete_deployment(deployment)
    assert state.is_failed()
    assert "awaits approval" in state.message


def test_the_schedule_does_not_fail_for_want_of_a_target(desk, client):
    from prefect.client.schemas.actions import DeploymentScheduleCreate
    from prefect.client.schemas.filters import DeploymentFilter
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.flow_engine import run_flow
    from prefect.states import Pending

    from flows.release import delivery

    desk.configure("")
    parameters = {"workspace": str(desk.root)}
    daily = DeploymentScheduleCreate(schedule=CronSchedule(cron="0 6 * * *"))
    flow_id = client.create_flow(delivery)
    deployment = client.create_deployment(flow_id, name=uuid4().hex, schedules=[daily])
    try:
        client.request("POST", f"/deployments/{deployment}/schedule", json={})
        of_it = DeploymentFilter(id={"any_": [deployment]})
        scheduled = client.read_flow_runs(deployment_filter=of_it)[0]
        # Otherwise the run would wait for six o'clock.
        client.set_flow_run_state(scheduled.id, Pending(), force=True)
        flow_run = client.read_flow_run(scheduled.id)
        state = run_flow(delivery, flow_run, parameters, return_type="state")
    finally:
        client.delete_deployment(deployment)
    assert (state.is_completed(), state.name) == (True, "NothingToDeliver")


def test_the_artifacts_follow_a_revocation_that_is_made_by_command(desk, client, cli):
    from flows.release import approval

    run = desk.run([document()])
    approval(str(desk.root), None, run.id, "Clara")
    by = f"Bert{uuid4().hex}"
    assert cli("revoke", run.id, "--by", by, "--reason", "Wrong", "-w", desk.root)[::2] == (0, "")
    keys = {one.key for one in client.read_artifacts() if by in str(one.data)}
    assert keys == {"approval", "status"}


def test_a_command_finds_the_server_of_serve_only_while_it_runs(tmp_path):
    from priipflow.connection import _ADDRESS, _SERVING, _served_from

    (tmp_path / _ADDRESS).write_text(address := "http://127.0.0.1:1/api", encoding="utf-8")
    with FileLock(tmp_path / _SERVING):
        assert _served_from(tmp_path) == address
    assert _served_from(tmp_path) is None
