"""Which run's scenarios a published table shows for each earlier month (Article 8(3))."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date, timedelta

from engine.findings import Finding
from engine.phrases import first_few
from engine.priips.documents import DOCUMENT_KINDS
from engine.publication.life import Life
from engine.publication.records import Delivery, OfFile, RunRecord, some


class MonthlySources:
    """Chooses from the runs of a `life`, for a run with the given KID date.

    A month has the figures that were published for it, unless their run was revoked. Failing
    that, it has those of an approved run. A trial never counts.
    """

    def __init__(self, life: Life, kid_date: date) -> None:
        self._life, self._month = life, kid_date.replace(day=1)
        self._runs: dict[date, list[RunRecord]] = defaultdict(list)
        for run in life.runs.values():
            if run.kid_date < self._month:
                self._runs[run.kid_date.replace(day=1)].append(run)
        self._deliveries: dict[str, list[Delivery]] = defaultdict(list)
        for deliveries in life.deliveries.values():
            self._deliveries[deliveries[0].case_id] += deliveries

    def of_case(
        self, product: str, case_id: str, can_give: Callable[[str], bool]
    ) -> dict[date, str | None]:
        """Return the run for each earlier month since the case's first, or None for a gap.

        `can_give` says whether the run with this id has fit figures of the case.
        """
        by_month = defaultdict(list)
        for one in self._deliveries[case_id]:
            by_month[self._life.kid_date_of(one).replace(day=1)].append(one)
        found: dict[date, str | None] = {}
        for month in _months(min([*self._runs, *by_month, self._month]), self._month):
            later = (one for day, sent in by_month.items() if day > month for one in sent)
            sent = [one for one in by_month.get(month, ()) if not one.draft]
            run_id = self._chosen(product, month, by_month.get(month, []), later, can_give)
            if run_id or found or sent:
                found[month] = run_id
        return found

    def _chosen(
        self,
        product: str,
        month: date,
        sent: list[Delivery],
        sent_later: Iterable[Delivery],
        can_give: Callable[[str], bool],
    ) -> str | None:
        life = self._life
        last_first = sorted(sent, key=lambda one: (not one.draft, one.position), reverse=True)
        for delivery in last_first:
            if not (run := life.runs.get(delivery.run_id)):
                # What was published is lost with its run, and no other figures may pose as it.
                return None
            if not life.is_revoked(run, product) and can_give(run.id):
                return run.id
        approved = {
            run.id: min(
                (one.position for one in life.approvals[run.id] if one.product == product),
                default=run.position,
            )
            for run in self._runs.get(month, ())
            if life.stands(run, product) and can_give(run.id)
        }
        if len(approved) > 1:
            # Once a later month's table has gone out with this month's row, that row stays.
            made = {life.runs[one.run_id].position for one in sent_later if one.run_id in life.runs}
            if shown := [position for position in made if position > min(approved.values())]:
                approved = {id_: when for id_, when in approved.items() if when < min(shown)}
        return next(reversed(approved), None)


def gap_finding(case_ids: Collection[str], months: Iterable[date]) -> Finding:
    listed = first_few([f"{month:%Y-%m}" for month in sorted(months, reverse=True)], 6)
    message = (
        f"The monthly scenarios of {some(case_ids)} lack {listed}, for which no published or "
        "approved figures are stored. Approve a run that is dated in each such month, and then "
        "run again."
    )
    return Finding("warning", "monthly_gap", message)


def revoked_source_findings(life: Life, run: RunRecord, files: Iterable[OfFile]) -> list[Finding]:
    """Warn if these files of a run may repeat figures whose approval was revoked after it began."""
    products = {f.product for f in files if DOCUMENT_KINDS[f.kind].has_months}
    revoked = {
        one.run_id
        for one in life.revoked_since(run.position)
        if one.product in products
        and life.is_newer(run.id, one.run_id)
        and life.runs[one.run_id].kid_date < run.kid_date.replace(day=1)
    }
    message = (
        f"Run {some(revoked)} was revoked after this run was made, whose monthly scenarios may "
        "repeat its figures. Run again."
    )
    return [Finding("warning", "monthly_source_revoked", message)] if revoked else []


def _months(month: date, end: date) -> Iterator[date]:
    while month < end:
        yield month
        month = (month + timedelta(days=31)).replace(day=1)
