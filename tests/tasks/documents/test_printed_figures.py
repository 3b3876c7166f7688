"""Figures read back from the documents, against the store rounded here in decimal arithmetic."""

import html
import re
from decimal import ROUND_HALF_UP, Decimal

import pytest
from pypdf import PdfReader

from tests.producing import produce
from tests.workspaces import edit, small_workspace

SCENARIOS = ("stress", "unfavourable", "moderate", "favourable")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root = small_workspace(
        tmp_path_factory.mktemp("printed") / "w", ("at_endowment", "de_three_pot")
    )
    edit(root / "products/de_three_pot.toml", '["regular"]', '["single"]')
    return produce(root, root / "output", documents=True)


def rounded(value, step):
    return (Decimal(value) / Decimal(step)).quantize(1, ROUND_HALF_UP) * Decimal(step) + 0


def stored_sequence(run, case_id):
    def rows(table):
        return [row for row in run.rows(table) if row["case_id"] == case_id]

    minimums = {r["year"]: r["value"] for r in rows("scenarios") if r["scenario"] == "minimum"}

    def payout(row):
        """To 10, or as the minimum where it is that or would be less."""
        least = minimums.get(row["year"], -1)
        if row["value"] == pytest.approx(least, abs=0.005):
            return int(least + 0.005)
        return max(rounded(row["value"], "10"), int(least + 0.005))

    lines = []
    for name in SCENARIOS:
        own = [row for row in rows("scenarios") if row["scenario"] == name]
        lines.append([payout(row) for row in own])
        lines.append([rounded(100 * row["annual_return"], "0.1") for row in own])
    lines.append([rounded(row["total_costs"], "1") for row in rows("costs")])
    lines.append([rounded(100 * row["annual_impact"], "0.1") for row in rows("costs")])
    return lines


def printed_numbers(path):
    if path.suffix == ".pdf":
        text = " ".join(page.extract_text() for page in PdfReader(path).pages)
    else:
        page = re.sub(r"<style.*?</style>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
        text = html.unescape(re.sub(r"<[^>]+>", " ", page))
    found = re.findall(r"-?\d[\d,]*(?:\.\d+)?", text.replace("−", "-"))
    return [Decimal(number.replace(",", "")) for number in found]


@pytest.mark.parametrize("form", [("kid", "pdf"), ("kid", "html"), ("section", "html")])
def test_each_table_row_is_printed_as_stored_and_in_order(run, form):
    documents = [row for row in run.rows("documents") if (row["kind"], row["format"]) == form]
    assert len(documents) == 3
    for document in documents:
        numbers = printed_numbers(run.folder.parent.parent / document["path"])
        for line in stored_sequence(run, document["case_id"]):
            starts = [i for i in range(len(numbers)) if numbers[i : i + len(line)] == line]
            assert starts, (document["path"], line)
            numbers = numbers[starts[0] + len(line) :]
