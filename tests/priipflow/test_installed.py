import os
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_demo_runs_from_a_wheel_at_the_first_try_with_an_empty_home(tmp_path):
    """The new environment borrows this one's libraries, and gets priipflow from the wheel alone."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path / "dist"]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    venv.create(tmp_path / "environment")
    (packages,) = (tmp_path / "environment").glob("lib/*/site-packages")
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(packages)
    (packages / "libraries.pth").write_text(site.getsitepackages()[0], encoding="utf-8")
    (tmp_path / "home").mkdir()

    done = subprocess.run(
        [tmp_path / "environment/bin/python", "-m", "priipflow", "demo"],
        cwd=tmp_path,
        env={"HOME": str(tmp_path / "home"), "PATH": os.defpath, "LANG": "C.UTF-8"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert [line.split()[0] for line in done.stderr.splitlines()] == ["Cases", "Documents"]
    assert "0 failed" in done.stdout
    assert "0 held back" in done.stdout
    assert "prefect" not in done.stdout.lower()
    assert (tmp_path / "priipflow-demo/output/index.html").exists()
    assert not list((tmp_path / "home").rglob("profiles.toml"))
