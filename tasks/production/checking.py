"""Validates every input of a workspace, the documents' wording and templates included."""

from datetime import date
from pathlib import Path

from data.problems import InputError
from data.workspace.checking import checked_plan
from data.workspace.plan import Plan
from data.workspace.settings import load_settings
from tasks.documents.design import check_text_languages, renderer_for


def check_workspace(root: Path, kid_date: date | None, market_folder: Path | None = None) -> Plan:
    try:
        plan = checked_plan(root, kid_date, market_folder)
    except InputError as error:
        try:
            _check_design(root)
        except InputError as more:
            raise InputError(error.problems + more.problems) from None
        raise
    _check_design(root)
    check_text_languages(plan.workspace)
    return plan


def _check_design(root: Path) -> None:
    try:
        settings = load_settings(root)
    except InputError:
        # The plan's check names what is wrong with the settings.
        return
    renderer_for(root, settings, settings.manufacturer.record())
