"""A study's operation refuses a bad request, and each door hands on that very refusal.

The expected texts are the limits that docs/ states. Each door is held against the operation itself.
"""

import json
import shlex
from pathlib import Path

import pytest

import priipflow
from engine.problems import InputError
from tasks.operation import DatedRequest
from tasks.studies import mortality, mortality_checks
from tasks.studies.changes import Sweep
from tasks.studies.corridor import CorridorRequest, compute_corridor
from tasks.studies.fma import check_fma_condition
from tasks.studies.fund import FundRequest, compute_fund
from tasks.studies.offers import QuoteRequest, quote_offers
from tasks.studies.show import ShowRequest, show_case
from tasks.studies.what_if import WhatIfRequest, try_changes
from tests.producing import produce
from tests.workspaces import UNIT_LINKED, one_product

CASE, SEEN, NOTES = "p-regular-6-world", Path("seen"), Path("notes.csv")
# Each command has its operation, its kind of request, and a good request, both typed and as values.
DOORS = {
    "show": (show_case, ShowRequest, "", {"case_id": CASE}),
    "what-if": (try_changes, WhatIfRequest, "", {"pattern": "p-*"}),
    "effective-costs": (quote_offers, QuoteRequest, CASE, {"offers": {"case": CASE}}),
    "fund": (compute_fund, FundRequest, "prices.csv", {"file": Path("prices.csv"), "rhp": 5}),
    "corridor": (
        compute_corridor,
        CorridorRequest,
        "--premium single",
        {"mix": {"equity": 1}, "term": 5, "premium": "single"},
    ),
    "fma": (check_fma_condition, DatedRequest, "", {}),
    "mortality annuity": (
        mortality.value_annuity,
        mortality.AnnuityRequest,
        "seen --age 60",
        {"file": SEEN, "age": 60, "rate": 0},
    ),
    "mortality table": (mortality.derive_table, mortality.TableRequest, "seen", {"file": SEEN}),
    "mortality graduate": (
        mortality.graduate_table,
        mortality.GraduationRequest,
        "seen",
        {"file": SEEN},
    ),
    "mortality lee-carter": (
        mortality.forecast_mortality,
        mortality.ForecastRequest,
        "seen",
        {"file": SEEN},
    ),
    "mortality check-table": (
        mortality_checks.check_table,
        mortality_checks.TableCheckRequest,
        "seen seen --risk death",
        {"file": SEEN, "observed": SEEN, "risk": "death"},
    ),
    "mortality check-mix": (
        mortality_checks.check_mix,
        mortality_checks.MixCheckRequest,
        "seen notes.csv --risk death --rate 0",
        {"file": SEEN, "portfolio": NOTES, "risk": "death", "rate": 0},
    ),
}
PYTHON = {
    "show": lambda request: priipflow.show(request.case_id, changes=request.changes),
    "effective-costs": lambda request: priipflow.effective_costs(
        [request.offers | request.changes], run=request.run
    ),
}
BAD = [
    ("show", "p-single-99", {"case_id": "p-single-99"}, "there is no case p-single-99"),
    (
        "show",
        f"{CASE} --set costs.premium=4",
        {"changes": {"costs.premium": 4}},
        "--set costs.premium: 4 is outside",
    ),
    ("show", f"{CASE} --set fund.crm=9", {"changes": {"fund.crm": 9}}, "--set fund.crm: 9 is no"),
    (
        "what-if",
        "q-* --set costs.fixed=1",
        {"pattern": "q-*", "changes": {"costs.fixed": [1]}},
        "PATTERN: no case matches q-*",
    ),
    (
        "what-if",
        "p-* --set costs.fixed=1:9:0",
        {"changes": {"costs.fixed": [Sweep(1, 9, 0)]}},
        "--set costs.fixed: a sweep must step",
    ),
    (
        "what-if",
        "p-* --set costs.fixed=1:1000:1 --set costs.fixed=0",
        {"changes": {"costs.fixed": [Sweep(1, 1000, 1), 0]}},
        "--set: these are more than 1,000 combinations",
    ),
    (
        "what-if",
        "p-* --set costs.fixed=1 --out notes.csv",
        {"changes": {"costs.fixed": [1]}, "out": NOTES},
        "must end in .xlsx",
    ),
    ("effective-costs", "--set term=0", {"changes": {"term": 0}}, "term: should be"),
    ("effective-costs", "--set colour=1", {"changes": {"colour": 1}}, "an offer has no such key"),
    ("effective-costs", "--run 1999", {"run": "1999"}, "1999"),
    ("effective-costs", "--out notes.csv", {"out": NOTES}, "must end in .xlsx"),
    ("fund", "--rhp 2.5", {"rhp": 2.5}, "--rhp: 2.5 is not a whole number"),
    ("fund", "--rhp 5 --category 3", {"category": 3}, "--risk-free-rate: it goes with category 3"),
    ("fund", "--rhp 5 --seed -1", {"seed": -1}, "--seed: it cannot be negative"),
    ("corridor", "--term 5 --mix equity=0.5", {"mix": {"equity": 0.5}}, "--mix: the shares add up"),
    ("corridor", "--term 5 --mix gold=1", {"mix": {"gold": 1}}, "--mix: there is no asset class"),
    ("corridor", "--term 0 --mix equity=1", {"term": 0}, "--term: 0 is not a whole number"),
    ("corridor", "--term 5 --mix equity=1 --simulate", {"simulate": True}, "--simulate: a single"),
    ("fma", "", {}, "history.equity_index: the FMA's condition needs this key"),
    ("mortality annuity", "--rate 2", {"rate": 2}, "--rate: 2 is outside"),
    (
        "mortality annuity",
        "--rate 0 --male-share 30",
        {"basis": {"male_share": 30}},
        "--male-share: 30 is outside",
    ),
    ("mortality table", "--year 2000 --born 1950", {"year": 2000, "born": 1950}, "not both"),
    ("mortality table", "--to notes.csv", {"to": NOTES}, "--force: notes.csv exists already"),
    ("mortality graduate", "--differences 7", {"differences": 7}, "--differences: should be"),
    ("mortality graduate", "--to a.xlsx", {"to": Path("a.xlsx")}, "must end in .csv"),
    ("mortality lee-carter", "--report notes.csv", {"report": NOTES}, "must end in .html"),
    ("mortality check-table", "--since 2001", {"since": 2001}, "--since: must be before 2001"),
    ("mortality check-table", "--report notes.csv", {"report": NOTES}, "must end in .html"),
    ("mortality check-mix", "--pension-age 65", {"pension_age": 65}, "--pension-age: is for"),
]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    root = one_product(tmp_path_factory.mktemp("doors") / "w", UNIT_LINKED)
    produce(root, root / "output")
    rows = [f"{year},{age},0.01,0.01" for year in (2000, 2001) for age in (60, 61)]
    (root / "mortality/seen.csv").write_text("\n".join(["year,age,male,female", *rows]), "utf-8")
    (root / NOTES).write_text("mine", "utf-8")
    return root


