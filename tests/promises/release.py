"""What the releases wrote, and how today's results are held against it.

For each release, `VERSION.tar.xz` has workspaces with their stored runs, and `VERSION.json` has its
commands, keys, columns and answers. Every expected value in this folder comes from those files.
"""

import json
import math
import re
import tarfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pyarrow.parquet as pq
import pytest

HERE = Path(__file__).parent
TOLERANCE = 1e-9
# In 0.1.0, value for money was empty outside Category 4.
FILLED_SINCE = re.compile(r"/((premiums|target)_probability(_low|_high)?|target_return)$")


@dataclass(frozen=True, eq=False)
class Release:
    """`ranges` gives the variants of the made-up range, and how many products each has."""

    version: str
    commit: str
    ranges: dict[str, int]

    def __str__(self):
        return self.version

    @property
    def archive(self):
        return HERE / f"{self.version}.tar.xz"

    @property
    def inventory_file(self):
        return HERE / f"{self.version}.json"

    @cached_property
    def inventory(self):
        return json.loads(self.inventory_file.read_text(encoding="utf-8"))

    def unpack(self, folder):
        with tarfile.open(self.archive) as archive:
            archive.extractall(folder, filter="data")
        return folder


FIRST = Release("0.1.0", "b3f8a4d", {"default": 54, "simulated": 18, "still": 13})
SECOND = Release("0.2.0", "59f7360", {"default": 18, "simulated": 13})
RELEASES = (FIRST, SECOND)
# For a test of what only runs of 0.1.0 need.
first_only = pytest.mark.parametrize("release", [FIRST], ids=str)


def for_each(name, values_of):
    """Parametrize a test by each release, and by each of the values that this release has."""
    pairs = [(release, value) for release in RELEASES for value in values_of(release)]
    return pytest.mark.parametrize(("release", name), pairs, ids=str)


def run_ids(workspace):
    """Oldest first."""
    return sorted(folder.name for folder in (workspace / "output/runs").iterdir())


def stored(folder, table):
    return pq.read_table(folder / f"{table}.parquet").to_pylist()


def differences(then, now, place=""):
    """Where `now` lacks or alters something. It may have further keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from differences(value, now.get(key, "<missing>"), f"{place}/{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{place}/{index}")
    elif not _same(then, now) and not (then is None and FILLED_SINCE.search(place)):
        yield f"{place}: {then!r} became {now!r}"


def _same(then, now):
    if isinstance(then, float) and isinstance(now, int | float):
        return math.isclose(then, now, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return then == now
