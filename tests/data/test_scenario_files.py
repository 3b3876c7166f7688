import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from data import scenario_files
from data.scenario_files import other_columns, read_paths, write_paths
from engine.market.model import PublishedPaths
from engine.problems import InputError

TEXT = """path,month,x,y,cash,z
1,1,0.011,-0.001,0.0021,1.5
1,2,0.012,-0.002,0.0022,-0.25
2,1,0.021,-0.003,0.0023,0.125
2,2,0.022,-0.004,0.0024,2e-1
"""
GERMAN = TEXT.replace(",", ";").replace(".", ",")
HEADER, *ROWS = TEXT.splitlines(keepends=True)


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "paths.csv").write_bytes(text.encode(encoding))
    return tmp_path / "paths.csv"


def assert_is_the_sample(paths):
    assert paths.x.tolist() == [[0.011, 0.021], [0.012, 0.022]]
    assert paths.z.tolist() == [[1.5, 0.125], [-0.25, 0.2]]


@pytest.mark.parametrize("name", ["paths.parquet", "paths.CSV"])
def test_every_digit_comes_back(tmp_path, name):
    values = np.random.default_rng(1).normal(size=(4, 3, 1100))
    write_paths(tmp_path / name, PublishedPaths(*values))
    read = read_paths(tmp_path / name, 1001)
    assert np.array_equal([read.x, read.y, read.cash, read.z], values[..., :1001])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT.replace(",", "\t"), "utf-16"),
        (GERMAN.replace("\n", "\r\n") + ";;;;;\r\n", "cp1252"),
        (TEXT.replace(",", ";"), "utf-8"),
        (TEXT.replace("\n1,", "\n0,").replace("\n2,", "\n1,"), "utf-8"),
        ('"Path", Month,X,Y,Cash,Z\n' + "".join(reversed(ROWS)), "utf-8"),
        ("note," + TEXT.replace("\n", "\nä,").removesuffix("ä,"), "cp1252"),
    ],
)
def test_forms_that_are_read_at_any_size(tmp_path, monkeypatch, text, encoding):
    monkeypatch.setattr(scenario_files, "MAX_FILE_BYTES", 0)
    assert_is_the_sample(read_paths(saved(tmp_path, text, encoding), 2))


def test_a_small_file_may_have_a_title(tmp_path):
    assert_is_the_sample(read_paths(saved(tmp_path, f"Szenarien für 2026\n\n{GERMAN}"), 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "".join(ROWS[:2]), "has 1 paths, but simulation.paths"),
        (TEXT.replace(ROWS[1], ""), "path 1, month 2: the row is missing"),
        (TEXT.replace("\n2,", "\n3,"), "path 2, month 1: the row is missing"),
        (TEXT + ROWS[2], "path 2, month 1: the row stands more than once"),
        (TEXT.replace("0.0022", "NaN"), "path 1, month 2: cash is not a finite number"),
        (TEXT.replace("1.5", "inf"), "path 1, month 1: z is not a finite number"),
        (TEXT.replace("0.021", ""), "path 2, month 1: x is not a finite number"),
        (TEXT.replace("0.021", "high"), "row 4"),
        (TEXT.replace("cash", "rate"), "lacks the column cash"),
        (TEXT.replace("\n1,1,", "\n1,0,"), "row 1 of the data: month is 0; months count from 1"),
        (TEXT.replace("\n2,1,", "\n,1,"), "row 3 of the data: path is empty"),
        (HEADER, "has no rows"),
        ("", "paths.csv"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_paths(saved(tmp_path, text), 2)


def test_a_large_file_names_its_faulty_row_too(tmp_path, monkeypatch):
    monkeypatch.setattr(scenario_files, "MAX_FILE_BYTES", 0)
    with pytest.raises(InputError, match=r"Row #4.*high"):
        read_paths(saved(tmp_path, TEXT.replace("0.021", "high")), 2)


@pytest.mark.parametrize("title", ["", "Paths of January\n\n"])
def test_other_columns_are_named(tmp_path, title):
    wider = HEADER.replace("\n", ",weight\n") + "".join(r.replace("\n", ",1\n") for r in ROWS)
    assert other_columns(saved(tmp_path, title + TEXT)) == []
    assert other_columns(saved(tmp_path, title + wider)) == ["weight"]


def test_faulty_parquet_files(tmp_path):
    file = tmp_path / "paths.parquet"
    with pytest.raises(InputError, match="there is no such file"):
        read_paths(file, 1)
    pq.write_table(pa.table({"path": [1], "month": [1], "x": [0.1], "y": [0.1]}), file)
    with pytest.raises(InputError, match=r"column cash is missing\n.*column z is missing"):
        read_paths(file, 1)
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(InputError, match="cannot be read"):
        read_paths(file, 1)