@pytest.fixture(autouse=True)
def inside(workspace, monkeypatch):
    monkeypatch.chdir(workspace)


def causes(call, request):
    with pytest.raises(InputError) as refusal:
        call(request)
    return [problem.cause for problem in refusal.value.problems]


@pytest.mark.parametrize(("command", "typed", "fields", "expected"), BAD)
def test_every_door_gives_the_same_refusal(cli, command, typed, fields, expected):
    operation, kind, usual, good = DOORS[command]
    request = kind(**good | fields)
    refused = causes(operation, request)
    code, out, error = cli(*shlex.split(f"{command} {usual} {typed}"))
    assert (code, out, NOTES.read_text("utf-8")) == (2, "", "mine")
    assert expected in error
    assert [cause for cause in refused if cause not in error or "--" in cause] == []
    if command in PYTHON and "out" not in fields:
        assert causes(PYTHON[command], request) == refused


@pytest.mark.parametrize(
    ("command", "fields", "place"),
    [
        ("what-if", {"changes": {}}, "changes"),
        ("what-if", {"changes": {"costs.fixed": []}}, "changes"),
        ("what-if", {"changes": {"name": [Sweep(0, float("nan"), 1)]}}, "changes name"),
        ("fund", {"category": 4}, "category"),
        ("corridor", {"premium": "monthly"}, "premium"),
        ("corridor", {"mix": {"equity": 2, "bonds_chf": -1}}, "mix"),
        ("mortality annuity", {"basis": {"colour": 1}}, "colour"),
        ("mortality graduate", {"order": "third"}, "order"),
        ("mortality check-table", {"risk": "lapse"}, "risk"),
    ],
)
def test_an_operation_refuses_what_no_command_can_send(command, fields, place):
    operation, kind, _, good = DOORS[command]
    with pytest.raises(InputError) as refusal:
        operation(kind(**good | fields))
    assert [problem.place for problem in refusal.value.problems] == [place]


def test_python_returns_what_json_prints(cli):
    def printed(*arguments):
        return json.loads(cli(*arguments, "--json")[1])

    idle = printed("show", CASE, "--set", "fund.duration=9")
    assert priipflow.show(CASE, changes={"fund.duration": 9}) == idle
    offer = printed("effective-costs", CASE, "--set", "term=9")
    assert priipflow.effective_costs([{"case": CASE, "term": 9}]) == [offer]
