import shutil

import pytest

from engine.methods import computing
from tasks.audit.comparison import CompareRequest, compare_runs
from tasks.production.attribution import CAUSES
from tests.tasks.production.insurer import LAST_YEAR, Insurer, moderate

HYBRID = "hybrid-regular-12-world"


@pytest.fixture
def insurer(tmp_path):
    return Insurer(tmp_path / "work [1]")


def compared(before, after, only=None):
    output = before.folder.parents[1]
    return compare_runs(CompareRequest(output=output, before=before.id, after=after.id, only=only))


def by_id(result):
    return {case.case_id: case for case in result.changed}


def causes(result):
    """Those with any part in any figure of any case."""
    parts = (one.parts or {} for case in result.changed for one in case.figures.values())
    return {cause for by_cause in parts for cause, part in by_cause.items() if part}


def test_a_change_of_one_funds_costs_is_all_fund_data(insurer):
    before = insurer.run()
    insurer.edit("funds/funds.csv", "0.16,0,0.002", "0.16,0,0.012")
    after = insurer.run()
    result = compared(before, after)
    assert set(by_id(result)) == {id_ for id_ in moderate(after) if id_.endswith("world")}
    assert causes(result) == {"fund_data"}
    for id_, case in by_id(result).items():
        change = moderate(after)[id_] - moderate(before)[id_]
        assert case.figures["moderate"].parts["fund_data"] == change < 0


def test_each_part_equals_the_step_between_runs_that_make_the_changes_one_by_one(insurer):
    runs = [insurer.run(LAST_YEAR), insurer.run()]
    for edit in [
        ("cover_funds/main.toml", "owner_share = 0.002", "owner_share = 0.006"),
        ("funds/funds.csv", "0.16,0,0.002", "0.2,0,0.004"),
        ("products/hybrid.toml", "premium = 0.04", "premium = 0.06"),
        ("priipflow.toml", "seed = 1", "seed = 2"),
    ]:
        insurer.edit(*edit)
        runs.append(insurer.run())
    # Only the runs' own copies are needed.
    shutil.rmtree(insurer.root / "products")
    result = compared(runs[0], runs[-1])
    assert len(by_id(result)) == 10
    for figure, column in [("moderate", "value"), ("moderate_return", "annual_return")]:
        stored = [moderate(run, column) for run in runs]
        for id_, case in by_id(result).items():
            steps = {cause: stored[n + 1][id_] - stored[n][id_] for n, cause in enumerate(CAUSES)}
            assert case.figures[figure].parts == pytest.approx(steps, abs=1e-9)
    assert all(by_id(result)[HYBRID].figures["moderate"].parts.values())
    for case in result.changed:
        for before, after, _, parts in case.figures.values():
            assert sum(parts.values()) == pytest.approx(after - before, abs=1e-9)


def test_a_changed_formula_is_all_product(insurer):
    formula = 'charges = [{{ name = "Fee", kind = "entry", amount = {} }}]\nkind ='
    insurer.edit("products/classic.toml", "kind =", formula.format(1))
    before = insurer.run()
    insurer.edit("products/classic.toml", formula.format(1), formula.format(2))
    assert causes(compared(before, insurer.run())) == {"product"}


def test_a_change_of_code_goes_to_the_rest(insurer, monkeypatch):
    before, right = insurer.run(), computing._completed

    def corrected(result, case):
        result.scenarios = [row._replace(value=row.value + 100) for row in result.scenarios]
        return right(result, case)

    monkeypatch.setattr("tasks.production.keys.code_version", lambda: "another version")
    monkeypatch.setattr(computing, "_completed", corrected)
    result = compared(before, insurer.run())
    assert causes(result) == {"rest"}
    assert by_id(result)[HYBRID].figures["moderate"].parts["rest"] == pytest.approx(100)


def test_a_renamed_cover_fund_and_a_portfolios_weights_find_their_causes(insurer, monkeypatch):
    monkeypatch.setattr("tasks.production.attribution.LARGEST_BATCH", 3)
    mix = '[portfolios.mix]\nname = "Mix"\nweights = { calm = 0.5, world = 0.5 }\n[simulation]'
    insurer.edit("priipflow.toml", "[simulation]", mix)
    insurer.edit("products/linked.toml", '"world"]', '"mix"]')
    before = insurer.run()
    insurer.edit("priipflow.toml", "calm = 0.5, world = 0.5", "calm = 0.2, world = 0.8")
    insurer.edit("cover_funds/main.toml", "0.026", "0.03")
    (insurer.root / "cover_funds/main.toml").rename(insurer.root / "cover_funds/other.toml")
    for product in ("classic", "hybrid"):
        insurer.edit(f"products/{product}.toml", '"main"', '"other"')
    after = insurer.run()
    assert causes(compared(before, after, "linked-*")) == {"fund_data"}
    assert causes(compared(before, after, "[ch]*")) == {"product"}


def test_a_step_that_cannot_be_computed_is_counted_with_the_next_and_says_so(insurer):
    weights = "volatility = 0.20\n[equity_weights]\nland = 0.3\n"
    insurer.edit("calibrations/de_2025.toml", "volatility = 0.20\n", weights)
    insurer.edit("cover_funds/main.toml", "equity = 0.1\n", "land = 0.1\n")
    before = insurer.run(LAST_YEAR)
    insurer.edit("cover_funds/main.toml", "land", "equity")
    result = compared(before, insurer.run(), HYBRID)
    assert causes(result) == {"cover_fund"}
    (remark,) = by_id(result)[HYBRID].remarks
    assert "calibration and market data" in remark and "no such class" in remark
