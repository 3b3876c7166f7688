import re

from priipflow.cli.app import COMMANDS


def test_the_help_lists_the_main_job_first_and_keeps_the_order_of_work(cli):
    code, out, _ = cli("--help")
    assert code == 0
    assert re.findall(r"^╭─ ([\w ]+) ─", out, flags=re.M)[:2] == ["The main job", "Workspace"]
    listed = re.findall(r"^│ (\S+)", out, flags=re.M)
    commands = [name for group in COMMANDS.values() for name, _, _ in group]
    assert listed == [*commands, "--help", "--version"]
    assert listed[0] == "run"
