import json

import pytest

from tests.tasks.production.insurer import Insurer, moderate

WORLD = "linked-regular-12-world"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    insurer = Insurer(tmp_path_factory.mktemp("insurer"))
    before = insurer.run()
    insurer.edit("funds/funds.csv", "0.16,0,0.002", "0.16,0,0.07")
    insurer.edit("products/classic.toml", "[5, 12]", "[5, 15]")
    return insurer, before, insurer.run(), insurer.run(only="linked-*")


def test_json_has_the_cases_the_triggers_and_the_parts(cli, runs):
    insurer, before, after, _ = runs
    code, out, _ = cli("compare", before.id, "latest", "--json", "-w", insurer.root)
    content = json.loads(out)
    assert (code, content["after"], content["unchanged"]) == (0, after.id, 5)
    assert (content["new"], content["removed"]) == (["classic-regular-15"], ["classic-regular-12"])
    case = next(case for case in content["changed"] if case["case_id"] == WORLD)
    assert "moderate_return" in case["triggers"] and WORLD in content["needs_revision"]
    change = moderate(after)[WORLD] - moderate(before)[WORLD]
    assert case["figures"]["moderate"]["change"] == change
    parts = {"market": 0, "cover_fund": 0, "fund_data": change, "product": 0, "rest": 0}
    assert case["figures"]["moderate"]["parts"] == parts


def test_the_text_lists_cases_and_shows_one_case_in_full(cli, runs):
    insurer, before, after, _ = runs
    code, out, _ = cli("compare", before.id, after.id, "-w", insurer.root)
    assert code == 0
    assert "4 changed, 1 new, 1 removed, 0 failed, 5 unchanged" in out
    assert "To be revised under Article 15" in out
    _, out, _ = cli("compare", before.id, after.id, "--only", WORLD, "-w", insurer.root)
    assert f"{moderate(after)[WORLD]:,.0f}" in out


def test_cases_that_a_partial_run_leaves_out_are_not_removed(cli, runs):
    insurer, _, after, partial = runs
    _, out, _ = cli("compare", after.id, partial.id, "-w", insurer.root)
    assert "0 changed, 0 new, 0 removed, 0 failed, 4 unchanged" in out
    assert "holds only linked-*" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["1999", "latest"], "there is no run 1999"),
        (["approved", "latest"], "no run has been approved"),
        (["latest", "latest", "--only", "x'*"], "no case of these runs matches x'*"),
    ],
)
def test_bad_arguments_are_named(cli, runs, arguments, message):
    code, out, error = cli("compare", *arguments, "--json", "-w", runs[0].root)
    assert (code, out) == (2, "")
    assert message in error
