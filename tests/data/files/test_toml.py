import pytest

from data.files.toml import parse_toml, read_toml
from engine.problems import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_each_of_notepads_encodings(tmp_path, encoding):
    path = tmp_path / "a.toml"
    path.write_bytes('[a]\r\nname = "Rente für alle"\r\nrate = 0.01\r\n'.encode(encoding))
    assert read_toml(path) == {"a": {"name": "Rente für alle", "rate": 0.01}}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("rate = 0,025", "decimal point"),
        ("rate = 2.5 %", "in quotes"),
        ("day = 31.12.2025", "2026-01-31"),
        ("name = „Welt“", "straight quotes"),
        (r'folder = "C:\Users\x"', "single quotes"),
        ("flag = True", "small letters"),
        ("name = Welt", "text in quotes"),
        ("format = 2", "given twice"),
        ("terms = [12,", "not valid TOML"),
    ],
)
def test_an_error_names_its_line_and_the_fix(line, hint):
    with pytest.raises(InputError, match=rf"^a\.toml, line 2: .*{hint}"):
        parse_toml(f"format = 1\n{line}\n".encode(), "a.toml")


@pytest.mark.parametrize("value", ["[" * 5000, "1" * 5000, '"' + "x" * 3_000_000 + '"'], ids=len)
def test_absurd_values_are_bad_input(value):
    with pytest.raises(InputError):
        parse_toml(f"a = {value}".encode(), "a.toml")


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", '"=,#"', " 'a' "])
def test_a_key_of_very_many_parts_is_refused_before_it_is_parsed(form, part):
    text = "# first\n" + form.format(".".join([part] * 100_000))
    with pytest.raises(InputError, match=r"line 2.*100,000 parts in one dotted key"):
        parse_toml(text.encode(), "deep.toml")


def test_dots_in_texts_comments_and_lists_are_no_key():
    dots = "a." * 100
    text = f'a = "{dots}" # {dots}\nb = """\n"{dots}\n"""\nc = [{"0.5, " * 100}]'
    assert list(parse_toml(text.encode(), "dots.toml")) == ["a", "b", "c"]
