"""Whole runs of the book: today's, and the first release's."""

import shutil
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from benchmarks.book import CASES_PER_FUND, write_book, write_funds
from benchmarks.release import call_book, unpack_release
from benchmarks.rows import faster, seconds, share, under
from benchmarks.timing import python_time, timed_run
from data.results.store import Store

CORES = 2
_CHANGED_COST = 0.01
Times = dict[str, float]


class Runs:
    def __init__(self, folder: Path, root: Path, funds: int) -> None:
        self._folder, self._root, self._funds = folder, root, funds

    @cached_property
    def _figures(self) -> Times:
        # Fills the caches on disk: compiled kernels, and Prefect's migrated database.
        timed_run(write_book(self._folder / "warm", 1), self._folder / "warm/output", CORES, False)
        return timed_run(self._root, self._folder / "two", CORES, False)

    @cached_property
    def _figures_alone(self) -> Times:
        return timed_run(self._root, self._folder / "one", 1, False)

    @cached_property
    def release(self) -> Path:
        source = unpack_release(self._folder / "release")
        for name, funds in (("warm", 1), ("book", self._funds)):
            call_book(source, "write_book", source / name, funds)
        timed_run(source / "warm", source / "warm/output", CORES, False, source)
        return source

    @cached_property
    def _released_figures(self) -> Times:
        source = self.release
        return timed_run(source / "book", source / "figures", CORES, False, source)

    def figures(self, numpy_per_case: float) -> Iterator[str]:
        book, cases = self._figures, self._funds * CASES_PER_FUND
        in_numpy = numpy_per_case * cases / CORES
        yield faster(f"the figures of {cases:,} cases, against NumPy", book["total"], in_numpy, 12)
        yield share("the same, against 0.1.0", book["total"], self._released_figures["total"], 1)
        outside = book["net"] - book["simulation"]
        figures = f"{seconds(outside)} of {seconds(book['net'])}"
        yield under("time outside the simulation", figures, 100 * outside / book["net"], 25, "%")
        alone = self._figures_alone["total"]
        yield faster("figures: two cores against one", book["total"], alone, 1.8)
        place = "-w", str(self._root), "--output", str(self._folder / "two")
        verifying = python_time("-m", "priipflow", "verify", "latest", *place, repeats=1)
        yield share("`verify`, against the figures", verifying, book["total"], 1.2)

    def documents(self) -> Iterator[str]:
        root, output, source = self._root, self._folder / "documents", self.release
        figures = self._figures["total"]
        full = timed_run(root, output, CORES, True)
        if full["held_back"]:
            raise RuntimeError("documents were held back, so this is not a full run")
        then = timed_run(source / "book", source / "output", CORES, True, source)
        added, added_then = full["total"] - figures, then["total"] - self._released_figures["total"]
        yield share("the time that documents add, against 0.1.0", added, added_then, 0.25)
        made = f"{full['rendered']:,} documents in {seconds(full['total'])}"
        yield under("peak memory, documents included", made, full["memory"] / 1e9, 2, "GB")
        alone = timed_run(root, self._folder / "alone", 1, True)["total"]
        shutil.rmtree(self._folder / "alone")
        yield faster(
            "documents: two cores against one", added, alone - self._figures_alone["total"], 1.8
        )

        same = timed_run(root, output, CORES, True)["net"]
        times = f"{seconds(same)} of {seconds(full['net'])}"
        yield under("rerun when nothing changed", times, 100 * same / full["net"], 2, "%")
        write_funds(root, self._funds, _CHANGED_COST)
        call_book(source, "write_funds", source / "book", self._funds, _CHANGED_COST)
        again = timed_run(root, output, CORES, True)["net"]
        again_then = timed_run(source / "book", source / "output", CORES, True, source)["net"]
        yield share("rerun after one fund changed, against 0.1.0", again, again_then, 0.5)
        yield share(
            "`compare` after a new calibration, against the figures",
            self._comparing(output),
            figures,
            3,
        )
        for folder in (output, source / "output"):
            shutil.rmtree(folder)

    def _comparing(self, output: Path) -> float:
        """Every case has changed, and by two causes where its fund has too."""
        file = self._root / "calibrations/de_2026.toml"
        text = file.read_text("utf-8")
        file.write_text(text.replace("rho = -0.65", "rho = -0.6"), "utf-8")
        timed_run(self._root, output, CORES, False)
        file.write_text(text, "utf-8")
        first, place = Store(output).runs()[0].id, ("--output", str(output))
        return python_time("-m", "priipflow", "compare", first, "latest", *place, repeats=1)

    def tenfold(self) -> Iterator[str]:
        book, root = self._figures, write_book(self._folder / "large", 10 * self._funds)
        large = timed_run(root, self._folder / "ten", CORES, False)
        yield share("ten times the book: time", large["total"], book["total"], 11)
        figures = f"{large['memory'] / 1e9:.2f} GB against {book['memory'] / 1e9:.2f} GB"
        yield under(
            "ten times the book: memory", figures, large["memory"] / book["memory"], 1.5, "×"
        )
