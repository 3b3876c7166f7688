"""What commit b3f8a4d wrote, and how today's results are held against it.

`release.tar.xz` has workspaces with their stored runs, and `release.json` its commands, keys,
columns and answers. Every expected value in this folder comes from those two.
"""

import json
import math
import re
from functools import cache
from pathlib import Path

import pyarrow.parquet as pq

HERE = Path(__file__).parent
ARCHIVE, INVENTORY = HERE / "release.tar.xz", HERE / "release.json"
# The variants of the made-up range, and how many products each has.
RANGES = {"default": 54, "simulated": 18, "still": 13}
TOLERANCE = 1e-9
# Value for money was empty outside Category 4.
FILLED_SINCE = re.compile(r"/((premiums|target)_probability(_low|_high)?|target_return)$")


@cache
def inventory():
    return json.loads(INVENTORY.read_text(encoding="utf-8"))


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
