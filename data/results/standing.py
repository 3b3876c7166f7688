"""Whether a run is the approved one, so that a trial is not taken for what is published."""

from collections.abc import Iterable
from datetime import date

from data.results.store import Run, Store
from engine.publication.records import some
from engine.review.input_checks import STANDARD_PATHS, has_few_paths


def approved_products(run: Run) -> set[str]:
    return {row["product"] for row in run.standing_approvals()}


def reservations(run: Run, products: Iterable[str]) -> list[str]:
    """Say in sentences why these products' figures are not final, or nothing if they are.

    Final figures are approved, and rest on enough paths.
    """
    found = []
    if waiting := set(products) - approved_products(run):
        found.append(f"NOT APPROVED: run {run.id} has no approval for {some(waiting)}.")
    if has_few_paths(paths := run.facts["paths"]):
        found.append(
            f"DRAFT: run {run.id} has {paths:,} paths, and final figures need {STANDARD_PATHS:,}."
        )
    return found


def standing(run: Run, product: str | None = None) -> str:
    """Say in a sentence whether the run, or one of its products, is the approved one."""
    approved, store = approved_products(run), Store(run.folder.parent.parent)
    current = store.approved(max(date.today(), run.kid_date))
    if not approved or (product and product not in approved):
        other = f"the approved run is {current.id}" if current else "no run is approved"
        if current == run:
            other = "only other products of it are"
        return f"NOT APPROVED: this is a trial, and {other}."
    if current and current != run:
        return f"It was approved, but the approved run is now {current.id}."
    waiting = {row["product"] for row in run.rows("cases", columns=["product"])} - approved
    but = f", but not for {', '.join(sorted(waiting))}" if waiting and not product else ""
    ahead = f" It applies from {run.kid_date}." if run.kid_date > date.today() else ""
    return f"This is the approved run{but}.{ahead}"
