"""With `share_of_value = 0`, the benefit is the fixed amount, however large the account."""

import openpyxl
import pytest

import priipflow
from tests.tasks.audit.explain.company import summary, verdicts
from tests.workspaces import AUSTRIAN, CLASSIC, CUSTOM, HYBRID, MORTAL, UNIT_LINKED, one_product

FIXED = f"{MORTAL}\ndeath.share_of_value = 0\ndeath.fixed = 3000"


@pytest.mark.parametrize(
    "product",
    [CLASSIC, UNIT_LINKED, HYBRID, CUSTOM, AUSTRIAN],
    ids=["classic", "unit_linked", "hybrid", "custom", "austrian"],
)
def test_a_benefit_below_the_account_is_shown_as_it_is(cli, tmp_path, product):
    root, file = one_product(tmp_path / "w", product, FIXED), tmp_path / "case.xlsx"
    case = "p-regular-6" if product == CLASSIC else "p-regular-6-world"
    rows = {
        (row["scenario"], row["year"]): row["value"]
        for row in priipflow.show(case, root)["scenarios"]
    }
    assert rows["moderate", 6] > 5000
    assert [value for (name, _), value in rows.items() if name == "death"] == [3000, 3000]

    assert cli("explain", case, "-w", root, "--out", file)[0] == 0
    book = openpyxl.load_workbook(file, data_only=True)
    column = "priipflow" if product == CUSTOM else "By formula"
    assert [summary(book)["Payouts", "Death", year][column] for year in (1, 6)] == [3000, 3000]
    assert "NO" not in verdicts(book)
