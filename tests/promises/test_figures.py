"""Today's figures against those that the release stored for the same workspace."""

from tests.promises.release import FIRST, differences, first_only, for_each, run_ids, stored

# Each correction since 0.1.0: a word in the ids of the products that it touches, and whether it
# may change this column of this row. No other figure may change. The words are `refund`,
# `early_acquisition` and `terminal`: see `tell_tales` in made_up_range.py.
CORRECTIONS = {
    "Survivors inherit, and a death benefit below the account is shown as it is": (
        "refund",
        lambda table, row, column: table != "failures" and column not in ("paid", "method"),
    ),
    "The legal minimum on surrender": (
        "early_acquisition",
        lambda table, row, column: (
            (is_early(row) and row.get("scenario") != "death" and column != "paid")
            or row.get("code") == "first_year_costs"
        ),
    ),
    "The minimum applies, and so needs no warning": (
        "",
        lambda table, row, column: row.get("code") == "acquisition_years",
    ),
    "No scenario is below its minimum, although the guaranteed rate falls": (
        "de_classic_018_terminal-single-2",
        lambda table, row, column: (
            (is_early(row) and row.get("scenario") == "stress")
            or row.get("code") == "guarantee_missed"
        ),
    ),
    "The same euros": (
        "terminal",
        lambda table, row, column: is_early(row) and column.startswith("annual_impact"),
    ),
}
ROW_NAMES = {
    "cases": ("case_id",),
    "scenarios": ("case_id", "scenario", "year"),
    "costs": ("case_id", "year"),
    "cost_rows": ("case_id", "kind"),
    "failures": ("case_id",),
    "findings": ("product", "case_id", "code"),
}
# Ids, times and hashes differ between any two runs, and sentences may be reworded.
NO_FIGURES = {
    "run_id",
    "position",
    "valuation_id",
    "started_at",
    "version",
    "key",
    "cause",
    "message",
}


def is_early(row):
    return "year" in row and row["year"] < int(row["case_id"].split("-")[2])


def is_corrected(release, variant, table, row, column):
    # Since 0.3.0, an account that is used up is an error.
    if (row.get("code"), column) == ("account_used_up", "severity"):
        return True
    if release is not FIRST:
        return False
    if variant == "simulated" and row.get("scenario") == "death" and is_early(row):
        return True
    name = row["case_id"] or row["product"] or ""
    return any(word in name and rule(table, row, column) for word, rule in CORRECTIONS.values())


def figures(release, variant, run, table):
    kept = {
        " ".join(str(row[name]) for name in ROW_NAMES[table]): {
            column: value
            for column, value in row.items()
            if column not in NO_FIGURES and not is_corrected(release, variant, table, row, column)
        }
        for row in stored(run, table)
    }
    return {name: row for name, row in kept.items() if row}


@first_only
def test_the_range_holds_every_kind_standard_and_method(release, released):
    runs = [next((released / variant / "output/runs").iterdir()) for variant in release.ranges]
    cases = [case for run in runs for case in stored(run, "cases")]
    products = [product for run in runs for product in stored(run, "products")]
    assert {(case["standard"], case["method"], case["category"]) for case in cases} == {
        ("DE", "simulation", 4),
        ("AT", "simulation", 4),
        ("AT", "windows", 2),
        ("AT", "bootstrap", 2),
        ("AT", "bootstrap", 3),
        ("AT", "published", 2),
        ("AT", "weighted windows", 2),
        ("AT", "weighted bootstrap", 2),
        ("CH", "corridor", None),
    }
    assert {one["kind"] for one in products} == {"classic", "unit_linked", "hybrid", "custom"}
    assert {1, 2, 7, 40} <= {case["term"] for case in cases}
    for word in ("refund", "early_acquisition", "terminal"):
        assert 0 < sum(word in case["case_id"] for case in cases) < len(cases) / 2


@for_each("variant", lambda release: release.ranges)
def test_the_range_keeps_its_figures(release, variant, released, cli, prefect_api, tmp_path):
    workspace = released / variant
    _, *printed = cli("run", "--no-documents", "-w", workspace, "--output", tmp_path / "output")
    assert (tmp_path / "output/runs").is_dir(), printed
    old, new = (root / "output/runs" / run_ids(root)[0] for root in (workspace, tmp_path))
    then, now = (
        {table: figures(release, variant, run, table) for table in ROW_NAMES} for run in (old, new)
    )
    assert list(differences(then, now)) == []
    for table in ROW_NAMES.keys() - {"findings"}:
        assert now[table].keys() == then[table].keys()


def test_the_valuation_keeps_its_figures(insurer, succeed, ask, prefect_api):
    (old,) = (insurer / "output/solvency").iterdir()
    succeed("solvency --kid-run latest --json")
    (new,) = set((insurer / "output/solvency").iterdir()) - {old}
    tables = [file.stem for file in old.glob("*.parquet") if file.stem != "findings"]
    assert {"valuations", "policies", "cash_flows", "capital", "profit_test"} <= set(tables)
    for table in tables:
        then = [
            {column: value for column, value in row.items() if column not in NO_FIGURES}
            for row in stored(old, table)
        ]
        assert list(differences(then, stored(new, table), table)) == []
    assert ask("select count(*) as count from solvency.valuations") == [{"count": 2}]
