"""LibreOffice reads the same text with its own parser, and is the reference."""

import random
import re
import subprocess
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from openpyxl.utils import get_column_letter

from engine.formulas import NAMES, FormulaError, parse, rule_of
from tests.engine.formulas.samples import VALUES, in_compiled_loop, inputs_of, random_formula

LANES = {name: np.full(4, value) for name, value in VALUES.items()} | {
    "account": np.array([20000.0, 0.0, -812.25, 3000.0]),
    "year": np.array([3.0, 1.0, 12.0, 30.0]),
    "month": np.array([12.0, 1.0, 3.0, 6.0]),
    "single": np.array([0.0, 1.0, 0.0, 1.0]),
}


def sample(seed, count, depth):
    dice, found = random.Random(seed), []
    while len(found) < count:
        with suppress(FormulaError):
            found.append(parse(random_formula(dice, depth)))
    return found


def in_numpy(formula):
    rule, values = rule_of(formula, "own"), inputs_of(formula, **LANES)
    return np.broadcast_to(rule.unchecked(*map(values.get, rule.reads)), 4)


def in_libreoffice(soffice, formulas, folder):
    """Returns `[as typed or as written by us, formula, lane]`, with NaN for an error."""
    book = openpyxl.Workbook()
    sheet = book.active
    for lane in range(4):
        sheet.append([LANES[name][lane] for name in NAMES])
    for row, formula in enumerate(formulas, start=5):
        numbers = [f"{get_column_letter(9 + n)}{row}" for n in range(len(formula.numbers))]
        typed, written = [], []
        for lane in range(1, 5):
            cells = {name: f"{get_column_letter(n)}{lane}" for n, name in enumerate(NAMES, 1)}
            parts = re.split("([a-z_]+)", formula.text)
            typed.append("=" + "".join(cells.get(part, part) for part in parts))
            written.append("=" + formula.written(cells, numbers))
        sheet.append([*typed, *written, *formula.numbers])
    for cells in sheet.iter_rows(min_row=5, max_col=8):
        for cell in cells:
            cell.number_format = "0.00"
    book.save(folder / "formulas.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done"]
    subprocess.run([*command, folder / "formulas.xlsx"], check=True, capture_output=True)
    done = openpyxl.load_workbook(folder / "done/formulas.xlsx", data_only=True).active
    rows = done.iter_rows(min_row=5, max_col=8, values_only=True)
    values = np.array([[np.nan if isinstance(v, str) else float(v) for v in row] for row in rows])
    return values[:, :4], values[:, 4:]


def differences(formulas, ours, theirs):
    agree = np.isclose(ours, theirs, rtol=1e-9, atol=0, equal_nan=True).all(axis=1)
    return [(formulas[n].text, ours[n], theirs[n]) for n in np.flatnonzero(~agree)]


@pytest.mark.slow
@pytest.mark.libreoffice
def test_numpy_the_compiled_loop_and_libreoffice_agree(soffice, tmp_path):
    formulas = sample(seed=1, count=400, depth=2)
    ours = np.array([in_numpy(one) for one in formulas])
    assert 0.02 < np.isnan(ours).mean() < 0.4
    for theirs in in_libreoffice(soffice, formulas, tmp_path):
        assert differences(formulas, ours, theirs) == []
    compiled = in_compiled_loop(formulas[:20], LANES)[:, :4]
    assert differences(formulas, ours[:20], compiled) == []
