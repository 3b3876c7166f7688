"""Completes what an earlier release stored, so that today's documents can be made from it.

A run of 0.1.0 stored no charges, decisions or past performance, and they are read from its own copy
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
from data.workspace.loading import load_workspace, relative_to
from data.workspace.product import PremiumType
from engine.findings import Finding, ModelError
from engine.phrases import first_few
from engine.priips.charges import LIMIT
from engine.priips.records import CaseRecord, OptionRecord, ProductRecord
from engine.problems import InputError
from engine.review.input_checks import has_few_paths
from tasks.past.corrections import corrections_since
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
        self._causes: dict[str, None] = {}
        self._plan: Plan | None = None
        if run.table("cases", columns=["charges"])["charges"].null_count:
            with self._if_readable():
                self._plan = Plan(load_workspace(run.inputs, run.kid_date, run.inputs / "market"))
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
        if self._causes:
            message = (
                f"Some inputs of run {self._run.id} can no longer be read. The charges and past "
                "performance that rest on them are left out: "
                + first_few(list(self._causes), 3, "; ")
            )
            yield Finding("warning", "inputs_refused", message)

    @contextmanager
    def _if_readable(self) -> Iterator[None]:
        """Leave the block, and note why, if today's readers refuse the inputs that it needs."""
        try:
            with relative_to(self._run.inputs):
                yield
        except (InputError, ModelError) as error:
            self._causes |= dict.fromkeys(str(error).splitlines())

    def _product(self, stored: ProductRecord) -> ProductRecord:
        # 0.1.0 stored False also where the insurer had not decided on the alert.
        alert, few_paths = (
            stored.comprehension_alert or None,
            has_few_paths(self._run.facts["paths"]),
        )
        product = replace(stored, comprehension_alert=alert, few_paths=few_paths)
        if self._plan and (id_ := stored.product) in self._plan.products:
            product = replace(product, **facts.document_keys(self._plan, id_))
            with self._if_readable():
                return replace(product, asset_charge=facts.policy_charge(self._plan, id_))
        return product

    def _option(self, stored: OptionRecord) -> OptionRecord:
        if self._plan:
            with self._if_readable():
                past = facts.past_performance(self._plan, self._known(self._plan, stored.option))
                benchmark = facts.benchmark_text(self._plan, stored.option)
                return replace(stored, benchmark=benchmark, past=past)
        return stored

    def _case(self, stored: CaseRecord) -> CaseRecord:
        case = replace(stored, may_be_corrected=True)
        if plan := self._plan:
            with self._if_readable():
                option = case.option and self._known(plan, case.option)
                name = CaseName(case.product, cast(PremiumType, case.premium), case.term, option)
                charges = facts.case_charges(plan, plan.planned(name))
                # The figures of 0.1.0 do not heed the legal minimum on surrender.
                return replace(case, charges=tuple(one for one in charges if one.basis != LIMIT))
        return case

    @staticmethod
    def _known(plan: Plan, option: str) -> str:
        if option not in plan.options:
            raise InputError.at("funds", "", f"there is no fund or portfolio {option}")
        return option
