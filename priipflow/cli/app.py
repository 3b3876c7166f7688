"""The `priipflow` command. Exit 0 is success, 1 a failed or incomplete run, and 2 bad input."""

import gc
import io
import os
import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Group

from engine.findings import ModelError
from engine.problems import InputError, Problem, RequestField
from priipflow.cli.common import error_console

# By group, in the order of the help: the command, its module here, and its line in the help.
# Modules load only when called.
COMMANDS = {
    "The main job": [
        ("run", "run", "Compute, store and render every case."),
        ("query", "query", "Ask the results, in SQL."),
        ("export", "export", "All figures of a run, as a workbook."),
    ],
    "Workspace": [
        ("demo", "workspace", "Write the demo workspace and run it."),
        ("init", "workspace", "Write the demo workspace, or an empty one for your own data."),
        ("check", "workspace", "Validate every input, and list what final documents still need."),
        ("fund-gaps", "inputs", "Write what the funds lack as a workbook to complete."),
        ("show", "show", "One case's tables, without storing: a what-if."),
        ("what-if", "what_if", "What a change would do to many cases and their documents."),
        ("inspect", "inputs", "Print what is read from one data file."),
        ("wording", "wording", "The wording as a workbook for compliance, and back."),
    ],
    "Review and audit": [
        ("compare", "compare", "What changed between two runs, and why."),
        ("explain", "explain", "A workbook that recomputes one case in live formulas."),
        ("verify", "verify", "Check a stored run's hashes, and recompute it."),
        ("scenarios", "scenarios", "Export the simulated paths."),
    ],
    "Operations": [
        ("status", "status", "What is live, who approved it, and what waits."),
        ("hand-over", "status", "The documents that were live on a day, with their approvals."),
        ("serve", "serve", "Serve the deployments, with the Prefect UI."),
        ("pull", "inputs", "Fetch calibrations and market data."),
        ("render", "run", "Make a run's documents again from its stored figures."),
        ("approve", "release", "Approve a run, or some of its products."),
        ("revoke", "release", "Take a run's approval back."),
        ("deliver", "release", "Send a run's documents to the targets."),
        ("withdraw", "release", "Tell the targets that documents no longer apply."),
        ("ept", "ept", "Write a run's cases as an EPT 2.1 file."),
        ("repair", "repair", "Restore stored documents that are damaged."),
        ("prune", "prune", "Delete old runs that were never approved."),
    ],
    "Other calculations": [
        ("effective-costs", "effective_costs", "The cost impact of a customer's own offer."),
        ("fund", "fund", "One fund's figures from its price history."),
        ("fma", "fma", "Hold the Austrian model against the bootstrap of real indices."),
        ("corridor", "corridor", "The Swiss performance corridor."),
        ("mortality", "mortality", "Tables, annuities, graduation and adequacy checks."),
        ("solvency", "solvency", "A Solvency II valuation of the policies in force."),
    ],
}


# The fields of requests whose flag has another name.
_FLAGS = {
    "kid_date": "--date",
    "day": "--date",
    "changes": "--set",
    "products": "--product",
    "kinds": "--kind",
    "languages": "--language",
    "pattern": "PATTERN",
    "names": "NAMES",
}


def _with_flag(problem: Problem) -> Problem:
    if not isinstance(field := problem.place, RequestField):
        return problem
    name, space, key = field.partition(" ")
    return problem._replace(place=_FLAGS.get(name, f"--{name.replace('_', '-')}") + space + key)


def _version() -> str:
    from importlib.metadata import version

    return version("priipflow")


def program() -> int:
    """Run `main` as a whole process, which may be tuned since nothing else lives in it."""
    from tasks.processes import tune_interpreter

    tune_interpreter()
    try:
        return main()
    finally:
        # Otherwise Python spends a fifth of a second at exit, freeing what the system frees anyway.
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe cannot encode every name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app = App(
        name="priipflow",
        help="PRIIPs key information documents for life insurers.",
        version=_version,
        result_action="return_value",
    )
    # Without sort keys, cyclopts lists groups and commands by the alphabet.
    for title, commands in COMMANDS.items():
        group = Group.create_ordered(title)
        for place, (name, module, summary) in enumerate(commands):
            function = f"priipflow.cli.{module}:{name.replace('-', '_')}"
            app.command(function, name=name, group=group, help=summary, sort_key=place)
    about = Group.create_ordered("About")
    app["--help"].group = app["--version"].group = about
    try:
        return int(app(arguments, exit_on_error=False) or 0)
    except CycloptsError as error:
        if "into date" in str(error):
            error_console.print("Write a date as year-month-day, such as 2026-01-31.")
        return 2
    except InputError as error:
        error_console.print("\n".join(str(_with_flag(one)) for one in error.problems))
        if len(error.problems) > 1:
            error_console.print(f"{len(error.problems)} problems.")
        return 2
    except BrokenPipeError:
        # The reader has seen enough. Python would fail once more, flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ModelError, OSError) as error:
        error_console.print(f"Failed: {error}")
        return 1
    except KeyboardInterrupt:
        error_console.print("Interrupted.")
        return 130
