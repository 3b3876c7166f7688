"""`verify` tells a run of a release from one that was tampered with."""

import json

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import priipflow
from data.results.store import Run
from data.review.differences import FIGURE_TABLES
from engine.methods import computing
from tasks.past.corrections import CORRECTIONS, Correction
from tests.promises.release import FIRST, SECOND, first_only, for_each, run_ids, stored
from tests.tasks.audit.explain.company import summary, verdicts
from tests.tasks.audit.verification.damage import edit_manifest, rehash


def verdict(cli, run_id):
    code, output, _ = cli("verify", run_id, "--json")
    result = json.loads(output)
    assert code == (0 if result["verified"] else 1)
    return result


def first_run(workspace):
    return Run(workspace / "output/runs" / run_ids(workspace)[0])


def alter(run, name, edit_rows):
    """Rewrites a table in the columns that the release gave it, and forges the manifest."""
    table = pq.read_table(run.part(name, 1))
    rows = table.to_pylist()
    edit_rows(rows)
    pq.write_table(pa.Table.from_pylist(rows, table.schema), run.part(name, 1))
    rehash(run)


def forge(run, word, scenario):
    """Adds a euro to the last such value, and hides that from the manifest. Gives the case."""
    rows = run.rows("scenarios")
    at = max(n for n, r in enumerate(rows) if word in r["case_id"] and r["scenario"] == scenario)
    alter(run, "scenarios", lambda own: own[at].update(value=own[at]["value"] + 1))
    return rows[at]["case_id"]


@for_each("name", lambda release: ["insurer", *release.ranges])
def test_the_released_runs_are_intact(release, name, enter, cli):
    for run_id in run_ids(enter(name)):
        result = verdict(cli, run_id)
        assert result["differences"] == []
        assert result["verified"] and result["cases"] >= 7


@pytest.mark.parametrize(
    ("check", "pattern"),
    [
        ("files", "runs/{}/inputs/products/de_classic.toml"),
        ("files", "runs/{}/costs.parquet"),
        ("documents", "documents/de_classic/*.kid.de.v1.pdf"),
    ],
)
def test_an_altered_file_is_noticed(check, pattern, insurer, cli):
    first = run_ids(insurer)[0]
    (file,) = (insurer / "output").glob(pattern.format(first))
    file.write_bytes(file.read_bytes() + b"\n")
    found = verdict(cli, first)["differences"]
    assert any(one["check"] == check and file.name in one["subject"] for one in found)


def test_a_correction_excuses_no_forged_figure(enter, cli):
    run = first_run(enter("simulated"))
    forged = {forge(run, "refund", "moderate"), forge(run, "de_life_cycle", "favourable")}
    found = verdict(cli, run.id)["differences"]
    assert [one["check"] for one in found] == ["figures", "figures"]
    assert {case for case in forged for one in found if case in one["subject"]} == forged


def death_benefits(rows):
    return [row["value"] for row in rows if row["scenario"] == "death"]


def changed_death_benefits(workspace):
    """Case by case, the release's stored rows against what `show` gives today."""
    (run,) = (workspace / "output/runs").iterdir()
    rows, changed = stored(run, "scenarios"), {}
    for case_id in sorted({row["case_id"] for row in rows if "refund" in row["case_id"]}):
        then = death_benefits(row for row in rows if row["case_id"] == case_id)
        if death_benefits(priipflow.show(case_id, workspace)["scenarios"]) != pytest.approx(then):
            changed[case_id] = then
    assert changed
    return run.name, changed


@pytest.mark.slow
@first_only
def test_a_later_correction_is_named_with_its_cases(enter, cli):
    run_id, changed = changed_death_benefits(enter("simulated"))
    result = verdict(cli, run_id)
    named = {one["name"]: set(one["cases"]) for one in result["corrections"]}
    assert result["verified"]
    words = {"negative_risk": "refund", "surrender_minimum": "early_acquisition"}
    for name, word in (words | {"death_benefit": "refund", "same_euros": "terminal"}).items():
        assert named[name] and all(word in case for case in named[name]), name
    assert named["death_benefit"] <= set(changed)
    assert (
        set(changed) <= named["death_benefit"] | named["negative_risk"] | named["simulated_death"]
    )
    text = " ".join(cli("verify", run_id)[1].split())
    assert f"correction death_benefit changes {len(named['death_benefit'])} case" in text
    assert min(named["death_benefit"]) in text and "verified and intact" in text


