"""A user's own modules, with the names of our packages."""

import subprocess
import sys

import pytest

from tests.producing import produce
from tests.workspaces import run_command, small_workspace


def run_script(folder, text):
    (folder / "script.py").write_text(text, "utf-8")
    return subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("own", "first", "name"),
    [
        ("data.py", "", "query"),
        ("data.py", "import data", "show"),
        ("tasks.py", "", "run"),
        ("engine/__init__.py", "", "InputError"),
    ],
)
def test_a_script_gets_one_sentence_that_names_the_clash(tmp_path, own, first, name):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    said = run_script(tmp_path, f"{first}\nfrom priipflow import {name}").stderr
    module = tmp_path / own.partition("/")[0]
    sentence = f"{module} hides priipflow's own package `{module.stem}`, so rename or move it."
    assert said.splitlines()[-1] == f"ImportError: {sentence}"


def test_plain_folders_and_modules_that_are_not_needed_do_no_harm(tmp_path):
    produce(small_workspace(tmp_path / "w", ("de_classic",)), tmp_path / "output")
    (tmp_path / "data").mkdir()
    for name in ("flows.py", "templates.py"):
        (tmp_path / name).touch()
    calls = "query('select count(*) from runs').iat[0, 0], show('de_classic-regular-12', 'w')"
    done = run_script(tmp_path, f"from priipflow import query, show\nprint({calls})")
    assert done.stdout.startswith("1 {"), done.stderr


def test_commands_work_beside_such_modules_and_serve_names_them(tmp_path):
    root = small_workspace(tmp_path / "w", ("de_classic",))
    for name in ("data", "tasks", "engine"):
        (root / f"{name}.py").write_text("raise SystemExit(9)", "utf-8")
    assert run_command("check", cwd=root).returncode == 0
    done = run_command("serve", "--port", "0", cwd=root, timeout=60)
    assert (done.returncode, "engine.py hides priipflow's own" in done.stderr) == (2, True)
