import json
import shlex
import shutil
import tarfile

import pytest

from tests.promises.release import ARCHIVE


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The release's workspaces and results. Tests only read these, and work on copies."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def enter(released, tmp_path, monkeypatch):
    """Makes a copy of one workspace the current folder."""

    def copy(name):
        monkeypatch.chdir(shutil.copytree(released / name, tmp_path / name))
        return tmp_path / name

    return copy


@pytest.fixture
def insurer(enter):
    """Its first run was delivered, and one document withdrawn. Its second is not approved."""
    return enter("insurer")


@pytest.fixture
def succeed(cli):
    """Runs a command line that must succeed. Gives its output, parsed if that is JSON."""

    def call(line):
        code, output, errors = cli(*shlex.split(line))
        assert code == 0, output + errors
        return json.loads(output) if "--json" in line else output

    return call


@pytest.fixture
def ask(succeed):
    return lambda sql: succeed(f"query {shlex.quote(sql)} --json")
