import io
import json
import random
import zipfile
from datetime import date

import pytest

from data.inspection import inspect_file
from engine.problems import InputError
from tests.data.files.workbooks import workbook_bytes
from tests.data.funds.deliveries import ISIN, OTHER_ISIN, ept, grid, load

FUND_COLUMNS = [
    *("id", "name", "volatility", "bond_share", "duration", "floor", "management_cost"),
    *("transaction_cost", "performance_fee", "rebate", "stress_volatility", "crm"),
]
SAMPLES = {
    "funds": "id;name;volatility;crm\nworld;Größe;16 %;1\nbonds;Renten;0,05;\n",
    "ept": ept({}, {"00030": OTHER_ISIN}, {"00120": "deu"}),
    "svensson": "date,B0,B1,B2,B3,T1,T2\n2025-10-31,2.9,-0.9,-28.8,29.8,5.5,6.1\n",
    "mortality": "age,male,female\n" + "".join(f"{age},0.02,0.01\n" for age in range(101)),
    "prices": "Datum;Kurs\n02.01.2024;100,5\n03.01.2024;101,25\n04.01.2024;99,5\n",
}


@pytest.fixture
def inspected(tmp_path, cli):
    def call(content, *options, name="file.dat"):
        (tmp_path / name).write_bytes(content.encode())
        code, out, error = cli("inspect", tmp_path / name, *options)
        return (code, json.loads(out)) if code == 0 else (code, out + error)

    return call


@pytest.mark.parametrize(
    ("kind", "first"),
    [
        ("funds", {"id": "world", "name": "Größe", "volatility": 0.16, "floor": None, "crm": 1}),
        ("ept", {"id": ISIN, "bond_share": 0.4, "management_cost": 0.012, "date": "2025-11-28"}),
        ("svensson", {"date": "2025-10-31", "beta3": 29.8, "tau1": 5.5}),
        ("mortality", {"age": 0, "male": 0.02, "female": 0.01}),
        ("prices", {"date": "2024-01-02", "price": 100.5}),
    ],
)
def test_the_content_tells_the_kind(inspected, kind, first):
    code, printed = inspected(SAMPLES[kind])
    assert (code, printed["kind"]) == (0, kind)
    assert first.items() <= printed["rows"][0].items()


def test_an_ept_has_one_row_for_each_isin_with_the_columns_of_the_fund_list(inspected):
    rows = inspected(SAMPLES["ept"], "--json", "--date", "2026-01-01")[1]["rows"]
    assert [row["id"] for row in rows] == [ISIN, OTHER_ISIN]
    assert list(rows[0])[:12] == list(inspected(SAMPLES["funds"])[1]["rows"][0]) == FUND_COLUMNS
    assert round(rows[0]["volatility"], 4) == 0.1587
    assert inspected(SAMPLES["ept"], "--date", "2024-01-01")[1]["rows"][0]["volatility"] == 0.15


def test_toml_is_listed_by_key(inspected):
    printed = inspected("[a]\nday = 2026-01-01\nterms = [12, inf]", name="a.toml")[1]
    assert [tuple(row.values()) for row in printed["rows"]] == [
        ("a.day", "2026-01-01"),
        ("a.terms[1]", 12),
        ("a.terms[2]", "inf"),
    ]


def test_a_file_is_also_looked_for_in_the_workspace(tmp_path, cli):
    (tmp_path / "list.csv").write_text(SAMPLES["funds"], encoding="utf-8")
    assert cli("inspect", "list.csv", "-w", tmp_path)[0] == 0
    assert cli("inspect", "list.csv") == (2, "", "list.csv: there is no such file\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("colour,size\nred,big\n", "is not recognised as"),
        ("id,volatility\na,5\n", "for 5 % write 0.05"),
        (ept({"03060": "Feiertag"}), "row 2, column 03060_Ongoing_Costs: 'Feiertag'"),
        (ept({"01020": "high"}), "'high' is not a number"),
        (ept({"00070": "01/02/2025"}), "day and month could be swapped"),
    ],
)
def test_bad_files_exit_with_2_and_the_cause(inspected, content, cause):
    code, printed = inspected(content)
    assert code == 2
    assert cause in printed


@pytest.mark.parametrize(("name", "count"), [("captor_v21.xlsx", 22), ("pimco_v21.csv", 27)])
def test_real_deliveries(shared, cli, name, count):
    assert len(json.loads(cli("inspect", shared / "data/ept" / name)[1])["rows"]) == count


SPLINTERS = [
    *'|;,\t"\n\r.%-e09 \x00\xff',
    "1e308",
    "nan",
    "1.234",
    "01/02/2024",
    "00030",
    "9" * 400,
]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 5)):
        start = chance.randrange(len(content) + 1)
        end = start + chance.choice([0, 0, 1, 1, 3, 20, 10_000 * (chance.random() < 0.2)])
        content[start:end] = chance.choice([*SPLINTERS, ""]).encode("latin-1")
    return bytes(content)


def damaged_inside(workbook, chance):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(content, "w") as new:
        hit = chance.choice(["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/workbook.xml"])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), chance) if name == hit else old.read(name))
    return content.getvalue()


def fuzz(folder, kind, rounds):
    """Gives how many damaged files were read. Anything but an InputError is a crash."""
    chance, workbook, read = random.Random(kind), workbook_bytes(Data=grid()), 0
    for _ in range(rounds):
        if kind == "workbook":
            content = chance.choice([damaged, damaged_inside])(workbook, chance)
        else:
            content = damaged(SAMPLES[kind].encode(), chance)
        try:
            (folder / "a.csv").write_bytes(content)
            if kind in ("ept", "funds", "workbook"):
                funds = load(folder, {"a.csv": content}, fallbacks=True)
                assert all((one.fund is None) == bool(one.failure) for one in funds.values())
            json.dumps(inspect_file(folder / "a.csv", date(2026, 1, 1)).rows, allow_nan=False)
            read += 1
        except InputError as error:
            assert all(problem.file and problem.cause for problem in error.problems)
    return read


@pytest.mark.parametrize("kind", [*SAMPLES, "workbook"])
def test_damaged_files_are_read_or_refused_but_never_crash(tmp_path, kind):
    assert 0 < fuzz(tmp_path, kind, 200) < 200
