"""Holds a run's stored figures against those that its inputs give today."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import pyarrow as pa
import pyarrow.compute as pc

from data.results.store import SCHEMAS, Row, Run, Store, read_parquet
from data.review.differences import FIGURE_TABLES, Cell, Mismatch, mismatches, printed_differently
from data.workspace.loading import Workspace, relative_to
from engine.phrases import counted, first_few
from engine.problems import InputError
from tasks.audit.verification.bars import check_bars
from tasks.audit.verification.outcome import Corrected, Verification
from tasks.cores import workers
from tasks.past.corrections import Correction, Tables
from tasks.past.runs import PlanWithout, StoredInputs, how_to_reproduce
from tasks.pipeline import worker_count
from tasks.production.keys import code_version
from tasks.production.making import Production

# Under this name stand the cases that have no stored figures, since a fund could not be read then.
_FAILED_THEN = "failed"


def stored_tables(run: Run, result: Verification, case_id: str | None = None) -> Tables:
    """Return the tables of figures that can be read, with the columns that the run gave them."""
    tables, wanted = {}, pc.field("case_id") == case_id if case_id else None
    for name in FIGURE_TABLES:
        with result.attempt("figures", f"{name}.parquet"):
            if not run.part(name, 1).exists():
                raise InputError.at("", "", "the file is missing")
            table = read_parquet(run.part(name, 1), filters=wanted)
            table.validate(full=True)
            tables[name] = table
    return tables


def check_figures(
    run: Run, stored: Tables, selection: str | None, cores: int | None, result: Verification
) -> None:
    """Recompute the selected cases, and add what differs and which corrections change them."""
    with TemporaryDirectory(prefix="priipflow-verify-", ignore_cleanup_errors=True) as scratch:
        again = _Recomputation(run, selection, cores, Store(Path(scratch)))
        found, corrections = again.as_made(), again.inputs.corrections
        differing = list(_mismatches(stored, found, result))
        excused = _excused(run, differing, again, result)
        for name, correction in corrections.items():
            cases = {cell.owner for cell in excused[name]} | again.changed_by(correction)
            if cases:
                _add_correction(name, correction, sorted(cases), excused[name], result)
    if now_computed := [cell.owner for cell in excused[_FAILED_THEN]]:
        result.notes.append(
            "Today's readers give figures for cases that failed in the run: "
            f"{first_few(now_computed, 3, thousands=',')}."
        )
    passed = {cell for cells in excused.values() for cell in cells}
    result.add_mismatches("figures", (one for one in differing if one.cell not in passed))
    with result.attempt("figures", "past_performance.parquet"):
        check_bars(run, again.plan, result)
    if any(one.not_recomputed for one in result.corrections):
        result.notes.append(how_to_reproduce(run))
    if run.facts["code"] != code_version():
        result.notes.append("The calculating code is not the one that made this run.")
    with result.attempt("files", "manifest.json"):
        then, now = _made_with(run.manifest), _made_with(again.manifest or run.manifest)
        result.notes += [
            f"The run was made with {name} {version}; this is {now[name]}."
            for name, version in then.items()
            if version != now.get(name, version)
        ]


def _made_with(manifest: Row) -> dict[str, str]:
    return dict(manifest["versions"], platform=manifest["platform"])


class _Recomputation:
    """Computes a run's cases in an empty store, so that no figure of the run's cache stands in."""

    def __init__(self, run: Run, selection: str | None, cores: int | None, scratch: Store) -> None:
        self._run, self._selection, self._scratch = run, selection, scratch
        self.manifest: Row = {}
        self.inputs = StoredInputs(run)
        self.refusals = self.inputs.refusals(selection)
        self.plan = PlanWithout(self.inputs.as_made(), self.refusals)
        self._cores = worker_count(self.plan.workspace.settings, cores)
        self._undone = self._computed(self.inputs.as_made())

    def as_made(self) -> Tables:
        """Return the tables as the run's release gave them, as far as today's code can."""
        tables = self._undone
        for correction in self.inputs.corrections.values():
            tables = self._restated(correction, tables)
        return tables

    def changed_by(self, correction: Correction) -> set[str]:
        """Return the cases whose printed figures a correction changes that can be taken back."""
        if correction.undo:
            other = self._variant(self.inputs.as_made(but=correction))
        else:
            other = self._restated(correction, self._undone)
        pairs = {name: [self._undone[name], other[name]] for name in FIGURE_TABLES}
        if correction.scenario:
            wanted = pc.field("scenario") == correction.scenario
            pairs = {"scenarios": [table.filter(wanted) for table in pairs["scenarios"]]}
        return {
            case_id
            for name, (one, changed) in pairs.items()
            if one is not changed
            for case_id in printed_differently(name, one, changed)
        }

    def _restated(self, correction: Correction, tables: Tables) -> Tables:
        if not correction.restate:
            return tables
        return correction.restate(tables, lambda edit: self._variant(edit(self.inputs.as_made())))

    def _variant(self, workspace: Workspace) -> Tables:
        """Return the tables of changed inputs. Cases that stay the same are not computed again."""
        undone = self.inputs.as_made()
        parts = ("products", "settings", "funds")
        if all(getattr(workspace, part) == getattr(undone, part) for part in parts):
            return self._undone
        return self._computed(workspace)

    def _computed(self, workspace: Workspace) -> Tables:
        plan, names = PlanWithout(workspace, self.refusals), (*FIGURE_TABLES, "failures")
        with relative_to(self._run.folder):
            if not any(plan.names(self._selection)):
                return {name: SCHEMAS[name].empty_table() for name in names}
            staged = Path(mkdtemp(dir=self._scratch.folder))
            production = Production(plan, self._scratch, staged, self._selection)
            with closing(production), workers(self._cores) as start:
                production.simulate(start, self._cores)
                run = production.writer.publish(self._scratch, {}, [])
        self.manifest = run.manifest
        return {name: run.table(name) for name in names}


def _mismatches(stored: Tables, found: Tables, result: Verification) -> Iterator[Mismatch]:
    computed = set(found["cases"]["case_id"].to_pylist())
    known = set(stored["cases"]["case_id"].to_pylist()) if "cases" in stored else computed
    causes = {row["case_id"]: row["cause"] for row in found["failures"].to_pylist()}
    for case_id in sorted(known - computed, key=str):
        cause = f"now fails: {causes[case_id]}" if case_id in causes else "the inputs lack it"
        yield Mismatch(Cell(str(case_id)), f"the case is stored, but {cause}")
    for case_id in sorted(computed - known):
        yield Mismatch(Cell(case_id), "the inputs give this case, but it is not stored")
    if failed := len(causes.keys() - known):
        result.notes.append(f"{failed:,} cases have no stored figures, and fail now too.")
    result.cases = len(known & computed)
    # A case that one side lacks is named once, and not again for each of its rows.
    on_both_sides = ~pc.field("case_id").isin(pa.array(list(known ^ computed), pa.string()))
    for name, table in stored.items():
        with result.attempt("figures", f"{name}.parquet"):
            sides = table.filter(on_both_sides), found[name].filter(on_both_sides)
            yield from mismatches(name, *sides, "recomputed")


def _excused(
    run: Run, differing: list[Mismatch], again: _Recomputation, result: Verification
) -> Mapping[str, list[Cell]]:
    """Return the differing cells that each correction accounts for, by its name."""
    excused, by_case = defaultdict[str, list[Cell]](list), defaultdict[str, list[Cell]](list)
    corrections, plan = again.inputs.corrections, again.plan
    if not corrections or not differing:
        return excused
    for one in differing:
        by_case[one.cell.owner].append(one.cell)
    names = {name.id: name for name in plan.names()}
    products = {
        row["case_id"]: row["product"] for row in run.rows("cases", columns=["case_id", "product"])
    }
    failed = {row["case_id"] for row in run.rows("failures")} - products.keys()
    reads_more = any(correction.refuses for correction in corrections.values())
    for case_id, cells in by_case.items():
        if error := again.refusals.get(case_id) or again.refusals.get(products.get(case_id, "")):
            excused[str(again.inputs.refused_by(error))] += cells
            # The rest of a reader's message is advice, and a run's files must stay as they are.
            cause = str(error.problems[0]).split(". ")[0]
            result.notes.append(f"A file of the run is refused today: {cause}")
        elif case_id in failed and reads_more and names[case_id].option:
            excused[_FAILED_THEN] += cells
        elif case_id in products and case_id in names:
            case = plan.planned(names[case_id])
            for name, correction in corrections.items():
                if correction.excuse and cells:
                    own = correction.excuse(plan, case, cells)
                    excused[name] += own
                    cells = [cell for cell in cells if cell not in own]
    return excused


def _add_correction(
    name: str, correction: Correction, cases: list[str], cells: list[Cell], result: Verification
) -> None:
    result.corrections.append(Corrected(name, correction.description, cases, cells))
    if cells:
        columns = dict.fromkeys(cell.column or "whole rows or cases" for cell in cells)
        how = (
            f"In {counted(len(cells), 'place', ',')} ({first_few(list(columns), 3)}), the stored "
            "figures were not recomputed, and only their hashes were checked."
        )
    else:
        how = "Their figures were recomputed as they were before it."
    result.notes.append(
        f"The later correction {name} changes {counted(len(cases), 'case', ',')} "
        f"({first_few(cases, 3, thousands=',')}). {correction.description} {how} "
        "Run again to revise these cases."
    )
