import json
import shlex
import shutil
from functools import cache

import pytest

from tests.promises.release import RELEASES


@pytest.fixture(params=RELEASES, ids=str)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    return cache(lambda release: release.unpack(tmp_path_factory.mktemp("released")))


@pytest.fixture
def released(release, unpacked):
    """The release's workspaces and results. Tests only read these, and work on copies."""
    return unpacked(release)


@pytest.fixture
def enter(released, tmp_path, monkeypatch):
    """Makes a copy of one workspace the current folder."""

    def copy(name):
        monkeypatch.chdir(shutil.copytree(released / name, tmp_path / name))
        return tmp_path / name

    return copy


@pytest.fixture
def insurer(enter):
    """Its first run was delivered, and one document withdrawn. Its second is not approved.

    From 0.2.0 on, the second run has an approval that was revoked.
    """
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
