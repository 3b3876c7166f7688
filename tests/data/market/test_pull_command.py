"""`priipflow pull` on the example workspace, with the recorded files served from loopback."""

import pytest

from tests.data.market.samples import bundesbank_csv, put
from tests.data.market.server import answer


@pytest.fixture
def workspace(shared, server, tmp_path):
    """The example without market data, and with its calibrations in a drop folder."""
    for path in filter(lambda path: path.is_file(), (shared / "example").glob("*/*")):
        folder = "drop" if path.parent.name == "calibrations" else path.parent.name
        put(tmp_path / folder, path.name, path.read_bytes())
    settings = f"""
        format = 1
        [manufacturer]
        name = "Beispiel Leben AG"
        [market]
        bundesbank_address = "{server.address}/BBSIS"
        yields_address = "{server.address}/yields"
        calibration_source = "drop"
        retries = 0
    """
    put(tmp_path, "priipflow.toml", settings)
    return tmp_path


def serve_recordings(server, shared):
    recorded = shared / "data/market"
    # The recorded monthly file ends in June 2023, so November 2023 is copied from the daily ones.
    late = [
        line.split(";")[1].replace(",", ".")
        for path in sorted(recorded.glob("BBSIS.D.*"))
        for line in path.read_text(encoding="utf-8").splitlines()
        if line.startswith("2023-11-30")
    ]
    monthly = next(recorded.glob("BBSIS.M.*")).read_bytes()
    server.on("/M.", answer(monthly + f"2023-11,{',,'.join(late)},\n".encode()))
    server.on("/D.", answer(bundesbank_csv()))
    server.on("/yields", answer(next(recorded.glob("estat*")).read_bytes()))


def test_a_pull_brings_what_is_needed_and_a_second_asks_nothing(cli, workspace, server, shared):
    serve_recordings(server, shared)
    code, output, errors = cli("pull", "-w", workspace, "--date", "2026-01-15")
    assert (code, errors) == (0, "")
    for name in ("at_2026.toml", "de_2026.toml", "daily_2024-12-02", "monthly_", "yields_"):
        assert name in output
    assert len(server.asked) == 3
    code, output, _ = cli("pull", "-w", workspace, "--date", "2026-01-15")
    assert (code, output[:16], len(server.asked)) == (0, "Nothing to fetch", 3)


def test_a_server_fault_exits_with_1(cli, workspace, server):
    server.on("/", answer(status=503))
    code, _, errors = cli("pull", "-w", workspace, "--date", "2026-01-15")
    assert code == 1
    assert "HTTP 503" in errors
    assert not (workspace / "market").exists()


def test_a_bad_calibration_exits_with_2(cli, workspace, server):
    put(workspace / "drop", "de_2027.toml", 'standard = "DE"\n')
    code, _, errors = cli("pull", "-w", workspace)
    assert (code, server.asked) == (2, [])
    assert "de_2027.toml, valid_from: this key is required" in errors
