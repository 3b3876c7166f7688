import pyarrow.parquet as pq
import pytest

from data.review.differences import FIGURE_TABLES, mismatches
from tasks.audit.verification.steps import VerifyRequest, verify_run
from tests.tasks.production.insurer import Insurer


@pytest.fixture
def insurer(tmp_path):
    insurer = Insurer(tmp_path)
    insurer.edit("priipflow.toml", "paths = 1000", "paths = 200")
    return insurer


@pytest.mark.parametrize("name", ["paths.parquet", "paths.csv"])
def test_a_run_on_exported_paths_gives_the_generators_figures(cli, insurer, name):
    drawn = insurer.run()
    file = insurer.root / "calibrations" / name
    code, out, _ = cli("scenarios", "--standard", "DE", "--out", file, "-w", insurer.root)
    assert code == 0 and "200 paths (numbered from 1) of 144 months, calibration de_2026" in out
    insurer.edit("calibrations/de_2026.toml", "[curve]", f'scenario_file = "{name}"\n[curve]')
    # The generator would now give other figures.
    insurer.edit("priipflow.toml", "seed = 1", "seed = 2")
    read = insurer.run()
    assert read.facts["computed"] == 10
    for table in FIGURE_TABLES:
        assert not list(mismatches(table, drawn.table(table), read.table(table), "read"))
    file.unlink()
    assert not verify_run(VerifyRequest(output=insurer.store.folder, run=read.id)).differences


def test_check_names_a_column_of_given_paths_that_is_not_read(cli, insurer):
    file = insurer.root / "calibrations/paths.parquet"
    assert cli("scenarios", "--standard", "DE", "--out", file, "-w", insurer.root)[0] == 0
    table = pq.read_table(file)
    pq.write_table(table.append_column("inflation", table["x"]), file)
    insurer.edit("calibrations/de_2026.toml", "[curve]", f'scenario_file = "{file.name}"\n[curve]')
    assert "not read: inflation" in " ".join(cli("check", "-w", insurer.root)[1].split())


def test_without_volatility_the_paths_are_the_closed_forms(cli, insurer, tmp_path):
    old = "sigma = 0.02\neta = 0.0135"
    insurer.edit("calibrations/de_2025.toml", old, "sigma = 0\neta = 0")
    file = tmp_path / "paths.parquet"
    options = ("--date", "2025-06-01", "--years", 1, "-w", insurer.root)
    assert cli("scenarios", "--standard", "DE", "--out", file, *options)[0] == 0
    rows = pq.read_table(file).to_pylist()
    assert len(rows) == 200 * 12 and (rows[11]["path"], rows[11]["month"]) == (1, 12)
    # d (1 - exp(-at)), and its integral d (1 - (1 - exp(-a)) / a), on a flat curve of 2 %.
    assert rows[11]["x"] == pytest.approx(0.002 * 0.3229431, abs=1e-9)
    assert rows[11]["y"] == pytest.approx(-0.006 * 0.0768837, abs=1e-9)
    premia = 0.002 * (1 - 0.3229431 / 0.39) - 0.006 * (1 - 0.0768837 / 0.08)
    assert sum(row["cash"] for row in rows[:12]) == pytest.approx(0.0198026 + premia, abs=1e-7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--standard", "AT", "--out", "paths.csv"], "no AT calibration"),
        (["--standard", "DE", "--out", "paths.xlsx"], "must end in .parquet or .csv"),
        (["--standard", "DE", "--out", "paths.csv", "--years", 0], "from 1 to 100"),
    ],
)
def test_bad_input(cli, insurer, arguments, message):
    code, _, error = cli("scenarios", *arguments, "-w", insurer.root)
    assert code == 2 and message in error
