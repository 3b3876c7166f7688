"""Reads the inputs of a stored run, whichever release made it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath

from data.results.store import Run
from data.workspace.loading import Workspace, read_workspace, relative_to
from engine.problems import InputError, Problem
from tasks.past.corrections import CORRECTIONS, Correction, corrections_since, release_of
from tasks.planning.plan import CaseName, Plan


class StoredInputs:
    """A run's own copy of its workspace, and the `corrections` that came after the run.

    `workspace` is what today's readers make of the files. It lacks those that they refuse, if a
    correction accounts for that.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self.corrections = {name: CORRECTIONS[name] for name in corrections_since(run)}
        self._unread: InputError | None = None
        self.workspace, problems = read_workspace(run.inputs, run.kid_date, run.inputs / "market")
        try:
            with relative_to(run.inputs):
                problems.raise_any()
        except InputError as error:
            if not self.refused_by(error):
                raise
            self._unread = error

    def as_made(self, but: Correction | None = None) -> Workspace:
        """Return the workspace with each correction undone that a change of inputs can undo."""
        workspace = self.workspace
        for correction in self.corrections.values():
            if correction.undo and not (but and but.undo is correction.undo):
                workspace = correction.undo(workspace)
        return workspace

    def refused_by(self, error: InputError) -> str | None:
        """Return the correction since which the files that this error names are refused."""
        folders = {PurePosixPath(problem.file or "?").parts[0] for problem in error.problems}
        matching = (name for name, one in self.corrections.items() if folders <= set(one.refuses))
        return next(matching, None)

    def refusals(self, selection: str | None) -> dict[str, InputError]:
        """Return why today's readers cannot give a product or a case, by its id."""
        refusals: dict[str, InputError] = {}

        @contextmanager
        def attempt(id_: str) -> Iterator[None]:
            try:
                with relative_to(self._run.inputs):
                    yield
            except InputError as error:
                # Where a whole folder is unread, the error names only what now seems missing.
                if not (cause := error if self.refused_by(error) else self._unread):
                    raise
                refusals[id_] = cause

        if any(correction.refuses for correction in self.corrections.values()):
            plan = Plan(self.workspace)
            for product in plan.products:
                with attempt(product):
                    plan.option_ids(product)
            plan = PlanWithout(self.workspace, refusals)
            for name in plan.names(selection):
                with attempt(name.id):
                    plan.planned(name)
        return refusals

    def plan_for(self, case_id: str) -> Plan:
        """Return a plan that gives this case, or say which release can still read its files."""
        refusals = self.refusals(case_id)
        for id_, error in refusals.items():
            if f"{case_id}-".startswith(f"{id_}-"):
                raise InputError([*error.problems, Problem("", "", how_to_reproduce(self._run))])
        return PlanWithout(self.workspace, refusals)


class PlanWithout(Plan):
    """A plan that leaves out some products and cases, by their ids."""

    def __init__(self, workspace: Workspace, ids: Iterable[str]) -> None:
        self._left_out = set(ids)
        products = {k: v for k, v in workspace.products.items() if k not in self._left_out}
        super().__init__(replace(workspace, products=products))

    def names(self, pattern: str | None = None) -> Iterator[CaseName]:
        return (name for name in super().names(pattern) if name.id not in self._left_out)


def how_to_reproduce(run: Run) -> str:
    """Return a note on the release and libraries that recompute all of the run's figures."""
    versions = run.manifest["versions"]
    libraries = (name for name in versions if name not in ("priipflow", "python"))
    pins = " ".join(f"{name}=={versions[name]}" for name in libraries)
    return (
        f"priipflow {release_of(run)} reproduces the run to the last digit. Install it in a new "
        f"environment of Python {versions['python']} on {run.manifest['platform']}, with {pins}, "
        f"and call its `priipflow verify {run.id}` on a copy of the results."
    )
