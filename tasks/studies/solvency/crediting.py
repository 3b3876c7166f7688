"""Holds the valuation's crediting parameters against those of a stored KID run."""

from collections.abc import Iterable
from dataclasses import asdict

from data.results.store import Run
from data.workspace.snapshot import load_snapshot
from engine.findings import Finding
from engine.solvency.findings import some_of
from engine.solvency.results import CreditingRow
from tasks.planning.plan import Plan

NOT_IN_RUN = "not in the run"


def crediting_parameters(plan: Plan, product: str) -> dict[str, object]:
    """Return all that decides what the product's customers get of a surplus."""
    parameters = plan.workspace.products[product].surplus.model_dump()
    if crediting := plan.crediting(product):
        rule = asdict(crediting)
        assets = rule.pop("assets")
        return rule | assets | parameters
    return {name: parameters[name] for name in ("cost_share", "risk_share")}


def compared(plan: Plan, products: Iterable[str], run: Run) -> list[CreditingRow]:
    stored, rows = Plan(load_snapshot(run.inputs, run.kid_date)), []
    computed = {row["product"] for row in run.rows("cases", columns=["product"])}
    for product in sorted(products):
        if product not in computed:
            rows.append(CreditingRow(product, "all", "", NOT_IN_RUN, same=False))
            continue
        here, there = (crediting_parameters(one, product) for one in (plan, stored))
        for name in here | there:
            # Twelve digits, since coupons differ in their last bit between machines.
            ours, theirs = _text(here.get(name)), _text(there.get(name))
            rows.append(CreditingRow(product, name, ours, theirs, ours == theirs))
    return rows


def crediting_findings(rows: list[CreditingRow], run_id: str) -> list[Finding]:
    if not run_id:
        message = "There is no stored KID run to hold the crediting parameters against."
        return [Finding("warning", "no_kid_run", message)]
    absent = [row.product for row in rows if row.kid_run == NOT_IN_RUN]
    differing = sorted({row.product for row in rows if not row.same} - set(absent))
    findings = []
    if differing:
        message = f"The crediting of {some_of(differing)} differs from that of KID run {run_id}."
        findings.append(Finding("warning", "crediting_differs", message))
    if absent:
        message = (
            f"KID run {run_id} has no case of {some_of(absent)} to compare the crediting with."
        )
        findings.append(Finding("info", "not_in_kid_run", message))
    return findings


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    return "none" if value is None else f"{value:.12g}"
