"""The manual's examples, run as a reader would. The expected output is the page's own.

A fenced block takes part by what follows its backticks:

    toml file=PATH    is saved as that file, in any language
    diff file=PATH    replaces each `-` line of that file with the `+` line below it
    console           runs the lines with `$ `, and compares the rest with what they print.
                      A line `…` stands for any lines, and `console exit=2` expects that code

Blocks marked `text` hold the output of the whole demo, which takes too long to run here.
"""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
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
    pattern = "".join(r"(?:.*\n)*" if line == "…\n" else re.escape(line) for line in lines)
    return re.fullmatch(pattern, comparable(printed)) is not None


def apply_diff(path, diff):
    text, lines = path.read_text("utf-8"), diff.splitlines()
    for old, new in zip(lines[::2], lines[1::2], strict=True):
        assert text.count(f"\n{old[1:]}\n") == 1, f"{path} should have this line once: {old}"
        text = text.replace(f"\n{old[1:]}\n", f"\n{new[1:]}\n")
    path.write_text(text, "utf-8")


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

    def follow_page(page):
        text = page.read_text("utf-8")
        blocks = BLOCK.findall(text)
        assert 2 * len(blocks) == text.count("```"), "a block would be passed over"
        for language, file, exit_code, body in blocks:
            if language == "diff":
                apply_diff(Path(file), body)
            elif file:
                Path(file).write_text(body, "utf-8")
            elif language == "console":
                assert body.startswith("$ ")
                for command, shown in COMMAND.findall(body):
                    code, out, error = type_in(command)
                    said = f"{page.name}: `{command}` exits with {code} and prints\n{out}{error}"
                    assert code == int(exit_code or 0), said
                    assert shows(shown, out + error), said
        return text

    return follow_page


def test_the_tutorial_leads_to_the_kid_that_it_describes(follow, prefect_api):
    text = follow(DOCS / "tutorial.md")
    [path] = re.findall(r"`(output/\S+\.pdf)`", text)
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]
    risk_class, moderate, costs = re.findall(r"\*\*(.+?)\*\*", text)
    assert risk_class in pages[0]
    assert moderate in pages[1] and costs in pages[1]
    assert all("DRAFT" in page for page in pages)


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
        ("…\nVEV 13.7\n…\n", False),
        ("…\nVEV 13.71\n…\nSRI 4\n", False),
    ],
)
def test_only_an_ellipsis_lets_a_page_leave_lines_out(page, agrees):
    assert shows(page, "SRI 4  \n\nVEV 13.71\n") is agrees
