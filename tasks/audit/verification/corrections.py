"""Names the later corrections of the method that change an older run's figures."""

from data.results.records import case_records
from data.results.store import Run
from engine.findings import ModelError
from engine.methods.computing import compute
from engine.phrases import counted, first_few
from engine.problems import InputError
from tasks.audit.verification.outcome import Corrected, Verification
from tasks.past.corrections import CORRECTIONS
from tasks.planning.plan import Plan

_CASES_AT_ONCE = 2000


def note_corrections(plan: Plan, as_it_was: Run, result: Verification) -> None:
    """`plan` lacks the corrections, and gave the figures of `as_it_was`. Each is tried alone."""
    stored = set(as_it_was.table("cases", columns=["case_id"])["case_id"].to_pylist())
    for name in plan.uncorrected:
        correction, changed = CORRECTIONS[name], list[str]()
        try:
            corrected = Plan(plan.workspace, tuple(one for one in plan.uncorrected if one != name))
            cases = [
                (case.case_id, case.inputs)
                for case in corrected.cases(as_it_was.facts["selection"])
                if case.case_id in stored
                and case.inputs
                and correction.may_change(case.contract, case.inputs.choices)
            ]
        except InputError as error:
            result.notes.append(f"The run was checked as it read its files. Today: {error}")
            continue
        for first in range(0, len(cases), _CASES_AT_ONCE):
            ids, inputs = zip(*cases[first : first + _CASES_AT_ONCE], strict=True)
            before = {one.case_id: one.figures for one in case_records(as_it_was, case_ids=ids)}
            changed += [
                id_
                for id_, now in zip(ids, compute(inputs), strict=True)
                if isinstance(now, ModelError) or not now.prints_as(before[id_])
            ]
        if changed:
            result.corrections.append(Corrected(name, correction.description, sorted(changed)))
            result.notes.append(
                f"The later correction {name} changes {counted(len(changed), 'case', ',')} "
                f"({first_few(sorted(changed), 3, thousands=',')}). {correction.description} "
                "The run was checked by the method of its time; run again to revise these."
            )
