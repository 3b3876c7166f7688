"""Tells the operator, through the Prefect notification blocks that the workspace names."""

from pathlib import Path
from typing import Any

from prefect.blocks.core import Block
from prefect.client.schemas.objects import FlowRun, State
from prefect.exceptions import MissingContextError
from prefect.logging import get_logger, get_run_logger

from data.workspace.settings import notification_blocks
from engine.problems import InputError


def notify(workspace: Path, subject: str, body: str) -> None:
    """Send a notification. One that cannot be sent is logged, and fails nothing."""
    try:
        blocks = notification_blocks(workspace)
    except InputError:
        return
    for name in blocks:
        try:
            block: Any = Block.load(name)
            block.notify(body, subject=subject)
        except Exception as error:
            # The error's own text can hold the block's secret address.
            _logger().error("Could not notify through %s (%s).", name, type(error).__name__)


def on_failure(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    workspace = Path(flow_run.parameters.get("workspace") or ".")
    notify(workspace, f"priipflow: {flow_run.name} failed", state.message or "No cause is known.")


def _logger() -> Any:
    try:
        return get_run_logger()
    except MissingContextError:
        return get_logger("priipflow")
