"""Two Januaries and the year between, on a real Prefect server. Each KID date has passed."""

import json
from datetime import date

import pytest

from data.results.store import Store
from flows.texts.release import revocation_lines
from tests.workspaces import UNIT_LINKED, append, edit, one_product

pytestmark = pytest.mark.slow


def test_two_januaries_and_the_year_between(tmp_path, cli, prefect_api):
    from prefect import get_client

    from flows.production import production
    from flows.release import approval, delivery, revocation, withdrawal

    root, site = one_product(tmp_path / "w", UNIT_LINKED, "costs.fixed = 18"), tmp_path / "site"
    append(root / "priipflow.toml", '[delivery.targets.site]\nfolder = "../site"\ndrafts = true')
    append(root / "priipflow.toml", 'kinds = "section"\nformats = "html"')
    calibration = root / "calibrations/de_2026.toml"
    next_years = calibration.read_text(encoding="utf-8").replace("0.0135", "0.012")
    edit(calibration, "2026-01-01", "2025-01-01")
    calibration.rename(root / "calibrations/de_2025.toml")
    store, where = Store(root / "output"), str(root)

    def run(day, purpose="manual"):
        options = {"purpose": purpose, "documents": purpose != "review", "return_state": True}
        return production(where, kid_date=day, **options).name, store.latest().id

    def status():
        [product] = json.loads(cli("status", "-w", root, "--json")[1])["products"]
        return product

    def live():
        return [(one["version"], one["valid_from"], one["approved_by"]) for one in status()["live"]]

    assert not approval(where, None, run(date(2025, 1, 15), "january")[1], "Anna").failed
    assert live() == [(1, "2025-01-15", "Anna")]

    # A fund grows riskier. Approving the review's figures publishes nothing, so the alarm stays.
    funds = root / "funds/funds.csv"
    header, *lines = funds.read_text(encoding="utf-8").splitlines()
    world = next(line for line in lines if line.startswith("world,"))
    edit(
        funds, world, world.replace(world.split(",")[header.split(",").index("volatility")], "0.4")
    )
    state, review = run(date(2025, 4, 15), "review")
    approval(where, None, review, "Anna")
    assert (state, run(date(2025, 5, 15), "review")[0]) == ("RevisionNeeded", "RevisionNeeded")
    revised = run(date(2025, 5, 20))[1]
    approval(where, None, revised, "Ben")
    assert live() == [(2, "2025-05-20", "Ben")]

    assert (
        "priipflow withdraw p-regular-6-world"
        in revocation_lines(revocation(where, revised, "Ben", "Cost"))[-1]
    )
    assert not withdrawal(where, ["p"], "Ben", "Wrong cost").failed
    assert live() == []
    edit(root / "products/p.toml", "fixed = 18", "fixed = 30")
    approval(where, None, run(date(2025, 6, 1))[1], "Ben")

    calibration.write_text(next_years, encoding="utf-8")
    january = run(date(2026, 1, 15), "january")[1]
    assert status()["waiting"][0]["code"] == "approval"
    away = site.rename(tmp_path / "away")
    assert approval(where, None, january, "Anna").failed
    away.rename(site)
    assert not delivery(where).failed
    assert (live(), status()["review_due"]) == ([(4, "2026-01-15", "Anna")], "2027-01-15")

    manifests = [json.loads(file.read_bytes()) for file in sorted(site.glob("manifests/*.json"))]
    told = [(file["status"], file["version"]) for one in manifests for file in one["files"]]
    assert told == [("valid", 1), ("valid", 2), ("withdrawn", 2), ("valid", 3), ("valid", 4)]
    assert cli("verify", revised, "-w", root)[0] == 0
    with get_client(sync_client=True) as client:
        artifact = client.request("GET", "/artifacts/status/latest").json()["data"]
    assert "| p | 1 | 4 | Anna" in artifact


def test_the_watcher_knows_that_a_calibrations_run_failed_on_input(tmp_path, prefect_api):
    from flows.production import production
    from flows.watching import _Announced
    from tasks.operation import Request

    root = one_product(tmp_path / "w", UNIT_LINKED, 'options = ["mistyped"]')
    has_failed = _Announced(Request(workspace=root)).has_failed
    assert not has_failed(tmp_path.name)
    production(str(root), arrival=tmp_path.name, return_state=True)
    assert has_failed(tmp_path.name)
