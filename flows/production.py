"""The main job: pull, check, simulate, store, render, review, and deliver or wait for approval."""

from contextlib import ExitStack, closing
from datetime import date
from pathlib import Path
from typing import Any, Literal

from prefect import flow, get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed

from data.results.atomic import staging
from data.results.database import DATABASE
from data.results.records import manufacturer_record
from data.results.store import Run, Store
from data.workspace.settings import SETTINGS_FILE, load_settings
from engine.methods.computing import release_simulations
from flows.notifications import notify, on_failure
from flows.release import delivery
from flows.runners import on_workers
from tasks.documents.design import renderer_for
from tasks.documents.editions import DocumentCounts, make_documents
from tasks.documents.index import INDEX
from tasks.pipeline import worker_count
from tasks.planning.findings import missing_new_calibrations
from tasks.planning.plan import Plan
from tasks.production import prefect_tasks as steps
from tasks.production.artifacts import publish_run, with_progress_artifacts
from tasks.production.making import Production
from tasks.production.path_lengths import check_path_lengths
from tasks.production.review import Review
from tasks.production.summary import RunSummary, summary_of
from tasks.release.courier import Courier
from tasks.release.delivery import publish_status

Purpose = Literal["manual", "calibration", "january", "review"]
_TITLES = {
    "manual": "KID run",
    "calibration": "KID run for a new calibration",
    "january": "January KID run",
    "review": "Monthly review",
}


class IncompleteRunError(Exception):
    """The run is stored, but cases or its delivery failed."""

    def __init__(self, summary: RunSummary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        return "\n".join(self.summary.lines())


def _run_name() -> str:
    given = flow_run.parameters
    name = _TITLES[given.get("purpose") or "manual"]
    name += f" for {given['kid_date']}" if given.get("kid_date") else f" on {date.today()}"
    return name + " (selected cases)" * bool(given.get("only"))


@flow(
    name="production",
    flow_run_name=_run_name,
    on_failure=[on_failure],
    on_crashed=[on_failure],
    persist_result=False,
)
def production(
    workspace: str = ".",
    output: str | None = None,
    kid_date: date | None = None,
    only: str | None = None,
    documents: bool = True,
    workers: int | None = None,
    purpose: Purpose = "manual",
    arrival: str | None = None,
) -> Any:
    """Compute, store and render every case of a workspace.

    Args:
        workspace: The workspace folder.
        output: The results folder. Default: output in the workspace.
        kid_date: The date of the documents, which chooses the calibrations. Default: today.
        only: A pattern of case ids, for a partial run.
        documents: Whether to render the documents.
        workers: How many batches run at once. Default: one for each core.
        purpose: January's run notifies if no calibration came; a review asks for no approval.
        arrival: Set by the watcher, to know that this calibration has its run.
    """
    root = Path(workspace)
    store = Store(Path(output) if output else root / "output")
    progress = with_progress_artifacts()
    steps.pull_calibrations(root)
    with ExitStack() as stack:
        stack.callback(release_simulations)
        with staging(store.folder) as staged:
            plan, renderer = steps.load_and_check(root, staged, kid_date)
            check_path_lengths(store, staged, plan, only, documents)
            settings = plan.workspace.settings
            with closing(Production(plan, store, staged, only)) as making:
                if purpose == "january":
                    _tell_of_missing_calibrations(root, plan)
                for calibration in making.horizons:
                    steps.check_paths(making, calibration)
                steps.check_fma_condition(making)
                count, cluster = worker_count(settings, workers), settings.execution.cluster
                with on_workers(count, cluster) as pool:
                    making.simulate(pool.starting(steps.simulate), pool.slots, progress)
                run = steps.store_figures(making, purpose)
        counts = None
        if documents:
            # New workers, since the others hold the paths.
            with on_workers(count, cluster) as pool:
                rendering_on = pool.starting(steps.render), pool.slots
                counts = make_documents(store, run, run.inputs, renderer, *rendering_on, progress)
        summary, review = _reviewed(store, run, plan, counts)

    state = "Completed"
    if purpose == "review":
        due = len(review.needs_revision)
        summary.notes.append(f"{due:,} cases need a revised KID. Compared with {review.baseline}.")
        if due:
            state = "RevisionNeeded"
            notify(root, "priipflow: KIDs need revision", "\n".join(summary.lines()))
    elif documents and settings.approval.required:
        state = "AwaitingApproval"
        summary.notes.append(f"It awaits approval: priipflow approve {run.id} --by NAME")
        notify(root, f"priipflow: run {run.id} awaits approval", "\n".join(summary.lines()))
    elif documents and settings.delivery.targets:
        _deliver(root, store, run, summary)
    if settings.delivery.targets:
        publish_status(Courier(root, store, settings.delivery, settings.approval))
    return _outcome(summary, state)


@flow(name="rendering", flow_run_name="Render {run} again", persist_result=False)
def rendering(workspace: str = ".", output: str | None = None, run: str = "latest") -> Any:
    """Make a run's documents again from its stored figures, with the workspace's present wording
    and templates, or with the run's own copy where there is no workspace."""
    root = Path(workspace)
    store = Store(Path(output) if output else root / "output")
    stored = store.run(run)
    design = root if (root / SETTINGS_FILE).is_file() else stored.inputs
    settings = load_settings(design)
    renderer = renderer_for(design, settings, manufacturer_record(stored))
    # The cluster that an old run names may be long gone.
    cluster = settings.execution.cluster if design == root else None
    with on_workers(worker_count(settings), cluster) as pool:
        start, progress = pool.starting(steps.render), with_progress_artifacts()
        counts = make_documents(store, stored, design, renderer, start, pool.slots, progress, True)
    try:
        return _reviewed(store, stored, None, counts)[0]
    finally:
        release_simulations()


def _tell_of_missing_calibrations(root: Path, plan: Plan) -> None:
    for finding in missing_new_calibrations(plan).values():
        get_run_logger().error(finding.message)
        notify(root, "priipflow: no new calibration", finding.message)


def _reviewed(
    store: Store, run: Run, plan: Plan | None, counts: DocumentCounts | None
) -> tuple[RunSummary, Review]:
    # DuckDB needs no GIL, and the report little else.
    rebuilding = steps.rebuild_database.submit(store)
    try:
        review = steps.review(store, run, plan)
        publish_run(run, review)
    finally:
        rebuilding.wait()
    warning = rebuilding.result()
    summary = summary_of(run)
    summary.places["Review"] = review.path
    if counts:
        summary.documents_rendered, summary.documents_unchanged = counts.rendered, counts.unchanged
        summary.documents_held_back = counts.held_back
        whole = store.latest() == run
        summary.places["Index"] = (store.folder if whole else run.folder) / INDEX
        if counts.drafts:
            summary.notes.append(
                f"{counts.drafts:,} documents are drafts. `priipflow check` says why."
            )
    summary.places["Results"] = store.folder / DATABASE
    summary.notes += [f"Warning: {warning}"] if warning else []
    return summary, review


def _deliver(root: Path, store: Store, run: Run, summary: RunSummary) -> None:
    outcome = delivery(str(root), str(store.folder), run.id)
    summary.notes += outcome.lines()
    summary.delivery_failed = outcome.failed


def _outcome(summary: RunSummary, state: str) -> Any:
    get_run_logger().info("%s", "\n".join(summary.lines()))
    if not summary.succeeded:
        raise IncompleteRunError(summary)
    return Completed(
        name=state, message=" ".join(summary.lines()[:1] + summary.notes), data=summary
    )
