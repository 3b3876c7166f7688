"""The release delivered its first run and withdrew one language. Its second is not approved."""

from tests.promises.release import FIRST, run_ids, stored


def test_the_releases_records_give_the_status(release, insurer, succeed):
    first, second = run_ids(insurer)
    (insurer / "products/at_endowment.toml").unlink()
    status = succeed("status --json --page status.html")
    products = {one["product"]: one for one in status["products"]}
    live = [one for product in products.values() for one in product["live"]]
    made = stored(insurer / "output/runs" / first, "documents")
    assert {(one["case_id"], one["kind"], one["language"]) for one in live} == {
        (row["case_id"], row["kind"], row["language"])
        for row in made
        if (row["product"], row["language"]) != ("ch_unit_linked", "en")
    }
    assert {(one["version"], one["run_id"], one["approved_by"]) for one in live} == {
        (1, first, "Responsible actuary")
    }
    assert {one["stage"] for one in products["ch_unit_linked"]["others"]} == {"withdrawn"}
    stage = "made" if release is FIRST else "revoked"
    assert {one["stage"] for one in products["de_classic"]["others"]} == {stage}
    assert {one["case_id"].split("-")[0] for one in live if one["left_workspace"]} == {
        "at_endowment"
    }
    assert status["problems"] == []
    assert "Responsible actuary" in (insurer / "status.html").read_text(encoding="utf-8")
    # The insurer of 0.2.0 has revoked its approval of de_classic, which so waits no longer.
    waiting = products["de_classic" if release is FIRST else "de_index"]["waiting"]
    assert second in waiting[0]["what"]
    assert "awaits approval" in succeed("status --offline")
