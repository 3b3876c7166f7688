"""Gives a run's Category 2 cases the scenarios of earlier months, for their published tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cache, cached_property, partial

import pyarrow.compute as pc

from data.delivery.settings import release_settings
from data.results.records import case_records
from data.results.store import Run, Store
from engine.findings import Finding
from engine.priips.documents.monthly_scenarios import has_monthly_scenarios
from engine.priips.records import CaseRecord, MonthlyScenarios
from engine.publication.months import MonthlySources, gap_finding
from engine.review.input_checks import has_few_paths
from tasks.release.ledger import read_life


class Months:
    """It goes by the records as they were when the run began, so that rendering again agrees.

    `findings` has the gaps that were met, each with its product.
    """

    def __init__(self, store: Store, run: Run) -> None:
        runs = store.runs()
        self._run, self._earlier = run, {one.id: one for one in runs[: runs.index(run)]}
        self.findings: list[tuple[str, Finding]] = []

    @cached_property
    def _sources(self) -> MonthlySources:
        settings = release_settings(self._run.inputs)
        life = read_life(list(self._earlier.values()), *settings, before=self._run.position)
        return MonthlySources(life, self._run.kid_date)

    def added_to(self, product: str, cases: Sequence[CaseRecord]) -> list[CaseRecord]:
        """Return one product's cases, with their `months` where they owe such a table."""
        if not (ids := [case.case_id for case in cases if has_monthly_scenarios(case)]):
            return list(cases)
        own = self._run
        own_flaws = _flaws(own, product)

        @cache
        def scenarios(run_id: str) -> dict[str, MonthlyScenarios]:
            run = self._earlier.get(run_id, own)
            flaws, month = _flaws(run, product), run.kid_date.replace(day=1)
            # Figures that make a document a draft must not get into one that is final.
            return {
                case.case_id: MonthlyScenarios(month, case.amount, tuple(case.figures.scenarios))
                for case in case_records(run, case_ids=ids)
                if case.figures.method != "published"
                and flaws[case.case_id] <= own_flaws[case.case_id]
            }

        def can_give(case_id: str, run_id: str) -> bool:
            return case_id in scenarios(run_id)

        months, gaps = {}, defaultdict[frozenset[date], list[str]](list)
        for id_ in ids:
            sources = self._sources.of_case(product, id_, partial(can_give, id_))
            run_ids = filter(None, (own.id, *reversed(sources.values())))
            months[id_] = tuple(scenarios(run_id)[id_] for run_id in run_ids)
            if missing := frozenset(month for month, run_id in sources.items() if not run_id):
                gaps[missing].append(id_)
        self.findings += [(product, gap_finding(ids, missing)) for missing, ids in gaps.items()]
        return [replace(case, months=months.get(case.case_id, ())) for case in cases]


def _flaws(run: Run, product: str) -> dict[str, set[str]]:
    """Return by case what keeps its figures from being final."""
    few_paths = has_few_paths(run.facts["paths"])
    wanted = {"columns": ["case_id", "illustrative"], "filters": pc.field("product") == product}
    return {
        row["case_id"]: {
            flaw
            for flaw, applies in (("few paths", few_paths), ("illustrative", row["illustrative"]))
            if applies
        }
        for row in run.rows("cases", **wanted)
    }
