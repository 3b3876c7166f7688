"""A limit on the size of files plays the full disk, in a process of its own."""

import errno
import os
import subprocess
import sys

import pytest

from data.results import atomic
from tests.tasks.production.insurer import Insurer

resource = pytest.importorskip("resource")
LIMITED = """
import resource, sys
from pathlib import Path
{imports}
for limit in {limits}:
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    try:
        print({call})
    except OSError as error:
        print("Failed:", error)
"""


def limited(imports, limits, call, **options):
    script = LIMITED.format(imports=imports, limits=limits, call=call)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_the_old_database_stays_and_the_failure_is_named(tmp_path):
    insurer = Insurer(tmp_path)
    insurer.run(only="classic-regular-5")
    file = insurer.store.folder / "results.duckdb"
    old = file.read_bytes()
    # The first limit stops the log. The others let it through, and stop the tables.
    limits = [20_000, len(old) // 2, len(old) - 300_000]
    imports = "from data.results.database import rebuild, Store"
    out = limited(imports, limits, f"rebuild(Store(Path({str(file.parent)!r})))")
    assert out.count("results.duckdb could not be replaced") == len(limits)
    assert "File too large" in out and file.read_bytes() == old


def test_a_workbook_without_room_for_its_rows_says_so_and_leaves_nothing(tmp_path):
    imports = "from templates.workbook import Column, Table, workbook"
    # One row fits, so that the other parts of the file fail. Many rows fail as they are written.
    call = "workbook({'A': Table([Column('A')], [['text']] * (2000 if limit > 5000 else 1))})"
    out = limited(imports, [10, 3000, 20_000], call, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert out.count("Failed: The workbook cannot be put together") == 3
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("number", [errno.EACCES, errno.EBUSY, errno.ENOSPC])
def test_a_workbook_that_cannot_be_replaced_is_named_and_kept(tmp_path, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    (file := tmp_path / "figures.xlsx").write_bytes(b"old")
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(OSError, match=r"figures\.xlsx cannot be written .*(Close it|Free space)"):
        atomic.write_bytes(file, b"new")
    assert [one.read_bytes() for one in tmp_path.iterdir()] == [b"old"]


def test_windows_does_not_wait_long_for_a_workbook_that_is_open(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "in use")

    waited = []
    monkeypatch.setattr(atomic, "_PAUSES", range(10))
    monkeypatch.setattr(atomic.time, "sleep", waited.append)
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(OSError, match="another program has it open"):
        atomic.write_bytes(tmp_path / "figures.xlsx", b"new")
    assert waited == [0, 1, 2, 3]