def test_a_run_that_no_correction_touches_names_none(insurer, cli):
    assert verdict(cli, run_ids(insurer)[0])["corrections"] == []


@first_only
def test_explain_shows_an_older_run_as_it_was_made(enter, cli):
    run_id, changed = changed_death_benefits(enter("default"))
    case_id = next(one for one in changed if "unit_linked" in one or "classic" in one)
    code, out, _ = cli("explain", case_id, "--run", run_id, "--out", "then.xlsx")
    assert code == 0 and "as it was made, before this correction" in " ".join(out.split())
    book = openpyxl.load_workbook("then.xlsx", data_only=True)
    found = [
        row["By formula"] for key, row in summary(book).items() if key[:2] == ("Payouts", "Death")
    ]
    assert found == pytest.approx(changed[case_id], abs=0.01)
    assert verdicts(book) == ["yes", "yes"]
    (line,) = [row for row in book["Inputs"].values if row[0] == "Death benefit, of the account"]
    assert line[1] == 1 and "undoes a later correction" in line[3]
    (stated,) = [row for row in book["Inputs"].values if row[0] == "death.share_of_value"]
    assert stated[1] < 1


def not_recomputed(result):
    return {
        one["name"]: [place.split(", ") for place in one["not_recomputed"]]
        for one in result["corrections"]
        if one["not_recomputed"]
    }


@pytest.mark.slow
@first_only
def test_only_the_early_cost_impact_of_a_withheld_bonus_is_not_recomputed(enter, cli):
    """The changelog of 0.2.0 says that `same_euros` moves the annual impact before maturity."""
    run = first_run(enter("simulated"))
    ((name, places),) = not_recomputed(verdict(cli, run.id)).items()
    assert name == "same_euros"
    for case_id, table, year, column in places:
        assert "terminal" in case_id and table == "costs" and column.startswith("annual_impact")
        assert year != f"year {case_id.split('-')[2]}"
    text = " ".join(cli("verify", run.id)[1].split())
    assert ", ".join(places[0]) in text and "listed above were not recomputed" in text
    numpy = run.manifest["versions"]["numpy"]
    assert "priipflow 0.1.0 reproduces" in text and f"numpy=={numpy}" in text

    code, out, _ = cli("explain", places[0][0], "--out", "then.xlsx")
    assert code == 0 and "do not meet all stored figures" in out and "0.1.0 reproduces" in out

    def raise_the_last_impact(rows):
        [row for row in rows if row["case_id"] == places[0][0]][-1]["annual_impact"] += 1e-4

    alter(run, "costs", raise_the_last_impact)
    (found,) = verdict(cli, run.id)["differences"]
    assert found["subject"].endswith("annual_impact")
    code, out, _ = cli("explain", places[0][0], "--out", "then.xlsx")
    assert code == 1 and "no longer give" in out


@pytest.mark.slow
@first_only
def test_a_forged_death_benefit_of_a_simulated_early_year_is_noticed(enter, cli):
    run = first_run(enter("simulated"))

    def raise_the_first(rows):
        next(row for row in rows if (row["scenario"], row["year"]) == ("death", 1))["value"] += 1

    alter(run, "scenarios", raise_the_first)
    (found,) = verdict(cli, run.id)["differences"]
    assert found["subject"].endswith("death, year 1, value")


@pytest.mark.parametrize("release", [SECOND], ids=str)
@pytest.mark.parametrize("forges_the_table", [False, True])
def test_claiming_an_older_release_excuses_nothing(forges_the_table, insurer, cli):
    run = first_run(insurer)

    def raise_an_early_impact(rows):
        next(row for row in rows if "de_lock_in" in row["case_id"])["annual_impact"] += 1e-4

    def claim(manifest):
        del manifest["corrections"]
        manifest["versions"]["priipflow"] = FIRST.version

    alter(run, "costs", raise_an_early_impact)
    edit_manifest(run, claim)
    if forges_the_table:
        alter(run, "runs", lambda rows: rows[0].update(version=FIRST.version))
    result = verdict(cli, run.id)
    messages = " ".join(one["message"] for one in result["differences"])
    assert "lacks corrections that every run of 0.2.0 has" in messages
    assert [one["check"] for one in result["differences"]].count("figures") == 1
    assert result["corrections"] == []


def replace_input(run, name, edit_lines):
    """Stands for a run whose release passed over what `edit_lines` adds to one of its files."""
    file = run.inputs / name
    lines = edit_lines(file.read_text(encoding="utf-8").splitlines())
    file.write_text("\n".join(lines) + "\n", encoding="utf-8")
    rehash(run)


