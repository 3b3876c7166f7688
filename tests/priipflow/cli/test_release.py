import subprocess
import sys
from datetime import date, timedelta

import pytest

from tests.data.delivery.stored import Desk, document, error


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    desk = Desk(tmp_path)
    desk.configure()
    return desk


def test_from_approval_to_withdrawal(desk, cli, prefect_api):
    desk.run([document(), document("saver-regular-30")], findings=[error("leak", "saver")])
    code, _, problem = cli("deliver", "latest")
    assert code == 1 and "awaits approval for pension, saver" in problem
    code, _, problem = cli("approve", "latest", "--by", "Compliance")
    assert code == 1 and "leak, saver: about leak" in problem

    code, said, _ = cli("approve", "latest", "--by", "Compliance", "--product", "pension")
    assert code == 0 and "1 file delivered" in said and "awaits approval for saver" in said
    waiver = ("--waive", "leak", "--reason", "Known")
    assert cli("approve", "latest", "--by", "Compliance", *waiver, "--no-deliver")[0] == 0
    assert "would send saver/saver-regular-30-kid-de-v1.pdf" in cli("deliver", "--dry-run")[1]
    assert "version 1" in cli("withdraw", "pension", "--reason", "Wrong", "--dry-run")[1]
    assert len(desk.told()) == 1

    code, said, _ = cli("withdraw", "pension", "--reason", "Wrong", "--by", "Compliance")
    assert code == 0 and "1 file withdrawn" in said
    assert cli("deliver")[0] == 0
    assert [status for status, *_ in desk.told()] == ["valid", "withdrawn", "valid"]


def test_approving_ahead_needs_no_prefect(desk, monkeypatch):
    # A server of the user's own would be told of the approval.
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    day = date.today() + timedelta(days=30)
    desk.run([document(date=day)], kid_date=day)
    script = (
        "import sys; from priipflow.cli.app import main;"
        "sys.exit(main(['approve', 'latest', '--by', 'Compliance']) or 'prefect' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert f"waits for its KID date, {day}" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["deliver", "2031"], "there is no run 2031"),
        (["approve", "latest", "--by", ""], "name of the person"),
        (["withdraw", "pension", "--reason", "Wrong"], "no delivered document"),
    ],
)
def test_bad_requests_exit_with_2(desk, cli, arguments, cause):
    desk.run([document()])
    code, _, problem = cli(*arguments)
    assert code == 2 and cause in problem


def test_delivery_needs_a_target_and_documents(desk, cli):
    desk.run(None, failed=["pension-regular-30"])
    code, said, _ = cli("deliver", "latest")
    assert code == 1 and "has no documents" in said
    desk.configure("")
    code, _, problem = cli("deliver", "latest")
    assert code == 2 and "[delivery.targets.NAME]" in problem
