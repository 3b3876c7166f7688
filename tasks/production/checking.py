"""Validates every input of a workspace, the documents' wording and templates included."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from data.market.history import MarketData, MissingMarketData, load_market
from data.workspace.loading import relative_to
from data.workspace.settings import Settings, load_settings
from data.workspace.snapshot import copy_market, take_snapshot
from engine.problems import InputError, Problem
from tasks.documents.design import check_text_languages, renderer_for
from tasks.planning.checking import checked_plan
from tasks.planning.plan import Plan
from templates.documents.renderer import Renderer


class Checked(NamedTuple):
    plan: Plan
    renderer: Renderer


def check_workspace(
    root: Path,
    kid_date: date | None,
    market_folder: Path | None = None,
    pull: Callable[[MissingMarketData], MarketData] | None = None,
) -> Checked:
    def renderer(settings: Settings) -> Renderer:
        return renderer_for(root, settings, settings.manufacturer.record())

    try:
        plan = checked_plan(root, kid_date, market_folder, pull)
    except InputError as error:
        settings = None
        with suppress(InputError):
            settings = load_settings(root)
        try:
            if settings:
                renderer(settings)
        except InputError as more:
            raise InputError(error.problems + more.problems) from None
        raise
    checked = Checked(plan, renderer(plan.workspace.settings))
    check_text_languages(plan.workspace)
    return checked


def checked_copy(root: Path, copy: Path, kid_date: date | None) -> Checked:
    """Copy the workspace for a run, and check the copy. Only missing market data is pulled."""

    def pull(missing: MissingMarketData) -> MarketData:
        # Imported here, so that `check` loads without a network library.
        from data.market.pull import PullError
        from tasks.planning.pulling import pull_needs

        try:
            pull_needs(root, missing.needs)
        except PullError as error:
            failure = Problem("", "", f"It could not be pulled: {error}")
            raise InputError([*missing.problems, failure]) from error
        return load_market(copy_market(root, copy))

    with relative_to(root):
        take_snapshot(root, copy)
    return check_workspace(copy, kid_date, copy / "market", pull)