def with_distributions(lines):
    comment, header, *rows = lines
    paid = (f"{row},{'' if number % 12 else 0.5}" for number, row in enumerate(rows, start=1))
    return [comment, f"{header},distribution", *paid]


def with_a_doubtful_column(lines):
    return [f"{lines[0]},male", *(f"{line},0.5" for line in lines[1:])]


ON_PRICES = {"at_unit_linked-regular-12-monthly"}
ON_THE_TABLE = ON_PRICES | {"de_classic-regular-12", "at_endowment-regular-15"}


@pytest.mark.parametrize(
    ("name", "edit_lines", "touched"),
    [
        ("prices/monthly.csv", with_distributions, ON_PRICES),
        ("mortality/austria_2010_12.csv", with_a_doubtful_column, ON_THE_TABLE),
        ("funds/funds.csv", lambda lines: [*lines, lines[1]], ON_PRICES),
    ],
)
def test_a_file_that_is_now_read_otherwise_excuses_only_its_cases_in_the_first_release(
    release, name, edit_lines, touched, insurer, cli
):
    run = first_run(insurer)
    replace_input(run, name, edit_lines)
    result = verdict(cli, run.id)
    assert result["verified"] == (release is FIRST)
    if release is FIRST:
        cases = {place[0] for place in not_recomputed(result)["file_reading"]}
        assert touched <= cases < {row["case_id"] for row in run.rows("cases")}
        assert any("priipflow 0.1.0 reproduces" in note for note in result["notes"])
        _, out, errors = cli("explain", min(ON_PRICES), "--run", run.id, "--out", "then.xlsx")
        assert "priipflow 0.1.0 reproduces" in out + errors
        assert cli("compare", *run_ids(insurer))[0] == 0


def test_a_case_that_failed_for_its_fund_may_have_figures_now(release, insurer, cli):
    """Only 0.1.0 refused funds that today's readers take."""
    run, (case_id,) = first_run(insurer), ON_PRICES

    def without_it(rows):
        rows[:] = [row for row in rows if row["case_id"] != case_id]

    for table in FIGURE_TABLES:
        alter(run, table, without_it)
    alter(run, "failures", lambda rows: rows.append({"case_id": case_id}))
    result = verdict(cli, run.id)
    found = [one["subject"] for one in result["differences"] if one["check"] == "figures"]
    assert found == ([] if release is FIRST else [case_id])
    assert any(case_id in note for note in result["notes"]) == (release is FIRST)


@first_only
def test_a_plain_file_excuses_no_figure(insurer, cli):
    run = first_run(insurer)

    def raise_all(rows):
        for row in rows:
            row["value"] += 1

    alter(run, "scenarios", raise_all)
    result = verdict(cli, run.id)
    assert [one["check"] for one in result["differences"]].count("figures") == run.table(
        "scenarios"
    ).num_rows
    assert result["corrections"] == []


def test_a_further_correction_is_one_entry_for_both_releases(release, insurer, cli, monkeypatch):
    """Stands for scenarios that are raised to a minimum: here, stress to 1,000."""
    completed, least = computing._completed, 1000.0

    def raised(figures, case):
        figures.scenarios = [
            row._replace(value=max(row.value, least)) if row.scenario == "stress" else row
            for row in figures.scenarios
        ]
        return completed(figures, case)

    def at_the_minimum(plan, case, cells):
        rows = {row[:2] for row in case.figures().scenarios if row.value == least}
        return [cell for cell in cells if (cell.row, cell.year) in rows]

    monkeypatch.setattr(computing, "_completed", raised)
    entry = Correction("No scenario is below the minimum.", release="99.0", excuse=at_the_minimum)
    # The real correction of this kind would account for some of the same cells.
    monkeypatch.delitem(CORRECTIONS, "column_minimum")
    monkeypatch.setitem(CORRECTIONS, "minimum", entry)
    run = first_run(insurer)
    stress = [row for row in run.rows("scenarios") if row["scenario"] == "stress"]
    result = verdict(cli, run.id)
    assert result["verified"] and not_recomputed(result).keys() == {"minimum"}
    assert sorted(not_recomputed(result)["minimum"]) == sorted(
        [row["case_id"], "scenarios", "stress", f"year {row['year']}", "value"]
        for row in stress
        if row["value"] < least
    )
    assert any(f"priipflow {release} reproduces" in note for note in result["notes"])
