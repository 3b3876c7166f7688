"""Completes what an earlier release stored, so that today's documents can be made from it.

A run of 0.1.0 stored no charges, decisions or past performance, so they are read from its own copy
of the inputs. The figures are always the stored ones. Only a new calculation could show that a
later correction leaves them as they are, so the documents that print them are drafts.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import cast

import pyarrow as pa

from data.results.records import RunRecords
from data.results.store import Run
from data.workspace.loading import relative_to
from data.workspace.product import PremiumType
from engine.findings import Finding, ModelError
from engine.phrases import first_few
from engine.priips.records import CaseRecord, OptionRecord, ProductRecord
from engine.problems import InputError
from engine.review.input_checks import has_few_paths
from tasks.past.corrections import corrections_since
from tasks.past.runs import PlanWithout, StoredInputs
from tasks.planning import document_facts as facts
from tasks.planning.plan import CaseName, Plan


def records_of(run: Run) -> RunRecords:
    """Return a run's records in today's terms."""
    return _EarlierRecords(run) if corrections_since(run) else RunRecords(run)


class _EarlierRecords(RunRecords):
    """The records of a run that was made before a correction of the method."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._run, self.origin = run, run.id
        self._plan: Plan | None = None
        # Why today's readers cannot give a product, a case or an option, by its id.
        self._refused: dict[str, Exception] = {}
        if not run.table("cases", columns=["charges"])["charges"].null_count:
            return
        with self._if_readable(run.id):
            inputs = StoredInputs(run)
            self._refused |= inputs.refusals(run.facts["selection"])
            # The charges must be those of the stored figures, so later corrections are undone.
            self._plan = PlanWithout(inputs.as_made(), self._refused)
        self.products = {id_: self._product(one) for id_, one in self.products.items()}
        self.options = {id_: self._option(one) for id_, one in self.options.items()}

    def outlines(self, cases: pa.Table) -> list[CaseRecord]:
        return [self._case(case) for case in super().outlines(cases)]

    def findings(self) -> Iterator[Finding]:
        message = (
            f"The method has been corrected since run {self._run.id}, and its figures may no "
            "longer hold. Documents that print them are drafts; make a new run."
        )
        yield Finding("warning", "corrected_method", message)
        lines = (line for error in self._refused.values() for line in str(error).splitlines())
        if causes := list(dict.fromkeys(lines)):
            message = (
                f"Some inputs of run {self._run.id} can no longer be read, so the cases that use "
                f"them state no charges and no past performance: {first_few(causes, 3, '; ')}"
            )
            yield Finding("warning", "inputs_refused", message)

    @contextmanager
    def _if_readable(self, id_: str) -> Iterator[None]:
        """Leave the block, and note why, if today's readers refuse the inputs that it needs."""
        try:
            with relative_to(self._run.inputs):
                yield
        except (InputError, ModelError) as error:
            self._refused[id_] = error

    def _product(self, stored: ProductRecord) -> ProductRecord:
        # 0.1.0 stored False also where the insurer had not decided on the alert.
        alert = stored.comprehension_alert or None
        few_paths = has_few_paths(self._run.facts["paths"])
        product = replace(stored, comprehension_alert=alert, few_paths=few_paths)
        if self._plan and (id_ := stored.product) in self._plan.products:
            product = replace(product, **facts.document_keys(self._plan, id_))
            with self._if_readable(id_):
                return replace(product, asset_charge=facts.policy_charge(self._plan, id_))
        return product

    def _option(self, stored: OptionRecord) -> OptionRecord:
        with self._if_readable(id_ := stored.option):
            if self._plan and id_ in self._plan.options:
                past = facts.past_performance(self._plan, id_)
                return replace(stored, past=past, benchmark=facts.benchmark_text(self._plan, id_))
        return stored

    def _case(self, stored: CaseRecord) -> CaseRecord:
        case = replace(stored, may_be_corrected=True)
        if self._plan and self._refused.keys().isdisjoint(
            (case.case_id, case.product, case.option)
        ):
            name = CaseName(case.product, cast(PremiumType, case.premium), case.term, case.option)
            with self._if_readable(case.case_id):
                planned = self._plan.planned(name)
                if planned.failure:
                    raise ModelError(planned.failure)
                return replace(case, charges=facts.case_charges(self._plan, planned))
        return case
