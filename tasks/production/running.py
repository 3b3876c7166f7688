"""The main job, and the rendering of a stored run again."""

from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from data.results.atomic import staging
from data.results.records import manufacturer_record
from data.workspace.settings import SETTINGS_FILE, Settings, load_settings
from engine.methods.computing import release_simulations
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
from tasks.steps import UNWATCHED, Steps

Purpose = Literal["manual", "calibration", "january", "review"]


@dataclass(frozen=True, kw_only=True)
class RunRequest(DatedRequest):
    """`only` is a pattern of case ids, and `workers` the number of batches that run at once."""

    only: str | None = None
    documents: bool = True
    workers: int | None = None
    purpose: Purpose = "manual"


def produce_run(request: RunRequest, steps: Steps = UNWATCHED) -> RunResult:
    """Pull and check the inputs, then compute, store, render and review every case."""
    root, store = request.workspace, request.store
    check_workers(request.workers)
    steps.do("Pull calibrations", partial(pull_new_calibrations, root))
    with ExitStack() as stack:
        stack.callback(release_simulations)
        with staging(store.folder) as staged:
            load = partial(checked_copy, root, staged / "inputs", request.kid_date)
            plan, renderer = steps.do("Check the inputs, and pull what they lack", load)
            check_path_lengths(store, staged, plan, request.only, request.documents)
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
                run = steps.do("Store the figures", partial(making.store, request.purpose))
        counts = None
        if request.documents:
            # These are new workers, since the others hold the paths.
            with steps.pool("Render", *workers) as pool:
                counts = make_documents(store, run, run.inputs, renderer, *pool, steps.progress)
        result = reviewed(store, run, plan.workspace.moved_to(run.inputs), counts, steps)
    has_targets = bool(settings.delivery.targets)
    return replace(result, sequel=_sequel(request, settings), has_targets=has_targets)


def _sequel(request: RunRequest, settings: Settings) -> Sequel | None:
    if request.purpose == "review":
        return "revision"
    if not request.documents:
        return None
    if settings.approval.required:
        return "approval"
    return "delivery" if settings.delivery.targets else None


@dataclass(frozen=True, kw_only=True)
class RenderRequest(Request):
    run: str = "latest"


def render_run(request: RenderRequest, steps: Steps = UNWATCHED) -> RunResult:
    """Make a run's documents again from its stored figures.

    They get the workspace's present wording and templates, or the run's own copy of them where
    there is no workspace.
    """
    root, store = request.workspace, request.store
    run = store.run(request.run)
    design = root if (root / SETTINGS_FILE).is_file() else run.inputs
    settings = load_settings(design)
    renderer = renderer_for(design, settings, manufacturer_record(run))
    # The cluster that an old run names may be long gone.
    cluster = settings.execution.cluster if design == root else None
    with steps.pool("Render", worker_count(settings), cluster) as pool:
        counts = make_documents(store, run, design, renderer, *pool, steps.progress, again=True)
    try:
        return reviewed(store, run, None, counts, steps)
    finally:
        release_simulations()
