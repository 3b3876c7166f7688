"""Whether a run is the approved one, so that a trial is not taken for what is published."""

from datetime import date

from data.results.store import Run, Store


def approved_products(run: Run) -> set[str]:
    return {row["product"] for row in run.standing_approvals()}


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
