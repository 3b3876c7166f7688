"""Which runs may speak for which products today, whatever the target."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from data.delivery.approvals import RunContent
from data.delivery.ledger import DocumentKey, Ledger
from data.delivery.summary import DeliverySummary, some
from data.results.store import Row, Run
from engine.phrases import counted


@dataclass
class Release:
    """The part of a run that is approved and due.

    `confirmed` are the versions that a newer release holds for the same date or a later one.
    """

    content: RunContent
    products: set[str] = field(default_factory=set)
    files: list[Row] = field(default_factory=list)
    confirmed: set[tuple[DocumentKey, int]] = field(default_factory=set)

    @property
    def run(self) -> Run:
        return self.content.run

    @property
    def closed(self) -> set[str]:
        return self.products & self.content.closed


@dataclass(frozen=True)
class Calendar:
    """Decides by approval and date, and tells `summary` what waits."""

    ledger: Ledger
    needs_approval: bool
    today: date
    summary: DeliverySummary

    def of_run(self, run: Run) -> Release:
        content = self._contents[run.id]
        if not run.edition and not content.closed:
            self.summary.notes.append(f"Run {run.id} has no documents; see `priipflow render`.")
            return Release(content)
        if not self.needs_approval and content.errors:
            errors = counted(len(content.errors), "error finding")
            self.summary.notes.append(f"Approval is off, so {errors} stopped no delivery.")
        return self._release(content, set(content.products), asked_for=True)

    def of_all_runs(self) -> list[Release]:
        """For each product the release with the latest KID date. Earlier ones fill no gaps."""
        releases: list[Release] = []
        spoken_for: set[str] = set()
        taken: set[DocumentKey] = set()
        by_date = sorted(self._contents.values(), key=lambda one: one.run.kid_date)
        for content in reversed(by_date):
            products = set(content.products if content.run.edition else content.closed) - spoken_for
            wholes = [one for one in self._newer(content) if one.is_whole] if products else []
            for newer in wholes:
                if not self.needs_approval or newer.approvals:
                    products.intersection_update(newer.products)
            release = self._release(content, products, asked_for=False)
            left_out = taken | self._dropped(release, wholes)
            release.files = [row for row in release.files if DocumentKey.of(row) not in left_out]
            taken.update(map(DocumentKey.of, release.files))
            spoken_for |= release.products if content.is_whole else release.closed
            if release.products:
                releases.append(release)
        return releases[::-1]

    @cached_property
    def _contents(self) -> dict[str, RunContent]:
        return {run_id: RunContent(run) for run_id, run in self.ledger.runs.items()}

    def _newer(self, content: RunContent) -> list[RunContent]:
        """The runs made after this one whose KID date has come, oldest first."""
        return [
            other
            for run_id, other in self._contents.items()
            if self.ledger.is_newer(run_id, content.run.id) and other.run.kid_date <= self.today
        ]

    def _is_approved(self, content: RunContent, product: str) -> bool:
        return not self.needs_approval or bool(content.valid_approvals(product))

    def _newest_approved(self, runs: list[RunContent], product: str) -> RunContent | None:
        having = (one for one in reversed(runs) if product in one.products)
        return next((one for one in having if self._is_approved(one, product)), None)

    def _release(self, content: RunContent, products: set[str], asked_for: bool) -> Release:
        run, release = content.run, Release(content)
        if not (approved := self._approved(content, products, asked_for)):
            return release
        if run.kid_date > self.today:
            self._report_waiting(content, approved)
            return release
        newer_runs = [one for one in self._newer(content) if one.run.edition or one.closed]
        for product in sorted(approved):
            newer = self._newest_approved(newer_runs, product)
            if newer and (product in newer.closed) != (product in content.closed):
                change = "closed it" if product in newer.closed else "opened it again"
                self.summary.notes.append(f"{product} is left out: run {newer.run.id} {change}.")
                continue
            release.products.add(product)
            release.files += content.documents.get(product, [])
            if newer and newer.run.kid_date >= run.kid_date:
                rows = newer.documents.get(product, [])
                release.confirmed.update((DocumentKey.of(row), row["version"]) for row in rows)
        if early := [row for row in release.files if row["date"] > self.today]:
            self.summary.notes.append(
                f"{some(map(DocumentKey.of, early))} of run {run.id} waits until it is valid, "
                f"from {min(row['date'] for row in early)}."
            )
            release.files = [row for row in release.files if row["date"] <= self.today]
        return release

    def _approved(self, content: RunContent, products: set[str], asked_for: bool) -> set[str]:
        run = content.run
        approved = {product for product in products if self._is_approved(content, product)}
        changed = {product for product in products - approved if content.approvals_of(product)}
        if changed:
            self.summary.problems.append(
                f"Run {run.id} has changed since its approval, so it is not delivered for "
                f"{some(changed)}. Review it, and approve it again."
            )
        if waiting := products - approved - changed:
            refused = asked_for and not approved
            (self.summary.problems if refused else self.summary.notes).append(
                f"Run {run.id} awaits approval for {some(waiting)}; "
                f"see `priipflow approve {run.id} --by NAME`."
            )
        return approved

    def _report_waiting(self, content: RunContent, products: set[str]) -> None:
        run = content.run
        self.summary.notes.append(f"Run {run.id} waits for its KID date, {run.kid_date}.")
        revised = {
            DocumentKey.of(row)
            for product in products
            for row in content.documents.get(product, [])
            for history in self.ledger.targets.values()
            if (present := history.last_delivered.get(DocumentKey.of(row)))
            and self.ledger.is_newer(present["run_id"], run.id)
            and (
                present["version"] > row["version"]
                or self.ledger.was_revised_after(run.id, present)
            )
        }
        if revised:
            self.summary.notes.append(
                f"A newer run has revised {some(revised)}, which run {run.id} will not replace. "
                f"Run again for {run.kid_date}."
            )

    def _dropped(self, release: Release, wholes: list[RunContent]) -> set[DocumentKey]:
        """A run made ahead for January must not bring back what December's no longer has."""
        dropped: set[DocumentKey] = set()
        for product in release.products:
            if newer := self._newest_approved(wholes, product):
                own, kept = (one.documents.get(product, []) for one in (release.content, newer))
                dropped |= set(map(DocumentKey.of, own)) - set(map(DocumentKey.of, kept))
        if dropped:
            self.summary.notes.append(
                f"A newer run lacks {some(dropped)}, so run {release.run.id} sends that only "
                f"on `priipflow deliver {release.run.id}`."
            )
        return dropped
