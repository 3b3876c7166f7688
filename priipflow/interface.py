"""The functions of the Python interface."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

Folder = str | PathLike[str]


def run(
    workspace: Folder = ".",
    output: Folder | None = None,
    *,
    kid_date: date | None = None,
    only: str | None = None,
    documents: bool = True,
    by: str | None = None,
) -> str:
    """Run the main job, and return the run's id. Its `status` and `failures` are in the results.

    The flow runs in a process of its own, so that Prefect changes nothing in the caller's.
    `by` names who starts the run; without it, the system's account does.
    """
    from priipflow.jobs import id_of_run
    from tasks.operation import Request
    from tasks.processes import Worker

    request = Request(workspace=Path(workspace), output=Path(output) if output else None)
    job = partial(id_of_run, request, kid_date=kid_date, only=only, documents=documents, by=by)
    with closing(Worker(hears_ctrl_c=True)) as worker:
        return worker.run("the run", job)


def show(
    case_id: str,
    workspace: Folder = ".",
    *,
    kid_date: date | None = None,
    changes: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Return one case's figures as `priipflow show --json` prints them. Nothing is stored."""
    from priipflow.answers import case_as_json
    from tasks.studies.show import ShowRequest, show_case

    request = ShowRequest(
        workspace=Path(workspace), case_id=case_id, kid_date=kid_date, changes=changes or {}
    )
    return case_as_json(*show_case(request))


def effective_costs(
    offers: Iterable[Mapping[str, Any]], output: Folder = "output", *, run: str | None = None
) -> list[dict[str, Any]]:
    """Return, for each offer, what `priipflow effective-costs --json` prints."""
    from priipflow.answers import quotes_as_json
    from tasks.studies.offers import QuoteRequest, quote_offers

    request = QuoteRequest(output=Path(output), offers=list(offers), run=run)
    return quotes_as_json(quote_offers(request))


def query(sql: str, output: Folder = "output") -> "DataFrame":
    """Return the answer to an SQL query on the results in an output folder."""
    from pandas import DataFrame

    from data.results import database
    from data.results.store import Store

    names, rows = database.query(Store(Path(output)), sql)
    return DataFrame(rows, columns=names)
