import json
import subprocess
import sys

import pytest

import priipflow
from tests.producing import produce
from tests.workspaces import edit, small_workspace

CASE = "de_unit_linked-regular-12-world"


@pytest.fixture
def root(tmp_path):
    return small_workspace(tmp_path / "w")


def shown(cli, root, case, *changes):
    code, out, error = cli("show", case, "-w", root, "--json", *(f"--set={c}" for c in changes))
    assert code == 0, error
    return json.loads(out)


def test_init_writes_a_valid_workspace_and_never_overwrites(cli, tmp_path):
    assert cli("init", tmp_path / "new")[0] == 0
    code, out, _ = cli("check", "-w", tmp_path / "new")
    assert code == 0
    assert "The files are valid" in out
    assert "illustrative" in out
    code, _, error = cli("init", tmp_path / "new")
    assert (code, "not empty" in error) == (2, True)


def test_show_gives_the_stored_figures_and_stores_nothing(cli, root):
    figures = shown(cli, root, CASE)
    assert not (root / "output").exists()
    stored = produce(root, root / "output").rows("scenarios")
    assert [row["value"] for row in figures["scenarios"]] == [
        row["value"] for row in stored if row["case_id"] == CASE
    ]
    assert priipflow.show(CASE, root) == figures
    assert f"{figures['scenarios'][0]['value']:,.0f}" in cli("show", CASE, "-w", root)[1]


@pytest.mark.parametrize(
    ("case", "change", "file", "old", "new"),
    [
        (CASE, "costs.premium=6 %", "products/de_unit_linked.toml", "= 0.04\n", "= 0.06\n"),
        (CASE, "fund.volatility=0.2", "funds/funds.csv", "Welt,0.16", "Welt,0.2"),
        (CASE, "simulation.seed=7", "priipflow.toml", "paths = 256", "paths = 256\nseed = 7"),
        (CASE, "rates.switch=smooth", "calibrations/de_2026.toml", "jump", "smooth"),
        (CASE, "calibration.rates.eta=0.01", "calibrations/de_2026.toml", "0.0135", "0.01"),
        (
            "de_classic-regular-12",
            "cover_fund.declared_rate=0.03",
            "cover_funds/germany.toml",
            "= 0.026",
            "= 0.03",
        ),
    ],
)
def test_a_what_if_equals_the_same_change_in_the_file(cli, root, case, change, file, old, new):
    before, what_if = shown(cli, root, case), shown(cli, root, case, change)
    edit(root / file, old, new)
    assert before["scenarios"] != what_if["scenarios"] == shown(cli, root, case)["scenarios"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "de_classic-regular-13"], "did you mean de_classic-regular-12?"),
        (["show", CASE, "--set", "costs.premum=0.1"], "did you mean premium?"),
        (["show", CASE, "--set", "nonsense"], "not of the form key=value"),
        (["show", CASE, "--set", "fund.volatility=20"], "for 20 % write 0.2"),
        (["show", CASE, "--set", "fund.crm=9"], "9 is no credit risk class"),
        (["show", CASE, "--set", "fund.duration=-5"], "-5 is outside 0 to 50"),
        (["show", CASE, "--set", "cover_fund.duration=5"], "uses nothing in cover_funds/"),
        (["run", "--only", "nothing*"], "no case matches"),
        (["run", "--date", "2020-01-01"], "no DE calibration is valid on 2020-01-01"),
        (["run", "--date", "soon"], "soon"),
        (["query", "select 1"], "there are no stored runs"),
        (["render", "latest"], "there are no stored runs"),
    ],
)
def test_bad_input_exits_with_two_and_says_why(cli, root, arguments, message):
    code, out, error = cli(*arguments, "-w", root)
    assert (code, out) == (2, "")
    assert message in error


def test_a_folder_that_is_no_workspace(cli, tmp_path):
    code, _, error = cli("check", "-w", tmp_path)
    assert (code, "there is no priipflow.toml" in error) == (2, True)


def test_query_gives_json_tables_and_frames(cli, root):
    edit(root / "products/de_classic.toml", "Beispiel Rente Klassik", "[bold]x[/bold]")
    produce(root, root / "output")
    sql = "select name, term, kid_date from latest.cases join products using (product), runs"
    sql += " where product = 'de_classic'"
    rows = json.loads(cli("query", sql, "-w", root, "--json")[1])
    assert rows == [{"name": "[bold]x[/bold]", "term": 12, "kid_date": "2026-01-01"}]
    assert "[bold]x[/bold]" in cli("query", sql, "--output", root / "output")[1]
    assert priipflow.query(sql, root / "output")["term"].tolist() == [12]
    assert cli("query", "selec 1", "-w", root)[0] == 2


@pytest.mark.parametrize("arguments", [["--help"], ["check"]])
def test_help_and_check_load_no_heavy_library(root, arguments):
    script = (
        "import sys; from priipflow.cli.app import main; code = main(sys.argv[1:]); "
        "heavy = {'numba', 'scipy', 'pandas', 'pyarrow', 'duckdb', 'prefect'} & set(sys.modules); "
        "sys.exit(str(heavy) if heavy else code)"
    )
    done = subprocess.run([sys.executable, "-c", script, *arguments], cwd=root, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_wide_query_keeps_its_numbers_whole(cli, root):
    vev = produce(root, root / "output").rows("cases")[0]["vev"]
    assert str(vev) in cli("query", "select * from latest.cases", "-w", root)[1]


def test_a_partial_run_is_not_approved_by_mistake_or_past_its_generic_kid(cli, root):
    produce(root, root / "output", documents=True)
    partial = produce(root, root / "output", documents=True, only="*-world")
    code, _, error = cli("approve", "latest", "--by", "A. B.", "-w", root)
    assert (code, partial.id in error) == (2, True)
    code, _, error = cli("approve", partial.id, "--by", "A. B.", "-w", root)
    assert (code, "generic_kid_left" in error) == (1, True)


def test_compare_lists_a_new_case_that_failed(cli, root):
    first = produce(root, root / "output")
    edit(root / "products/de_unit_linked.toml", '"bonds"]', '"bonds", "at_world"]')
    produce(root, root / "output")
    compared = json.loads(cli("compare", first.id, "latest", "-w", root, "--json")[1])
    assert compared["failed"] == ["de_unit_linked-regular-12-at_world"]


def test_check_reports_a_calibration_that_changed_after_a_run_used_it(cli, root):
    run = produce(root, root / "output")
    assert "has changed" not in cli("check", "-w", root)[1]
    edit(root / "calibrations/de_2026.toml", "0.0135", "0.012")
    assert f"de_2026 has changed since run {run.id} used it" in cli("check", "-w", root)[1]
