"""Generates the book, measures each target side by side, and prints the table as Markdown."""

import argparse
import platform
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import desk, solvency
from benchmarks.book import CASES_PER_FUND, write_book, write_funds
from benchmarks.kinds import roll_times
from benchmarks.printing import pdf_times
from benchmarks.rolls import THREE_POT, UNIT_LINKED, Rolls, lifelib_times
from benchmarks.timing import python_time, timed_run
from data.workspace.checking import checked_plan

CORES = 2
PARTS = ("rolls", "kinds", "book", "documents", "tenfold", "pdf", "show", "offers", "solvency")


def _seconds(time: float) -> str:
    return f"{1000 * time:.1f} ms" if time < 1 else f"{time:.1f} s"


def _row(measure: str, figures: str, result: str, target: str, met: bool) -> str:
    return f"| {measure} | {figures} | {result} | {target} | {'yes' if met else '**no**'} |"


def _faster(measure: str, ours: float, theirs: float, target: float) -> str:
    figures, ratio = f"{_seconds(ours)} against {_seconds(theirs)}", theirs / ours
    return _row(
        measure,
        figures,
        f"{ratio:.3g} ×" if ratio < 100 else f"{ratio:,.0f} ×",
        f"{target:g} ×",
        ratio >= target,
    )


def _under(measure: str, figures: str, value: float, limit: float, unit: str) -> str:
    return _row(measure, figures, f"{value:.3g} {unit}", f"under {limit:g} {unit}", value < limit)


def rows(folder: Path, funds: int, parts: list[str]) -> Iterator[str]:
    root = write_book(folder / "book", funds)
    rolls, cases = Rolls(checked_plan(root, None)), funds * CASES_PER_FUND
    if "rolls" in parts:
        drawing, rolling = lifelib_times()
        yield _faster("a 40-year roll, against lifelib", rolls.kernel(UNIT_LINKED), rolling, 300)
        yield _faster("10,000 paths × 480 months, against lifelib", rolls.generator(), drawing, 4)
        three_pot = rolls.kernel(THREE_POT), rolls.numpy(THREE_POT)
        yield _faster("a three-pot roll, against our NumPy roll", *three_pot, 15)
    if "kinds" in parts:
        times, usual = roll_times(folder / "kinds")
        for kind, time in times.items():
            figures = f"{_seconds(time)} against {_seconds(usual)}"
            yield _under(f"{kind}, against the three-pot roll", figures, time / usual, 1.5, "×")
    if "pdf" in parts:
        yield _faster("a PDF, against WeasyPrint", *pdf_times(root, folder / "pdf"), 8)
    if "show" in parts:
        show = python_time("-m", "priipflow", "show", THREE_POT, "-w", str(root))
        imports = python_time("-c", "import numpy, scipy, numba")
        figures = f"{_seconds(show)} against {_seconds(imports)}"
        yield _under(
            "`show`, against importing NumPy, SciPy and Numba", figures, show / imports, 3, "×"
        )
    if "offers" in parts:
        took, tried = desk.times(folder / "desk")
        yield _under(f"effective costs of {desk.OFFERS:,} offers", _seconds(took), took, 60, "s")
        yield _under("a what-if on 200 cases", _seconds(tried), tried, 10, "s")
    if "solvency" in parts:
        valued = solvency.measure(folder)
        measure = f"Solvency II, {solvency.POLICIES:,} policies on 1,000 paths"
        yield _under(measure, _seconds(valued["seconds"]), valued["peak_memory_mb"] / 1e3, 2, "GB")
    if {"book", "tenfold"} & set(parts):
        # Fills the caches on disk: compiled kernels, and Prefect's migrated database.
        timed_run(write_book(folder / "warm", 1), folder / "warm/output", CORES, documents=False)
        book = timed_run(root, folder / "two", CORES, documents=False)
    if "book" in parts:
        in_numpy = rolls.numpy_per_case() * cases / CORES
        yield _faster(f"the book of {cases:,} cases, against NumPy", book["total"], in_numpy, 12)
        outside = book["net"] - book["simulation"]
        figures = f"{_seconds(outside)} of {_seconds(book['net'])}"
        yield _under("time outside the simulation", figures, 100 * outside / book["net"], 25, "%")
        alone = timed_run(root, folder / "one", 1, documents=False)
        yield _faster("two cores against one", book["total"], alone["total"], 1.7)
    if "documents" in parts:
        yield from _document_rows(root, funds, folder / "documents")
    if "tenfold" in parts:
        large = timed_run(write_book(folder / "large", 10 * funds), folder / "ten", CORES, False)
        figures = f"{_seconds(large['total'])} against {_seconds(book['total'])}"
        yield _under("ten times the book: time", figures, large["total"] / book["total"], 11, "×")
        figures = f"{large['memory'] / 1e9:.2f} GB against {book['memory'] / 1e9:.2f} GB"
        yield _under(
            "ten times the book: memory", figures, large["memory"] / book["memory"], 1.5, "×"
        )


def _document_rows(root: Path, funds: int, output: Path) -> Iterator[str]:
    full = timed_run(root, output, CORES, documents=True)
    if full["held_back"]:
        raise RuntimeError("documents were held back, so this is not a full run")
    figures = f"{full['rendered']:,} documents in {_seconds(full['total'])}"
    yield _under("peak memory, documents included", figures, full["memory"] / 1e9, 2, "GB")
    write_funds(root, funds, first_cost=0.01)
    again = timed_run(root, output, CORES, documents=True)
    figures = f"{_seconds(again['net'])} of {_seconds(full['net'])}, {again['computed']:,} cases"
    yield _under("rerun after one fund changed", figures, 100 * again["net"] / full["net"], 10, "%")
    shutil.rmtree(output)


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
