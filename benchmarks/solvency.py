"""Time and peak memory of valuing 10,000 policies on 1,000 paths.

`python -m benchmarks.solvency`. The time covers reading, all shocks, storing and the report, in a
fresh process and without Prefect's server.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tasks.production.starting import NewWorkspace, create_workspace

POLICIES = 10_000
_PRODUCTS = {
    "de_classic": [""],
    "at_endowment": [""],
    "de_unit_linked": ["world", "balanced", "bonds"],
    "de_static_hybrid": ["world", "balanced"],
    "de_three_pot": ["world", "growth"],
}
_VALUE = """
import sys
from pathlib import Path
from tasks.studies.solvency.valuing import ValuationRequest, value_policies

value_policies(ValuationRequest(workspace=Path(sys.argv[1])))
"""


def policy_table(count: int) -> str:
    """Nearly every policy has a premium of its own, so they share no schedule."""
    draw = random.Random(1)
    lines = ["id,product,sex,age,term,years_elapsed,account,count,premium,amount,option"]
    for number in range(1, count + 1):
        product, term = draw.choice(list(_PRODUCTS)), draw.randint(12, 40)
        elapsed, single = draw.randrange(1, term), draw.random() < 0.25
        amount = draw.randint(5_000, 50_000) if single else draw.randint(600, 6_000)
        paid = amount * 1.025**elapsed if single else amount * (1.025**elapsed - 1) / 0.025
        age = draw.randint(60, 67) - term + elapsed
        cells = [
            f"K-{number:02}",
            product,
            draw.choice("mf"),
            age,
            term,
            elapsed,
            round(0.95 * paid),
        ]
        cells += [1, "single" if single else "regular", amount, draw.choice(_PRODUCTS[product])]
        lines.append(",".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def measure(folder: Path, policies: int = POLICIES) -> dict[str, float]:
    root = folder / "solvency-workspace"
    create_workspace(NewWorkspace(workspace=root))
    (root / "solvency" / "policies.csv").write_text(policy_table(policies), encoding="utf-8")
    started, peak, processor = time.perf_counter(), 0, 0.0
    with subprocess.Popen([sys.executable, "-c", _VALUE, str(root)]) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, watched.memory_info().rss)
                processor = sum(watched.cpu_times()[:2])
            time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return {
        "seconds": time.perf_counter() - started,
        "processor_seconds": processor,
        "peak_memory_mb": peak / 1e6,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch)), indent=2))
