"""Each release's commands, flags, keys, columns and Python names, as its inventory lists them."""

import json
import shlex
from datetime import date

import pytest

import priipflow
from tests.promises.made_up_range import toml, write
from tests.promises.release import differences, for_each, run_ids, stored
from tests.workspaces import append

# No key takes this value, so `check` names each key that has it.
WRONG = [[[]], [[]]]
# These commands ask for what they need before they name an unknown flag.
NEEDED = {
    "scenarios": "--standard DE --out paths.csv",
    "corridor": "--mix equity=1 --term 1 --premium single",
}
NEW_WARNINGS = (
    *("key_without_effect", "alert_undecided", "past_performance_missing", "launch_year"),
    *("statement_undecided", "example_amount", "scenarios_link_missing", "further_tax"),
    "fund_volatility_differs",
)


def is_new_warning(item):
    return isinstance(item, dict) and item.get("code") in NEW_WARNINGS


def without_prose(content):
    """Sentences may be reworded, and notes and the new warnings added. Their keys must stay."""
    if isinstance(content, dict):
        prose = {"notes", "basis", "caveats", "remarks"}
        return {k: "prose" if k in prose else without_prose(v) for k, v in content.items()}
    if isinstance(content, list):
        return [without_prose(item) for item in content if not is_new_warning(item)]
    return "prose" if isinstance(content, str) and content.count(" ") > 3 else content


@for_each("command", lambda release: release.inventory["commands"])
def test_every_flag_is_still_known(release, command, cli):
    def is_known(flag):
        # The last flag keeps the command from starting.
        code, _, errors = cli(*f"{command} {NEEDED.get(command, '')} {flag} --no-such-flag".split())
        assert code == 2
        return f"Unknown option: {flag}." not in errors

    assert not is_known("--never-released")
    assert [flag for flag in release.inventory["commands"][command] if not is_known(flag)] == []


@for_each("line", lambda release: release.inventory["calls"])
def test_a_command_answers_as_it_did(release, line, insurer, cli):
    (insurer / "made").mkdir()
    code, output, errors = cli(*shlex.split(line))
    then = release.inventory["calls"][line]
    assert code == then["exit"], output + errors
    assert sorted(path.name for path in (insurer / "made").iterdir()) == then["made"]
    if then["json"] is not None:
        answers = map(without_prose, (then["json"], json.loads(output)))
        assert list(differences(*answers)) == []


def with_wrong_values(keys):
    tables = {}
    for key in keys:
        *path, last = key.replace("*", "own").split(".")
        table = tables
        for step in path:
            table = table.setdefault(step, {})
        table[last] = WRONG

    def listed(table):
        if not isinstance(table, dict):
            return table
        return [listed(table["[]"])] if "[]" in table else {k: listed(v) for k, v in table.items()}

    return listed(tables)


@for_each("file", lambda release: release.inventory["keys"])
def test_every_key_is_still_read(release, file, insurer, cli):
    # A calibration's standard decides which keys it has.
    standard = {"standard": file[13:15].upper()} if file.startswith("calibrations/") else {}
    keys = [key for key in release.inventory["keys"][file] if key not in standard]
    write(insurer / file, toml(with_wrong_values([*keys, "never_released"]) | standard))
    code, _, errors = cli("check")
    assert code == 2
    (unknown,) = [line for line in errors.splitlines() if "unknown key" in line]
    assert "never_released" in unknown
    places = [key.replace("*", "own").replace(".[]", "[1]") for key in keys]
    assert [one for one in places if f" {one}:" not in errors and f" {one}[" not in errors] == []


def test_every_text_wording_entry_and_fund_column_is_still_read(release, insurer, succeed):
    def add_texts(file, table, keys):
        given = file.read_text(encoding="utf-8")
        names = [f"{table}.{key}" for key in keys]
        append(file, "\n".join(f'{name} = "Text."' for name in names if f"{name} =" not in given))

    add_texts(insurer / "products/de_classic.toml", "texts.en", release.inventory["product_texts"])
    texts = release.inventory["manufacturer_texts"]
    add_texts(insurer / "priipflow.toml", "manufacturer.texts.en", texts)
    wording = {
        key: " ".join(f"{{{{ {variable} }}}}" for variable in variables)
        for key, variables in release.inventory["wording"].items()
    }
    if "territory" in wording:
        # This slot holds a country's code, and no sentence.
        wording["territory"] = "IE"
    write(insurer / "wording/en.toml", toml(wording))
    columns = release.inventory["fund_columns"]
    write(insurer / "funds/more.csv", f"{','.join(columns)}\nmore{',' * (len(columns) - 1)}\n")
    assert "unknown" not in succeed("check")


@pytest.mark.parametrize("database", ["as released", "deleted", "rebuilt"])
def test_every_column_can_still_be_queried(release, database, insurer, succeed, ask):
    if database == "deleted":
        (insurer / "output/results.duckdb").unlink()
    if database == "rebuilt":
        succeed("approve latest --by Actuary --no-deliver")
    now = {}
    for row in ask("from information_schema.columns"):
        table = f"{row['table_schema']}.{row['table_name']}"
        now.setdefault(table, {})[row["column_name"]] = row["data_type"]
    assert list(differences(release.inventory["columns"], now)) == []
    counts = " union all ".join(
        f"select count(*) as n from {one}" for one in release.inventory["columns"]
    )
    assert len(ask(counts)) == len(release.inventory["columns"])
    cases = sum(len(stored(run, "cases")) for run in (insurer / "output/runs").iterdir())
    assert ask("select count(*) as cases from cases") == [{"cases": cases}] and cases >= 14


def test_python_shows_what_the_release_showed(release, insurer):
    assert [name for name in release.inventory["python"] if not hasattr(priipflow, name)] == []
    case = "de_life_cycle-regular-12-world"
    line = f"show {case} --json --set costs.premium=0.03 --set fund.volatility=0.2"
    then = release.inventory["calls"][line]["json"]
    changes = {"costs.premium": 0.03, "fund.volatility": 0.2}
    now = priipflow.show(case, workspace=insurer, kid_date=date(2026, 1, 1), changes=changes)
    assert list(differences(without_prose(then), without_prose(now))) == []
    with pytest.raises(priipflow.InputError) as caught:
        priipflow.show(case, insurer / "products")
    problem = caught.value.problems[0]
    assert (problem.file, problem.place) == (str(insurer / "products"), "")
    assert "priipflow.toml" in problem.cause


def test_python_runs_a_custom_tariff_and_queries_it(insurer, prefect_api):
    old = insurer / "output/runs" / run_ids(insurer)[-1]
    options = {"kid_date": date(2026, 1, 1), "only": "de_life_cycle-*", "documents": False}
    run_id = priipflow.run(workspace=insurer, output="elsewhere", **options)
    now = priipflow.query("select run_id, scenario, year, value from scenarios", output="elsewhere")
    assert set(now["run_id"]) == {run_id}
    then = [row for row in stored(old, "scenarios") if row["case_id"].startswith("de_life_cycle")]
    values = [
        {(row["scenario"], row["year"]): row["value"] for row in rows}
        for rows in (then, now.to_dict("records"))
    ]
    assert len(values[0]) == len(values[1]) > 0
    assert list(differences(*values)) == []
