"""Generates the book, measures each target side by side, and prints the table as Markdown."""

import argparse
import platform
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import desk, solvency
from benchmarks.book import write_book
from benchmarks.kinds import RULES, roll_times, tariff_times
from benchmarks.printing import pdf_times
from benchmarks.release import CHECKOUT, roll_time
from benchmarks.rolls import THREE_POT, UNIT_LINKED, Rolls, lifelib_times
from benchmarks.rows import faster, seconds, share, under
from benchmarks.runs import CORES, Runs
from benchmarks.timing import python_time
from tasks.planning.checking import checked_plan

PARTS = ("rolls", "kinds", "pdf", "show", "desk", "solvency", "book", "documents", "tenfold")


def rows(folder: Path, funds: int, parts: list[str]) -> Iterator[str]:
    root = write_book(folder / "book", funds)
    rolls, runs = Rolls(checked_plan(root, None)), Runs(folder, root, funds)
    if "rolls" in parts:
        drawing, rolling = lifelib_times()
        yield faster("a 40-year roll, against lifelib", rolls.kernel(UNIT_LINKED), rolling)
        yield faster("10,000 paths × 480 months, against lifelib", rolls.generator(), drawing, 4)
        three_pot = rolls.kernel(THREE_POT), rolls.numpy(THREE_POT)
        yield faster("a three-pot roll, against our NumPy roll", *three_pot, 15)
        for kind, case in (("unit-linked", UNIT_LINKED), ("three-pot", THREE_POT)):
            versions = (CHECKOUT, root), (runs.release, runs.release / "book")
            pairs = [[roll_time(*version, case) for version in versions] for _ in range(5)]
            now, then = map(min, zip(*pairs, strict=True))
            yield share(f"a {kind} roll, against 0.1.0", now, then, 1.1)
    if "kinds" in parts:
        times, usual = roll_times(folder / "kinds")
        for kind, time in times.items():
            yield share(f"{kind}, against the three-pot roll", time, usual, 1.5)
        for rule, (with_it, without, limit) in RULES.items():
            slower, plain = tariff_times(folder / rule, with_it, without)
            yield share(f"a tariff with {rule}, against the same without", slower, plain, limit)
    if "pdf" in parts:
        yield faster("a PDF, against WeasyPrint", *pdf_times(root, folder / "pdf"), 8)
    if "show" in parts:
        show = python_time("-m", "priipflow", "show", THREE_POT, "-w", str(root))
        imports = python_time("-c", "import numpy, scipy, numba")
        yield share("`show`, against importing NumPy, SciPy and Numba", show, imports)
    if "desk" in parts:
        took, tried = desk.times(folder / "desk")
        yield under(f"effective costs of {desk.OFFERS:,} offers", seconds(took), took, 60, "s")
        yield under("a what-if on 200 cases", seconds(tried), tried, 10, "s")
    if "solvency" in parts:
        valued = solvency.measure(folder)
        measure = f"Solvency II, {solvency.POLICIES:,} policies on 1,000 paths"
        yield under(measure, seconds(valued["seconds"]), valued["peak_memory_mb"] / 1e3, 2, "GB")
    if "book" in parts:
        yield from runs.figures(rolls.numpy_per_case())
    if "documents" in parts:
        yield from runs.documents()
    if "tenfold" in parts:
        yield from runs.tenfold()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--funds", type=int, default=100, help="100 gives 20,000 cases")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    print(f"{platform.platform()}, Python {platform.python_version()}, {CORES} cores\n")
    print("| measure | times | result | target | met |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(prefix="priipflow-benchmark-") as folder:
        for row in rows(Path(folder), arguments.funds, arguments.parts):
            print(row, flush=True)


if __name__ == "__main__":
    main()
