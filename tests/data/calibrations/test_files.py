import subprocess
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data.calibrations.files import read_calibration
from data.calibrations.workbook import write_template
from engine.problems import InputError
from tests.data.calibrations.samples import CONTENT, TOML


def workbook(folder, *rows):
    """As somebody types it: on a second sheet, below a title."""
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Werte")
    for row in [["Kalibrierung"], [], ["Schlüssel", "Wert"], *rows]:
        sheet.append(row)
    book.save(folder / "typed.xlsx")
    return folder / "typed.xlsx"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_toml_as_notepad_saves_it(tmp_path, encoding):
    (tmp_path / "at.TOML").write_bytes(TOML.replace("\n", "\r\n").encode(encoding))
    assert read_calibration(tmp_path / "at.TOML") == CONTENT


def test_the_template_reads_as_its_toml(tmp_path):
    write_template(tmp_path / "new/at.xlsx", CONTENT)
    assert read_calibration(tmp_path / "new/at.xlsx") == CONTENT


def test_the_template_explains_every_row_offers_the_unused_keys_and_has_no_formula(tmp_path):
    write_template(tmp_path / "at.xlsx", CONTENT)
    rows = list(openpyxl.load_workbook(tmp_path / "at.xlsx").active.iter_rows(min_row=5))
    assert all(explanation.value for _, _, explanation in rows)
    assert {key.value: value.value for key, value, _ in rows}["rates.switch"] is None
    assert all(value.data_type != "f" for _, value, _ in rows)


@pytest.mark.libreoffice
def test_the_template_survives_being_saved_by_a_spreadsheet(tmp_path, soffice):
    write_template(tmp_path / "at.xlsx", CONTENT)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", "at.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=180)
    assert read_calibration(tmp_path / "out/at.xlsx") == CONTENT


def test_values_typed_as_text(tmp_path):
    path = workbook(
        tmp_path,
        [" Valid_From ", "1.1.2026"],
        ["source", 2025],
        ["Zinsen"],
        ["rates.rho", "−0,65"],
        ["rates.sigma", "2 %"],
        ["rates.switch_month", "24"],
    )
    assert read_calibration(path) == {
        "valid_from": date(2026, 1, 1),
        "source": "2025",
        "rates": {"rho": -0.65, "sigma": "2 %", "switch_month": 24},
    }


def test_all_bad_rows_are_named_at_once(tmp_path):
    path = workbook(
        tmp_path,
        ["curve.date", "02/12/2024"],
        ["curve.svensson.beta0", "1.234"],
        ["rates.a", 0.39],
        ["rates.a", 0.4],
        ["rates.a.b", 1],
        [None, 0.08],
        ["rates.b", date(2024, 8, 1)],
    )
    with pytest.raises(InputError) as raised:
        read_calibration(path)
    expected = {
        4: "could be swapped",
        5: "ambiguous",
        7: "already given",
        8: "single value",
        9: "needs a key",
        10: "is a date",
    }
    for problem, (row, cause) in zip(raised.value.problems, expected.items(), strict=True):
        assert problem.place.startswith(f"sheet Werte, row {row}")
        assert cause in problem.cause


numbers = st.integers(-(10**9), 10**9).map(lambda digits: digits / 1e6)
names = st.text("xyz_", min_size=1, max_size=5)
tables = st.dictionaries(names, numbers, min_size=1, max_size=4)


@settings(max_examples=20)
@given(content=st.dictionaries(names, numbers | tables, min_size=1, max_size=4))
def test_any_keys_and_numbers_come_back(tmp_path, content):
    write_template(tmp_path / "any.xlsx", content)
    assert read_calibration(tmp_path / "any.xlsx") == content


@given(place=st.floats(0, 1), length=st.integers(1, 200), scrap=st.binary(max_size=8))
def test_a_damaged_workbook_is_read_right_or_refused(tmp_path, place, length, scrap):
    path = tmp_path / "at.xlsx"
    write_template(path, CONTENT)
    content = path.read_bytes()
    start = int(place * len(content))
    path.write_bytes(content[:start] + scrap + content[start + length :])
    try:
        assert read_calibration(path) == CONTENT
    except InputError as error:
        assert error.problems[0].file == str(path)
