"""What changed between two runs, and why."""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from data.results.store import Run
from data.review.changes import changes_between
from data.review.key_figures import key_figures, selected
from engine.problems import InputError
from tasks.production.attribution import Attribution, attribute
from tasks.release.baseline import as_baseline


@dataclass(frozen=True)
class Comparison:
    """`changes` is that of `changes_between`. `attributions` has each changed case."""

    changes: pa.Table
    attributions: dict[str, Attribution]


def compare_runs(before: Run, after: Run, only: str | None = None) -> Comparison:
    """A case outside a partial run's selection is neither new nor removed: it is left out."""
    patterns = only, before.facts["selection"], after.facts["selection"]
    old, new = (selected(key_figures(run), *patterns) for run in (before, after))
    failures = selected(after.table("failures"), *patterns)
    changes = changes_between(as_baseline(before, old), new, failures)
    if not changes.num_rows:
        wanted = " and ".join(dict.fromkeys(filter(None, patterns))) or "*"
        raise InputError.at("", "", f"no case of these runs matches {wanted}")
    changed = changes.filter(pc.field("status") == "changed")["case_id"]
    return Comparison(changes, attribute(before, after, changed))
