import json
import math

import pytest

from data.workspace.swiss_calibration import SHIPPED_CALIBRATION

MIX = ("--mix", "equity=0.6,bonds_chf=0.4", "--term", 20)
# By hand, from the SVV's assumptions of 2011.
VOLATILITY = math.sqrt(0.102**2 + 0.016**2 - 2 * 0.17 * 0.102 * 0.016)


def test_a_single_premium(cli):
    code, out, _ = cli("corridor", *MIX, "--premium", "single", "--json")
    report, mean = json.loads(out), (5 * 0.0425 + 15 * 0.0545) / 20
    expected = [math.expm1(mean + z * VOLATILITY / 20**0.5) for z in (-1.28155, 0, 1.28155)]
    assert code == 0
    assert [report[key] for key in ("low", "expected", "high")] == pytest.approx(expected, abs=1e-6)
    assert report["assumptions"]["valid_from"] == "2011-12-01"


def test_the_simulation_shows_the_approximations_error(cli):
    report = json.loads(cli("corridor", *MIX, "--premium", "regular", "--simulate", "--json")[1])
    assert report["expected"] == pytest.approx(math.expm1(0.0545))
    assert report["error"]["high"] == report["high"] - report["simulation"]["high"] < -0.005


def test_other_assumptions(cli, tmp_path):
    text = SHIPPED_CALIBRATION.read_text(encoding="utf-8").replace("0.0675", "0.04")
    (tmp_path / "ch.toml").write_text(text, encoding="utf-8")
    options = "--mix", "equity=1", "--term", 5, "--premium", "single"
    assert "4.08%" in cli("corridor", *options, "--calibration", tmp_path / "ch.toml")[1]


def test_all_bad_options_are_named(cli):
    code, out, error = cli("corridor", "--mix", "gold=1", "--term", 0, "--premium", "single")
    assert (code, out) == (2, "")
    assert "--mix" in error and "--term" in error
