"""Each bad request is refused in the same words by the command, the flow and the operation.

The causes are those that the commands gave before the flows shared their safeguards.
"""

import pytest

from engine.problems import InputError
from tasks.release.approval import ApprovalRequest, approve, approve_run
from tasks.release.delivery import DeliveryRequest, deliver
from tasks.release.pruning import PruneRequest, prune_runs
from tasks.release.revocation import RevocationRequest, revoke
from tasks.release.withdrawal import Selection, WithdrawalRequest, withdraw
from tests.data.delivery.stored import Desk, document, error, files_in


def _withdraw(workspace, names, kinds=(), **fields):
    return withdraw(
        WithdrawalRequest(workspace=workspace, selection=Selection(names, kinds), **fields)
    )


# By command: its flow, its operation, and a good request. RUN stands for the whole run's id.
DOORS = {
    "approve": ("approval", lambda **f: approve(ApprovalRequest(**f)), {"run": "RUN", "by": "Ben"}),
    "revoke": (
        "revocation",
        lambda **f: revoke(RevocationRequest(**f)),
        {"run": "RUN", "by": "Ben", "reason": "Wrong"},
    ),
    "deliver": ("delivery", lambda **f: deliver(DeliveryRequest(**f)), {}),
    "withdraw": ("withdrawal", _withdraw, {"names": ["pension"], "by": "Ben", "reason": "Wrong"}),
}
FLAGS = {"products": "--product", "kinds": "--kind", "take_in": "--take-in"}


@pytest.fixture
def desk(tmp_path):
    """The pension of a whole run is approved, the saver has an error, and a partial run follows."""
    desk = Desk(tmp_path)
    desk.configure()
    run = desk.run([document(), document("saver-regular-30")], findings=[error("leak", "saver")])
    approve_run(desk.store, run, "Anna", ["pension"])
    desk.run([document(version=2)], status="partial")
    return desk


def test_four_eyes_refuse_the_starter_in_every_door(desk, cli, prefect_api):
    from flows.release import approval

    desk.configure("[approval]\nfour_eyes = true")
    run = desk.store.runs()[0]
    run.append("contributions", [{"role": "started", "name": "Ben", "basis": "stated"}])
    fields = {"run": run.id, "by": "Ben", "products": ["pension"]}
    results = (
        approve(ApprovalRequest(workspace=desk.root, **fields)),
        approval(workspace=str(desk.root), output=None, **fields),
    )
    assert [one.approval.objections for one in results] == [["Ben started it"]] * 2
    code, _, said = cli("approve", *words(fields), "-w", desk.root)
    assert code == 1 and "four eyes: Ben started it" in said
    assert len(run.rows("approvals")) == 1


def words(fields):
    for name, value in fields.items():
        flag = [] if name in ("run", "names") else [FLAGS.get(name, f"--{name}")]
        for one in value if isinstance(value, list) else [value]:
            yield from flag if one is True else [*flag, one]


def recorded(desk):
    return {name: data for name, data in files_in(desk.root).items() if ".locks/" not in name}


def is_refused_everywhere(desk, cli, command, changes, cause):
    import flows.release

    flow, operation, good = DOORS[command]
    whole, before = desk.store.runs()[0].id, recorded(desk)
    fields = {name: whole if one == "RUN" else one for name, one in (good | changes).items()}
    with pytest.raises(InputError, match=cause) as by_operation:
        operation(workspace=desk.root, **fields)
    with pytest.raises(InputError) as by_flow:
        getattr(flows.release, flow)(workspace=str(desk.root), output=None, **fields)
    assert by_flow.value.problems == by_operation.value.problems
    code, _, said = cli(command, *words(fields), "-w", desk.root)
    assert code == 2 and all(one.cause in said for one in by_operation.value.problems)
    return recorded(desk) == before


@pytest.mark.parametrize(
    ("command", "changes", "cause"),
    [
        ("approve", {"run": "latest"}, "could mean the whole run"),
        ("approve", {"run": "1999"}, "there is no run 1999"),
        ("approve", {"by": " "}, "name of the person"),
        ("approve", {"products": ["savr"]}, "did you mean saver"),
        ("approve", {"waive": ["leak"]}, "only with a reason"),
        ("approve", {"reason": "Known"}, "belongs to a waiver"),
        ("revoke", {"run": "latest"}, "could mean the whole run"),
        ("revoke", {"reason": " "}, "must not be empty"),
        ("revoke", {"products": ["saver"]}, "no approval of this product"),
        ("deliver", {"run": "1999"}, "there is no run 1999"),
        ("deliver", {"again": ["dsm"]}, "did you mean dms"),
        ("deliver", {"take_in": True, "run": "RUN"}, "stands alone"),
        ("deliver", {"take_in": True, "again": ["dms"]}, "stands alone"),
        ("withdraw", {"names": ["pensoin"]}, "did you mean pension"),
        ("withdraw", {"kinds": ["generic"]}, "has this kind"),
        ("withdraw", {"by": " "}, "must not be empty"),
    ],
)
def test_a_bad_request_is_refused(desk, cli, prefect_api, command, changes, cause):
    assert is_refused_everywhere(desk, cli, command, changes, cause)


def test_a_delivery_needs_a_target(desk, cli, prefect_api):
    desk.configure("")
    assert is_refused_everywhere(desk, cli, "deliver", {}, "There is no target")


@pytest.mark.parametrize("command", DOORS)
def test_settings_that_cannot_be_read_stop_everything(desk, cli, prefect_api, command):
    desk.configure("[delivery.targets.dms]")
    assert is_refused_everywhere(desk, cli, command, {}, "either folder or address")


def test_each_door_warns_of_a_workspace_that_has_changed(desk, cli, prefect_api):
    from prefect import get_client

    from flows.release import approval

    run, warning = desk.store.runs()[0].id, "The workspace has changed since run"
    request = ApprovalRequest(workspace=desk.root, run=run, by="Ben")
    assert "priipflow.toml" in approve(request).approval.changed_inputs
    assert warning in "".join(cli("approve", run, "--by", "Ben", "-w", desk.root)[1:])
    approval(str(desk.root), None, run, "Ben")
    with get_client(sync_client=True) as client:
        assert warning in client.request("GET", "/artifacts/approval/latest").json()["data"]


def test_pruning_refuses_a_negative_age(desk, cli):
    with pytest.raises(InputError, match="from 0 to"):
        prune_runs(PruneRequest(workspace=desk.root, older_than=-1, delete=True))
    code, _, said = cli("prune", "--older-than=-1", "--yes", "-w", desk.root)
    assert code == 2 and "--older-than" in said and len(desk.store.runs()) == 2
