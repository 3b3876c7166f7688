import codecs

import pytest

from data.files.limits import MAX_FILE_BYTES
from data.files.text import decode, read_text
from engine.problems import InputError

GERMAN = "Größe;Gebühr\nÖsterreich;Prämie\n"


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp850",
        "mac_roman",
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_way_to_save_gives_the_same_text(encoding, line_end):
    assert decode(GERMAN.replace("\n", line_end).encode(encoding), "a.csv") == GERMAN


def test_windows_punctuation_is_not_taken_for_a_dos_umlaut():
    text = "„Welt“ – it’s “fine” at 5 €, Société"
    assert decode(text.encode("cp1252"), "a.csv") == text


def test_decomposed_accents_are_composed():
    assert decode("fu\u0308r".encode(), "a.csv") == "f\xfcr"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id\nФонд акций".encode("cp1251"), "line 2: the encoding"),
        ("id\n浩附".encode("gbk"), "line 2: the encoding"),
        ("Prämie\n".encode() + b"f\xfcr", "line 1: the encoding"),
        (codecs.BOM_UTF8 + b"f\xfcr", "marked as UTF-8"),
        ("abc".encode("utf-16")[:-1], "marked as UTF-16"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
    ],
)
def test_what_would_come_out_garbled_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        decode(content, "a.csv")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.csv: there is no such file"):
        read_text(tmp_path / "none.csv")
    with pytest.raises(InputError, match=r"^funds: is a folder"):
        read_text(tmp_path, "funds")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    path = tmp_path / "big.csv"
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="100,000,001 bytes; the limit is 100,000,000"):
        read_text(path)
