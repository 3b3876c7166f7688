"""Asks git who changed a workspace's files. It only reads."""

import os
import re
import subprocess
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

_SECONDS = 60
_AUTHORS = "%x01%aN <%aE>%n%(trailers:key=Co-authored-by,valueonly,unfold)"
_NAME_AND_ADDRESS = re.compile(r"(.*?) *(?:<(.*)>)?")


class GitError(Exception):
    """The workspace is in a repository, but git cannot tell its history."""


class Author(NamedTuple):
    name: str
    email: str | None


class History(NamedTuple):
    """`commit` is the one that is checked out, and `authors` are by file."""

    commit: str | None
    authors: dict[str, list[Author]]
    uncommitted: set[str]


def history_of(
    root: Path, files: Collection[str], commit: str | None, moment: datetime | None
) -> History:
    """Return who changed these files after a commit or, if git lacks it, after a moment in UTC.

    Outside a repository, every file counts as uncommitted.
    """
    folder = root.resolve()
    is_repository = any((one / ".git").exists() for one in (folder, *folder.parents))
    if not is_repository or not (head := _commit(folder, "HEAD")):
        return History(None, {}, set(files))
    since = commit and _commit(folder, commit)
    if not since and moment:
        before = f"--before={moment:%Y-%m-%d %H:%M:%S} +0000"
        since = _git(folder, "rev-list", "-1", "--first-parent", before, head).strip()
    names = "--name-only", "--relative", "--no-renames", "-z"
    tracked = set(_git(folder, "ls-files", "-z").split("\0"))
    edited = set(_git(folder, "diff", *names, head, "--", ".").split("\0"))
    untracked = {name for name in files if name not in tracked and (folder / name).exists()}
    span = f"{since}..{head}" if since else head
    # With -c, a merge lists the files that differ from all of its parents.
    options = "-c", "--full-history", "--no-show-signature", f"--format={_AUTHORS}"
    authors: dict[str, list[Author]] = {}
    for entry in _git(folder, "log", *options, *names, span, "--", ".").split("\1")[1:]:
        people, *paths = entry.split("\0")
        matches = filter(None, map(_NAME_AND_ADDRESS.fullmatch, filter(None, people.splitlines())))
        found = [Author(match[1] or match[2], match[2] or None) for match in matches]
        for name in (path.lstrip("\n") for path in paths):
            if name in files:
                authors[name] = list(dict.fromkeys(authors.get(name, []) + found))
    return History(head, authors, edited.intersection(files) | untracked)


def _commit(folder: Path, name: str) -> str | None:
    """Return a commit's full name, or None if there is no such commit."""
    arguments = "rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}"
    return _git(folder, *arguments, may_lack=True).strip() or None


def _git(folder: Path, *arguments: str, may_lack: bool = False) -> str:
    # Inside a hook, these would name another repository.
    others = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
    variables = {name: value for name, value in os.environ.items() if name not in others}
    try:
        done = subprocess.run(
            ["git", "--no-optional-locks", "-C", str(folder), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=variables,
            timeout=_SECONDS,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise GitError(f"git cannot be run ({error})") from error
    if done.returncode not in (0, int(may_lack)):
        said = done.stderr.decode("utf-8", "replace").strip().splitlines()
        raise GitError(f"git says: {said[0] if said else 'nothing, and fails'}")
    return done.stdout.decode("utf-8", "replace")
