"""Which runs may speak for which products today, whatever the target."""

from dataclasses import dataclass, field
from datetime import date

from data.delivery.approvals import RunContent
from data.delivery.ledger import Document, Ledger
from data.delivery.summary import DeliverySummary, counted, some
from data.results.store import Row, Run


@dataclass
class Release:
    """The part of a run that is approved and due."""

    content: RunContent
    products: set[str] = field(default_factory=set)
    files: list[Row] = field(default_factory=list)

    @property
    def run(self) -> Run:
        return self.content.run

    @property
    def closed(self) -> set[str]:
        return self.products & self.content.closed

    @property
    def is_whole(self) -> bool:
        """Whether a document that it lacks is one that it leaves out on purpose or by failure."""
        return self.run.facts["status"] != "partial" and self.run.edition > 0


@dataclass(frozen=True)
class Calendar:
    """Decides by approval and date, and tells `summary` what waits."""

    ledger: Ledger
    needs_approval: bool
    today: date
    summary: DeliverySummary

    def of_run(self, run: Run) -> Release:
        content = RunContent(run)
        if not run.edition and not content.closed:
            self.summary.notes.append(f"Run {run.id} has no documents; see `priipflow render`.")
            return Release(content)
        approved = self._approved(content, set(content.products), asked_for=True)
        reversed_by = self._closed_or_opened_since(content, approved)
        for product, newer in sorted(reversed_by.items()):
            change = "opened it again" if product in content.closed else "closed it"
            self.summary.notes.append(f"{product} is left out: the newer run {newer.id} {change}.")
        return self._due(content, approved - set(reversed_by))

    def of_all_runs(self) -> list[Release]:
        """Oldest first. A product's newest release speaks for it; older ones fill no gaps."""
        releases: list[Release] = []
        spoken_for: dict[str, Run] = {}
        taken: set[Document] = set()
        wholes: list[Release] = []
        for run in reversed(self.ledger.runs.values()):
            content = RunContent(run)
            if not run.edition and not content.closed:
                continue
            for product in content.products:
                # A product that a newer run no longer has is not delivered from an older one.
                for newer in (one for one in wholes if product not in one.content.products):
                    spoken_for.setdefault(product, newer.run)
            self._report_overtaken(content, spoken_for)
            reopened = {product for newer in releases for product in newer.products}
            open_products = set(content.products) - set(spoken_for) - (content.closed & reopened)
            release = self._due(content, self._approved(content, open_products, asked_for=False))
            release.files = [row for row in release.files if Document.of(row) not in taken]
            if not release.products:
                continue
            releases.append(release)
            taken.update(map(Document.of, release.files))
            settled = release.products if release.is_whole else release.closed
            spoken_for.update(dict.fromkeys(settled, run))
            if release.is_whole:
                wholes.append(release)
        return releases[::-1]

    def _is_approved(self, content: RunContent, product: str) -> bool:
        return not self.needs_approval or bool(content.valid_approvals(product))

    def _approved(self, content: RunContent, products: set[str], asked_for: bool) -> set[str]:
        run = content.run
        approved = {product for product in products if self._is_approved(content, product)}
        changed = {product for product in products - approved if content.approvals_of(product)}
        if changed:
            self.summary.problems.append(
                f"Run {run.id} has changed since its approval, so {some(changed)} was not "
                f"delivered. Review it, and approve it again."
            )
        if waiting := products - approved - changed:
            refused = asked_for and not approved
            (self.summary.problems if refused else self.summary.notes).append(
                f"Run {run.id} awaits approval for {some(waiting)}; "
                f"see `priipflow approve {run.id} --by NAME`."
            )
        if not self.needs_approval and asked_for and content.errors:
            self.summary.notes.append(
                f"Run {run.id} has {counted(len(content.errors), 'error finding')}. "
                "Approval is off, so they hold back nothing else."
            )
        return approved

    def _due(self, content: RunContent, products: set[str]) -> Release:
        run = content.run
        if products and run.kid_date > self.today:
            self.summary.notes.append(f"Run {run.id} waits for its KID date, {run.kid_date}.")
            return Release(content)
        files = [row for product in sorted(products) for row in content.documents.get(product, [])]
        if early := [row for row in files if row["date"] > self.today]:
            self.summary.notes.append(
                f"{some(map(Document.of, early))} of run {run.id} will be valid from "
                f"{min(row['date'] for row in early)}, and waits until then."
            )
        return Release(content, products, [row for row in files if row["date"] <= self.today])

    def _closed_or_opened_since(self, content: RunContent, products: set[str]) -> dict[str, Run]:
        newest: dict[str, RunContent] = {}
        for run in self.ledger.runs.values():
            if self.ledger.is_newer(run.id, content.run.id) and run.kid_date <= self.today:
                newer = RunContent(run)
                shared = products.intersection(newer.products)
                newest |= {one: newer for one in shared if self._is_approved(newer, one)}
        return {
            product: newer.run
            for product, newer in newest.items()
            if (product in newer.closed) != (product in content.closed)
        }

    def _report_overtaken(self, content: RunContent, spoken_for: dict[str, Run]) -> None:
        """A run made ahead for January lacks whatever a newer run changed in December.

        Neither is right from January on, so a person must run again.
        """
        run = content.run
        overtaken = {
            product: newer
            for product in content.products
            if (newer := spoken_for.get(product))
            and newer.kid_date < run.kid_date
            and self._is_approved(content, product)
            and self._would_change(content, product, RunContent(newer))
        }
        if overtaken:
            (self.summary.problems if run.kid_date <= self.today else self.summary.notes).append(
                f"Run {run.id} for {run.kid_date} is not delivered by itself: the newer run "
                f"{some(newer.id for newer in overtaken.values())}, for an earlier date, took its "
                f"place for {some(overtaken)}. Run again for {max(run.kid_date, self.today)}."
            )

    def _would_change(self, content: RunContent, product: str, newer: RunContent) -> bool:
        if product in newer.closed or product not in newer.products:
            return False
        known = [*newer.documents.get(product, [])]
        known += [row for history in self.ledger.targets.values() for row in history.rows]
        versions = {(Document.of(row), row["version"]) for row in known}
        files = content.documents.get(product, [])
        return any((Document.of(row), row["version"]) not in versions for row in files)
