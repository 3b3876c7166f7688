"""Reads the records of all runs into the model of the documents' lives."""

from collections.abc import Sequence
from pathlib import Path

from data.delivery.ledger import read_life, release_settings
from data.results.store import Run
from engine.publication.life import Life


def life_under(workspace: Path, runs: Sequence[Run]) -> Life:
    """Return the documents' lives by the settings of a workspace, or of a run's copy of one."""
    return read_life(runs, *release_settings(workspace))
