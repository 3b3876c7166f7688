"""Delivery's steps as Prefect tasks, with Secret blocks and an artifact."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from prefect import State, task
from prefect.artifacts import create_markdown_artifact
from prefect.blocks.system import Secret
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import TaskRun
from prefect.exceptions import ObjectNotFound

from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.settings import DeliverySettings
from data.delivery.summary import DeliverySummary
from data.results.store import Store
from data.workspace.settings import load_settings
from engine.problems import InputError
from tasks.markdown import as_text
from tasks.release.courier import Courier
from tasks.release.status import status_of
from templates.pages.blocks import Table
from templates.review.status import products_table, waiting_table


def courier_with_tasks(workspace: Path, store: Store) -> Courier:
    settings = load_settings(workspace)
    return Courier(
        workspace,
        store,
        settings.delivery,
        settings.approval,
        secrets=Secrets(_secret_block),
        run_step=partial(_as_task, settings.delivery),
    )


def _may_pass(task: Any, task_run: TaskRun, state: State[Any]) -> bool:
    """A wrong password or host key is not tried again."""
    error = state.result(raise_on_failure=False)
    return isinstance(error, DeliveryError) and error.passing


@task(
    name="Delivery step",
    task_run_name="{title}",
    cache_policy=NO_CACHE,
    persist_result=False,
    retry_condition_fn=_may_pass,
)
def _step(title: str, work: Callable[[], None]) -> None:
    work()


def _as_task(settings: DeliverySettings, title: str, work: Callable[[], None]) -> None:
    step = _step.with_options(retries=settings.retries, retry_delay_seconds=settings.retry_seconds)
    step(title, work)


def _secret_block(name: str) -> str | None:
    try:
        value = Secret.load(name, _sync=True).get()  # type: ignore[call-arg, union-attr]
    except (ValueError, ObjectNotFound):
        return None
    # The UI stores a password of digits as a number.
    return value if isinstance(value, str) else json.dumps(value)


def publish_delivery(summary: DeliverySummary) -> None:
    table = ["| Target | Location | Delivered | Withdrawn | Already there | Manifests |"]
    table.append("|---|---|--:|--:|--:|---|")
    for one in summary.targets:
        cells = (one.target, one.location, one.delivered, one.withdrawn, one.unchanged)
        table.append(f"| {' | '.join(map(as_text, (*cells, ', '.join(one.manifests))))} |")
    parts = ["# Delivery", "\n".join(table) if summary.targets else ""]
    parts += [_section("Needs attention", summary.problems), _section("Notes", summary.notes)]
    markdown = "\n\n".join(filter(None, parts))
    create_markdown_artifact(markdown, key="delivery", description="What was sent, and what waits")


def publish_status(courier: Courier) -> None:
    """From the records alone. It only informs, so a damaged one must not fail the flow."""
    try:
        status = status_of(courier, ask_targets=False)
    except InputError as error:
        parts = [_section("It cannot be told", [str(error)])]
    else:
        parts = [_table(products_table(status)), _table(waiting_table(status))]
        parts += [_section("Needs attention", status.problems), _section("Notes", status.notes)]
    markdown = "\n\n".join(filter(None, [f"# Live on {courier.today}", *parts]))
    create_markdown_artifact(markdown, key="status", description="What is live, and what waits")


def _table(table: Table) -> str:
    rows = [[column.title for column in table.columns], *table.rows]
    lines = [f"| {' | '.join('' if c is None else as_text(c) for c in row)} |" for row in rows]
    lines.insert(1, "|---" * len(table.columns) + "|")
    return "\n".join(lines) if table.rows else ""


def publish_approval(lines: list[str]) -> None:
    markdown = _section("Approval", lines).removeprefix("#")
    create_markdown_artifact(markdown, key="approval", description="Who approved what")


def _section(title: str, lines: list[str]) -> str:
    items = [f"- {as_text(line)}" for line in lines]
    return "\n".join([f"## {title}", "", *items]) if items else ""
