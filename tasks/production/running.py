"""The main job, and the rendering of a stored run again."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from data.results.atomic import staging
from data.results.records import manufacturer_record
from data.workspace.settings import SETTINGS_FILE, load_settings
from engine.methods.computing import release_simulations
from engine.problems import refused
from engine.publication.people import Person
from tasks.documents.design import renderer_for
from tasks.documents.editions import make_documents
from tasks.operation import DatedRequest, Request
from tasks.pipeline import check_workers, worker_count
from tasks.planning.findings import missing_new_calibrations
from tasks.planning.pulling import pull_new_calibrations
from tasks.production.checking import checked_copy
from tasks.production.making import Production
from tasks.production.path_lengths import check_path_lengths
from tasks.production.result import RunResult, Sequel, reviewed
from tasks.release.contributions import Starter
from tasks.release.ledger import life_under, person
from tasks.steps import UNWATCHED, Steps

Purpose = Literal["manual", "calibration", "january", "review"]


@dataclass(frozen=True, kw_only=True)
class SignedRequest(Request):
    """`by` starts the work. A text is a stated name, and without one the system's account counts.

    A door that knows who changed the workspace's files gives them as `authors`, by the file's path.
    """

    by: str | Person | None = None
    authors: Mapping[str, Sequence[Person]] = field(default_factory=dict)

    @property
    def starter(self) -> Starter:
        if self.by is not None and not person(self.by).name:
            raise refused("by", "this must not be empty")
        return Starter(self.workspace, person(self.by), self.authors)


@dataclass(frozen=True, kw_only=True)
class RunRequest(DatedRequest, SignedRequest):
    """`only` is a pattern of case ids, and `workers` the number of batches that run at once."""

    only: str | None = None
    documents: bool = True
    workers: int | None = None
    purpose: Purpose = "manual"


def produce_run(request: RunRequest, steps: Steps = UNWATCHED) -> RunResult:
    """Pull and check the inputs, then compute, store, render and review every case."""
    root, store, starter = request.workspace, request.store, request.starter
    check_workers(request.workers)
    steps.do("Pull calibrations", partial(pull_new_calibrations, root))
    with ExitStack() as stack:
        stack.callback(release_simulations)
        with staging(store.folder) as staged:
            load = partial(checked_copy, root, staged / "inputs", request.kid_date)
            plan, renderer = steps.do("Check the inputs, and pull what they lack", load)
            check_path_lengths(store, staged, plan, request.only, request.documents)
            authorship = starter.of_run(store, staged / "inputs")
            settings = plan.workspace.settings
            workers = worker_count(settings, request.workers), settings.execution.cluster
            with closing(Production(plan, store, staged, request.only)) as making:
                if request.purpose == "january":
                    for finding in missing_new_calibrations(plan).values():
                        steps.alert("no new calibration", finding.message)
                for name in making.horizons:
                    steps.do(f"Check the paths of {name}", partial(making.check_paths, name))
                steps.do("Check the FMA's condition", making.check_fma_condition)
                with steps.pool("Simulate", *workers) as pool:
                    making.simulate(*pool, steps.progress)
                keep = partial(making.store, request.purpose, authorship)
                run = steps.do("Store the figures", keep)
        counts = None
        if request.documents:
            # These are new workers, since the others hold the paths.
            with steps.pool("Render", *workers) as pool:
                counts = make_documents(store, run, run.inputs, renderer, *pool, steps.progress)
        result = reviewed(store, run, plan.workspace.moved_to(run.inputs), counts, steps)
    has_targets = bool(settings.delivery.targets)
    life = life_under(run.inputs, store.runs())
    sequel = _sequel(request, life.needs_approval_for(life.runs[run.id]), has_targets)
    return replace(result, sequel=sequel, has_targets=has_targets)


def _sequel(request: RunRequest, needs_approval: bool, has_targets: bool) -> Sequel | None:
    if request.purpose == "review":
        return "revision"
    if not request.documents:
        return None
    if needs_approval:
        return "approval"
    return "delivery" if has_targets else None


@dataclass(frozen=True, kw_only=True)
class RenderRequest(SignedRequest):
    run: str = "latest"


def render_run(request: RenderRequest, steps: Steps = UNWATCHED) -> RunResult:
    """Make a run's documents again from its stored figures.

    They get the workspace's present wording and templates, or the run's own copy of them where
    there is no workspace.
    """
    root, store, starter = request.workspace, request.store, request.starter
    run = store.run(request.run)
    design = root if (root / SETTINGS_FILE).is_file() else run.inputs
    settings = load_settings(design)
    renderer = renderer_for(design, settings, manufacturer_record(run))
    # The cluster that an old run names may be long gone.
    cluster = settings.execution.cluster if design == root else None
    with steps.pool("Render", worker_count(settings), cluster) as pool:
        counts = make_documents(store, run, design, renderer, *pool, steps.progress, True, starter)
    try:
        return reviewed(store, run, None, counts, steps)
    finally:
        release_simulations()
