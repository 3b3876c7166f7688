"""Cuts a plan into batches, each of which is one task."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import pyarrow as pa

from data.results.batches import FigureCache, batch_table
from engine.methods.computing import compute
from engine.methods.method import Case
from tasks.planning.plan import PlannedCase
from tasks.production.keys import case_key

# This is about a second's work, while starting a task takes a hundredth of a second.
LARGEST_BATCH = 400
# A run with shorter jobs is over before another process has started.
_LONG_JOB = 100


class Job:
    """A job holds all that a worker needs. Prefect would search a dataclass for futures."""

    def __init__(self, name: str, cases: dict[str, Case], horizons: Mapping[str, int]) -> None:
        self.name, self.cases, self.horizons = name, cases, horizons

    @property
    def is_worth_a_process(self) -> bool:
        """Say whether it is long enough, and has no paths from a file, which are slow to send."""
        models = (case.market_model for case in self.cases.values())
        return len(self.cases) >= _LONG_JOB and not any(one and one.given_paths for one in models)

    def run(self) -> pa.Table:
        return batch_table(list(self.cases), compute(list(self.cases.values()), self.horizons))


@dataclass(frozen=True)
class Batch:
    """`keys` has a key for each case, which is empty where the case cannot be modelled."""

    cases: list[PlannedCase]
    keys: list[str]
    reused: pa.Table
    job: Job


def batches(
    cases: Iterable[PlannedCase], size: int, cache: FigureCache, horizons: Mapping[str, int]
) -> Iterator[Batch]:
    """Yield batches of about `size` cases that end with an option, so few funds grow twice."""
    current: list[PlannedCase] = []
    for case in cases:
        at_border = current and (case.option is None or case.option != current[-1].option)
        if len(current) >= (size if at_border else LARGEST_BATCH):
            yield _batch(current, cache, horizons)
            current = []
        current.append(case)
    if current:
        yield _batch(current, cache, horizons)


def _batch(cases: list[PlannedCase], cache: FigureCache, horizons: Mapping[str, int]) -> Batch:
    keys = [case_key(case.inputs) if case.inputs else "" for case in cases]
    reused = cache.find(keys)
    known = set(reused["key"].to_pylist())
    missing = {
        key: case.inputs
        for key, case in zip(keys, cases, strict=True)
        if case.inputs and key not in known
    }
    subjects = list(dict.fromkeys(case.option or case.product for case in cases))
    name = subjects[0] if len(subjects) == 1 else f"{subjects[0]} to {subjects[-1]}"
    return Batch(cases, keys, reused, Job(f"{len(missing)} cases of {name}", missing, horizons))
