"""The manual's examples, run as a reader would. The expected output is the page's own.

A fenced block takes part by what follows its backticks:

    toml file=PATH    is saved as that file, in any language
    diff file=PATH    replaces each `-` line of that file with the `+` line below it
    cells file=PATH   types each line's value into that workbook, beside the line's key
    console           runs the lines with `$ `, and compares the rest with what they print.
                      A line `…` stands for any lines, and a closing ` …` for the line's rest.
                      `console exit=2` expects that code

Blocks marked `text` hold the output of the whole demo, which takes too long to run here.
"""

import os
import re
import shlex
import subprocess
from contextlib import suppress
from datetime import date
from pathlib import Path

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?(?: exit=(\d))?\n(.*?)^```$", re.M | re.S)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.M)
RUN_ID = re.compile(r"\d{8}-\d{6}-[0-9a-f]{4}")
HOW_TOS = sorted(
    page for page in DOCS.glob("how-to/*.md") if "```console" in page.read_text("utf-8")
)


def comparable(output):
    """Without empty lines, trailing blanks, progress bars and the run's id."""
    lines = RUN_ID.sub("RUN", output).splitlines()
    return "".join(f"{line.rstrip()}\n" for line in lines if line.strip() and "━" not in line)


def shows(page, printed):
    lines = comparable(page).splitlines(keepends=True)
    pattern = "".join(
        r"(?:.*\n)*" if line == "…\n" else re.escape(line).replace("\\ …\\\n", " .*\n")
        for line in lines
    )
    return re.fullmatch(pattern, comparable(printed)) is not None


def apply_diff(path, diff):
    text, lines = path.read_text("utf-8"), diff.splitlines()
    for old, new in zip(lines[::2], lines[1::2], strict=True):
        assert text.count(f"\n{old[1:]}\n") == 1, f"{path} should have this line once: {old}"
        text = text.replace(f"\n{old[1:]}\n", f"\n{new[1:]}\n")
    path.write_text(text, "utf-8")


def as_typed(text):
    """What a spreadsheet makes of it."""
    for read in (float, date.fromisoformat):
        with suppress(ValueError):
            return read(text)
    return text


def type_cells(path, lines):
    book = load_workbook(path)
    beside = {row[0].value: row[1] for row in book.active.iter_rows()}
    for key, value in (line.split(maxsplit=1) for line in lines.splitlines()):
        beside[key].value = as_typed(value)
    book.save(path)


def copy_the_stand_ins():
    book = load_workbook("wording.xlsx")
    columns = {column[0].value: column[1:] for column in book["de"].iter_cols()}
    for stand_in, own in zip(columns["Stand-in"], columns["Your text"], strict=True):
        own.value = stand_in.value
    book.save("wording.xlsx")


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Follow a page's blocks from top to bottom, in the current folder."""
    monkeypatch.chdir(tmp_path)

    def type_in(command):
        program, *arguments = shlex.split(command)
        if program == "priipflow":
            return cli(*arguments)
        if program == "cd":
            os.chdir(*arguments)
            return 0, "", ""
        done = subprocess.run(command, shell=True, capture_output=True, text=True)
        return done.returncode, done.stdout, done.stderr

    def follow_page(page, before=None):
        """`before` has what the prose asks the reader to do, by the command that follows it."""
        text = page.read_text("utf-8")
        blocks = BLOCK.findall(text)
        assert 2 * len(blocks) == text.count("```"), "a block would be passed over"
        for language, file, exit_code, body in blocks:
            if language == "diff":
                apply_diff(Path(file), body)
            elif language == "cells":
                type_cells(file, body)
            elif file:
                Path(file).write_text(body, "utf-8")
            elif language == "console":
                assert body.startswith("$ ")
                for command, shown in COMMAND.findall(body):
                    if before and command in before:
                        before[command]()
                    code, out, error = type_in(command)
                    said = f"{page.name}: `{command}` exits with {code} and prints\n{out}{error}"
                    assert code == int(exit_code or 0), said
                    assert shows(shown, out + error), said
        return text

    return follow_page


def test_the_tutorial_leads_to_the_final_kid_that_it_describes(follow, prefect_api):
    text = follow(
        DOCS / "tutorial.md", {"priipflow wording --read wording.xlsx": copy_the_stand_ins}
    )
    [path] = re.findall(r"`(output/\S+\.pdf)`", text)
    pdf = PdfReader(path)
    pages = [" ".join(page.extract_text().split()) for page in pdf.pages]
    risk_class, moderate, costs = re.findall(r"\*\*(.+?)\*\*", text.partition(path)[2])
    assert risk_class in pages[0]
    assert moderate in pages[1] and costs in pages[1]
    assert pdf.metadata["/Keywords"] == "final"
    assert "Basisinformationsblatt" in pages[0] and "ENTWURF" not in " ".join(pages)


@pytest.mark.parametrize("page", HOW_TOS, ids=lambda page: page.stem)
def test_a_how_to_prints_what_it_shows(follow, cli, page):
    assert cli("init", ".")[0] == 0
    follow(page)


@pytest.mark.parametrize(
    ("page", "agrees"),
    [
        ("SRI 4\nVEV 13.71\n", True),
        ("…\nVEV 13.71\n…\n", True),
        ("SRI 4\nVEV 13.72\n", False),
        ("SRI 4\n", False),
        ("SRI …\nVEV …\n", True),
        ("SRI …\n", False),
        ("…\nVEV 13.7\n…\n", False),
        ("…\nVEV 13.71\n…\nSRI 4\n", False),
    ],
)
def test_only_an_ellipsis_lets_a_page_leave_lines_out(page, agrees):
    assert shows(page, "SRI 4  \n\nVEV 13.71\n") is agrees
