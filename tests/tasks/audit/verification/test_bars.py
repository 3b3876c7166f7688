import json
import shutil

import pytest

from data.results.store import Store
from tasks.audit.verification.steps import VerifyRequest, verify_run
from tests.producing import produce
from tests.tasks.audit.verification.damage import change, rehash, rewrite
from tests.workspaces import AUSTRIAN, one_product


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    root = one_product(tmp_path_factory.mktemp("bars") / "w", AUSTRIAN, "costs.fund_assets = 0.003")
    produce(root, root / "output")
    return root / "output"


def higher_bar(text):
    record = json.loads(text)
    record["past"]["years"][-1][1] += 0.01
    return json.dumps(record)


def no_charge(text):
    return json.dumps(json.loads(text) | {"asset_charge": 0.0})


@pytest.mark.parametrize(
    ("alter", "subjects"),
    [
        (lambda run: None, []),
        (
            lambda run: change(run, "past_performance", "annual_return", lambda rate: rate + 0.01),
            ["p, past_performance, world, year 2016, annual_return"],
        ),
        (
            lambda run: rewrite(run, "past_performance", lambda rows: rows[1:]),
            ["p, past_performance, world, year 2016"],
        ),
        (
            lambda run: change(run, "options", "record", higher_bar),
            ["world, options, year 2025, annual_return"],
        ),
        (lambda run: change(run, "products", "record", no_charge), ["p, products, asset_charge"]),
    ],
)
def test_an_altered_bar_is_found_though_its_hash_was_renewed(output, tmp_path, alter, subjects):
    run = Store(shutil.copytree(output, tmp_path / "output")).run("latest")
    alter(run)
    rehash(run)
    result = verify_run(VerifyRequest(output=tmp_path / "output", run=run.id, workers=1))
    assert [one.subject for one in result.differences] == subjects
