import hashlib
import json

import pytest

from data.calibrations.files import read_calibration
from data.calibrations.source import pull_calibrations
from data.calibrations.workbook import write_template
from data.market.pull import PullError
from data.workspace.calibration import validated_calibration
from engine.problems import InputError
from tests.data.calibrations.samples import CONTENT, TOML
from tests.data.market.samples import put
from tests.data.market.server import answer

REVISED = TOML.replace("0.39", "0.4")


@pytest.fixture
def pull(tmp_path, server):
    def call(source="drop"):
        settings = server.settings(calibration_source=source)
        return pull_calibrations(tmp_path, settings, validated_calibration)

    return call


def kept(workspace, pattern):
    return [path.read_bytes() for path in workspace.glob(f"calibration_history/{pattern}")]


def test_without_a_source_nothing_happens(pull, tmp_path):
    assert pull(None) == list(tmp_path.iterdir()) == []


def test_new_files_land_once(pull, tmp_path):
    put(tmp_path / "drop", "a.toml", TOML)
    write_template(tmp_path / "drop/b.xlsx", CONTENT)
    put(tmp_path / "drop", "~$b.xlsx", "Excel's lock")
    put(tmp_path / "drop", "paper.pdf", "%PDF")
    written = pull()
    assert written == [tmp_path / "calibrations/a.toml", tmp_path / "calibrations/b.xlsx"]
    assert [read_calibration(path) for path in written] == [CONTENT, CONTENT]
    assert pull(str(tmp_path / "drop")) == []


def test_a_replaced_file_is_kept(pull, tmp_path):
    old = put(tmp_path / "calibrations", "a.toml", TOML)
    put(tmp_path / "drop", "a.toml", REVISED)
    assert pull() == [old] == list(old.parent.iterdir())
    assert old.read_bytes() == REVISED.encode()
    assert kept(tmp_path, "*.toml") == [TOML.encode()]


def test_a_workbook_replaces_the_toml_of_its_id(pull, tmp_path):
    put(tmp_path / "calibrations", "a.toml", REVISED)
    write_template(tmp_path / "drop/a.xlsx", CONTENT)
    assert pull() == list((tmp_path / "calibrations").iterdir())
    assert kept(tmp_path, "*.toml") == [REVISED.encode()]


def test_one_invalid_file_keeps_all_out_and_is_named_at_its_source(pull, tmp_path):
    old = put(tmp_path / "calibrations", "b.toml", TOML)
    put(tmp_path / "drop", "a.toml", TOML)
    bad = put(tmp_path / "drop", "b.toml", TOML.replace("volatility = 0.2", "volatility = 20"))
    with pytest.raises(InputError) as raised:
        pull()
    assert [one[:2] for one in raised.value.problems] == [(str(bad), "equity.volatility")]
    assert list(old.parent.iterdir()) == [old]
    assert old.read_bytes() == TOML.encode()


def test_two_files_with_one_id(pull, tmp_path):
    put(tmp_path / "drop", "a.toml", TOML)
    write_template(tmp_path / "drop/a.xlsx", CONTENT)
    with pytest.raises(InputError, match="same id"):
        pull()


def test_a_folder_that_is_not_there(pull):
    with pytest.raises(PullError, match="drop does not exist"):
        pull()


def test_an_address_with_its_record_and_without_its_secret(pull, server, tmp_path):
    server.on("/at%202026.toml?token=secret", answer(status=503), answer(TOML))
    assert pull(f"{server.address}/at%202026.toml?token=secret") == [
        tmp_path / "calibrations/at 2026.toml"
    ]
    [record] = map(json.loads, kept(tmp_path, "*.json"))
    assert record["address"] == f"{server.address}/at%202026.toml"
    assert record["sha256"] == hashlib.sha256(TOML.encode()).hexdigest()


@pytest.mark.parametrize(
    ("response", "cause"),
    [
        (answer(status=404), "not found"),
        (answer("<html>Sign in</html>"), "HTML page"),
        (answer(REVISED[:-2], length=None), "cut off"),
        (answer(REVISED[:-2], length=len(REVISED)), "cut off"),
    ],
)
def test_a_failed_download_replaces_nothing(pull, server, tmp_path, response, cause):
    old = put(tmp_path / "calibrations", "a.toml", TOML)
    server.on("/", response)
    with pytest.raises(PullError, match=cause):
        pull(f"{server.address}/a.toml")
    assert old.read_bytes() == TOML.encode()


@pytest.mark.parametrize("end", ["", "page.html", "old%2Fa.toml"])
def test_an_address_must_end_in_a_plain_file_name(pull, server, end):
    with pytest.raises(InputError, match="calibration_source"):
        pull(f"{server.address}/{end}")
    assert server.asked == []
