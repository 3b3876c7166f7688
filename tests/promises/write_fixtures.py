"""Has a release write its fixtures: python -m tests.promises.write_fixtures VERSION CHECKOUT

CHECKOUT holds the commit that `release.py` names. The fixtures are never written with another.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.promises.insurer import REVISION, write_insurer
from tests.promises.made_up_range import write, write_range
from tests.promises.release import FIRST, HERE, RELEASES, run_ids
from tests.workspaces import edit

_TABLE = "austria_2010_12"
# Run in the insurer's workspace, where they change nothing that is stored.
CALLS = [
    "check --date 2026-02-01",
    "show de_classic-regular-12 --json",
    "show de_life_cycle-regular-12-world --json --set costs.premium=0.03 --set fund.volatility=0.2",
    "show de_classic-regular-12 --json --date 2025-06-01 --set cover_fund.duration=9"
    " --set calibration.equity.volatility=0.25 --set simulation.seed=3"
    " --set method.first_year_costs=literal",
    "show at_unit_linked-regular-12-monthly --json",
    "show ch_unit_linked-regular-20-ch_mix --json",
    "show no_such-regular-12",
    "query 'select * exclude (run_id, key) from approved.cases order by case_id' --json",
    "query 'select * exclude (valuation_id) from solvency.capital order by all' --json",
    "compare approved latest --only de_classic-* --json",
    "verify approved --workers 1 --json",
    "explain de_classic-regular-12 --from-workspace --out made/case.xlsx",
    "scenarios --standard DE --years 1 --date 2026-01-01 --out made/paths.csv",
    "prune --older-than 0",
    "deliver approved --dry-run",
    "withdraw de_classic --reason Test --by Actuary --kind kid --language de --dry-run",
    "inspect funds/funds.csv --date 2026-01-01 --json",
    f"inspect mortality/{_TABLE}.csv",
    "fund prices/weekly.csv --rhp 5 --date 2025-06-30 --json",
    "fund prices/daily.csv --rhp 5 --benchmark prices/weekly.csv --costs 0.01"
    " --days-per-year 256 --json",
    "fund prices/daily.csv --rhp 2 --category 3 --risk-free-rate 0.02 --seed 2 --json",
    "corridor --mix equity=0.6,bonds_chf=0.4 --term 20 --premium single --json"
    " --calibration calibrations/ch_2011.toml",
    "corridor --mix equity=1 --term 3 --premium regular --simulate --json",
    "fma --date 2026-01-01 --output made --json",
    f"mortality annuity {_TABLE} --age 60 --born 1960 --rate 2% --per-year 12 --male-share 0.3"
    " --unisex rates --selection-factors 0.6 0.8 --loading -0.1 --json",
    f"mortality table {_TABLE} --year 2020 --age 90 --to made/period.csv --force --json",
    "mortality graduate observed.csv --year 2005 --smoothness 0.5 --differences 3"
    " --to made/smooth.csv --report made/smooth.html --json",
    "mortality lee-carter observed.csv --first-year 2001 --last-year 2009 --first-age 62"
    " --last-age 70 --weighted --to made/forecast.csv --json",
    f"mortality check-table {_TABLE} observed.csv --risk death --year 2010 --since 2000"
    " --first-age 60 --last-age 70 --report made/table.html --json",
    f"mortality check-mix {_TABLE} solvency/policies.csv --risk longevity --rate 0.01 --year 2026"
    " --product de_classic --pension-age 67 --report made/mix.html --json",
    "init made/workspace",
]
# From 0.2.0 on.
LATER_CALLS = [
    "show de_index-regular-12 --json --set index.cap=0.025",
    "show de_lock_in-regular-15-world --json",
    "show at_static_hybrid-single-15-weekly --json",
    "what-if de_unit_linked-* --set costs.fixed=36 --out made/what_if.xlsx --json",
    "effective-costs de_lock_in-regular-15-world --set term=13 --set amount=1800 --json",
    "status --offline --page made/status.html --json",
    "query 'select * exclude (run_id) from approved.past_performance order by all' --json",
    "inspect prices/weekly.csv --json",
    "export made/figures.xlsx --run approved",
    "ept approved --language de --out made/ept.csv",
    "wording --out made/wording.xlsx",
    "fund-gaps --out made/gaps.xlsx",
]
# The review reports hold a charting library of several megabytes.
_LEFT_OUT = ("report.html", "report.xlsx", "__pycache__")


class Checkout:
    def __init__(self, release, folder):
        self.release, self.folder = release, folder
        # Approvals record the account's name.
        own = {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1", "LOGNAME": "actuary"}
        self._environment = os.environ | own

    def python(self, folder, *arguments):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(
            command, cwd=folder, env=self._environment, capture_output=True, text=True
        )

    def call(self, folder, line):
        return self.python(folder, "-m", "priipflow", *shlex.split(line))

    def must(self, folder, line):
        done = self.call(folder, line)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"


def write_ranges(checkout, folder):
    for variant, products in checkout.release.ranges.items():
        root = folder / variant
        write_range(root, checkout.folder / "data/demo", variant, products, breadth=1, paths=200)
        done = checkout.call(root, "run --no-documents")
        assert run_ids(root), done.stderr
        (root / "output/results.duckdb").unlink()
        shutil.rmtree(root / "output/cache")


def write_history(checkout, root):
    write_insurer(root, checkout.folder, checkout.release)
    checkout.must(root, "run")
    checkout.must(root, "approve latest --by 'Responsible actuary'")
    checkout.must(root, "withdraw ch_unit_linked --language en --reason 'Not sold in English'")
    edit(root / REVISION[0], *REVISION[1:])
    checkout.must(root, "run")
    if checkout.release is not FIRST:
        checkout.must(root, "approve latest --by Deputy --product de_classic --no-deliver")
        checkout.must(root, "revoke latest --by Deputy --reason 'Approved too early'")
    checkout.must(root, "solvency")


def recorded_calls(checkout, insurer, copy):
    shutil.copytree(insurer, copy)
    for line in CALLS if checkout.release is FIRST else CALLS + LATER_CALLS:
        (copy / "made").mkdir()
        done = checkout.call(copy, line)
        made = sorted(path.name for path in (copy / "made").iterdir())
        shutil.rmtree(copy / "made")
        printed = json.loads(done.stdout) if done.stdout.startswith(("{", "[")) else None
        print(done.returncode, line, done.stderr)
        yield line, {"exit": done.returncode, "json": printed, "made": made}


def pack(folder, file):
    def anonymous(member):
        if Path(member.name).name in _LEFT_OUT:
            return None
        return member.replace(uid=0, gid=0, uname="", gname="", deep=False)

    # Unlike a zip, it stores the many copies of one file once.
    with tarfile.open(file, "w:xz", preset=9) as archive:
        for path in sorted(folder.iterdir()):
            archive.add(path, path.name, filter=anonymous)


def _lines(content, depth):
    """JSON with one line for each entry at this depth."""
    if not depth or not isinstance(content, dict):
        return json.dumps(content)
    entries = (f"{json.dumps(key)}: {_lines(value, depth - 1)}" for key, value in content.items())
    return "{\n" + ",\n".join(entries) + "\n}"


def main(version, source):
    (release,) = [one for one in RELEASES if one.version == version]
    checkout = Checkout(release, Path(source).resolve())
    with TemporaryDirectory() as packed, TemporaryDirectory() as scratch:
        folder, insurer = Path(packed), Path(packed) / "insurer"
        write_history(checkout, insurer)
        calls = dict(recorded_calls(checkout, insurer, Path(scratch) / "insurer"))
        listed = checkout.python(insurer, HERE / "inventory.py", "output", version)
        assert listed.returncode == 0, listed.stderr
        inventory = json.loads(listed.stdout) | {"calls": calls}
        write(release.inventory_file, _lines(inventory, 2) + "\n")
        write_ranges(checkout, folder)
        pack(folder, release.archive)


if __name__ == "__main__":
    main(*sys.argv[1:])
