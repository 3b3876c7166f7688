"""Computes the cases of a checked plan, and stores them as a run."""

from collections import Counter
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import pyarrow as pa

from data.results import database
from data.results.batches import FigureCache
from data.results.records import as_json
from data.results.store import Run, Store, utc_now
from data.results.writer import RunWriter, new_run_id
from engine.findings import Finding, ModelError
from engine.market.model import MarketModel
from engine.methods.computing import simulation_for
from engine.review.market_checks import market_findings
from tasks.past.corrections import CORRECTIONS
from tasks.pipeline import Progress, Start, in_order, no_progress
from tasks.planning import records
from tasks.planning.findings import input_findings
from tasks.planning.plan import Plan, PlannedCase
from tasks.production.batching import LARGEST_BATCH, Batch, Job, batches
from tasks.production.keys import code_version
from tasks.release.contributions import Authorship
from tasks.studies.fma import fma_findings


class Production:
    """A run in the making. Until it is stored, it leaves nothing but batches in the cache."""

    def __init__(self, plan: Plan, store: Store, staged: Path, only: str | None) -> None:
        self.plan, self._store, self._started_at, self._only = plan, store, utc_now(), only
        # Of two runs that overlap, the one with the newer inputs counts as the newer.
        self._position = store.take_position()
        self._counts: Counter[str] = Counter()
        self.total = 0
        # The longest term on each calibration's paths.
        self.horizons: Counter[str] = Counter()
        self._options_chosen: Counter[tuple[str, str, int]] = Counter()
        for name in plan.names(only):
            self.total += 1
            self._options_chosen[name[:3]] += 1
            calibration = plan.calibration_of(name.product)
            if calibration and plan.products[name.product].method.uses_paths:
                self.horizons[calibration] = max(self.horizons[calibration], name.term)
        plan.must_match(only)
        self.writer = RunWriter(staged, new_run_id(self._started_at))

    def close(self) -> None:
        self.writer.close()

    def check_paths(self, calibration: str) -> None:
        model: MarketModel = self.plan.market_model(calibration)
        try:
            findings = market_findings(simulation_for(model, self.horizons[calibration]))
        except ModelError as error:
            findings = [Finding("error", "no_paths", str(error))]
        prefix = f"Calibration {calibration}: "
        self.writer.add_findings(one._replace(message=prefix + one.message) for one in findings)

    def check_fma_condition(self) -> None:
        for product, finding in fma_findings(self.plan, {name[0] for name in self._options_chosen}):
            self.writer.add_findings([finding], product)

    def simulate(
        self, start: Start[Job, pa.Table], workers: int, progress: Progress = no_progress
    ) -> None:
        cache, done = FigureCache(self._store.folder), 0
        horizons = {self.plan.market_model(c).fingerprint: n for c, n in self.horizons.items()}
        size = min(LARGEST_BATCH // 2, max(8, self.total // (4 * workers)))

        def start_batch(batch: Batch) -> Callable[[], pa.Table]:
            return start(batch.job) if batch.job.cases else lambda: batch.reused.slice(0, 0)

        progress("Cases", done, self.total)
        planned = batches(self.plan.cases(self._only), size, cache, horizons)
        for batch, computed in in_order(planned, start_batch, ahead=2 * workers):
            cache.add(computed)
            self._write(batch, computed)
            done += len(batch.cases)
            progress("Cases", done, self.total)

    def _write(self, batch: Batch, computed: pa.Table) -> None:
        results = pa.concat_tables([batch.reused, computed])
        positions = {key: row for row, key in enumerate(results["key"].to_pylist())}
        causes = results["failure"].to_pylist()
        described, rows, findings = [], [], []
        for case, key in zip(batch.cases, batch.keys, strict=True):
            about = {"case_id": case.case_id, "product": case.product}
            findings += [finding._asdict() | about for finding in case.findings]
            if cause := case.failure or causes[positions[key]]:
                self._fail(case, cause)
                continue
            self._counts["computed" if key in batch.job.cases else "reused"] += 1
            described.append(records.case_row(self.plan, case, key))
            rows.append(positions[key])
        self.writer.add_rows("findings", findings)
        self.writer.add_cases(described, results.take(pa.array(rows, pa.int64())))

    def _fail(self, case: PlannedCase, cause: str) -> None:
        self._counts["failed"] += 1
        self.writer.add_rows("failures", [records.case_names(case) | {"cause": cause}])
        finding = Finding("error", "case_failed", f"{case.case_id} failed: {cause}")
        self.writer.add_findings([finding], case.product, case.case_id)

    def _without_generic_kid(self) -> list[str]:
        return sorted(
            {
                product
                for (product, _, _), count in self._options_chosen.items()
                if self.plan.products[product].documents.has_generic_kid
                and count < len(self.plan.option_ids(product))
            }
        )

    def store(self, purpose: str, authorship: Authorship) -> Run:
        plan, writer, settings = self.plan, self.writer, self.plan.workspace.settings
        for product, finding in input_findings(plan):
            writer.add_findings([finding], product)
        for product in self._without_generic_kid():
            message = (
                f"Product {product}: the run leaves out some of its options, so it makes no "
                "generic KID, and the one in force may no longer cover these. Run all its options."
            )
            writer.add_findings([Finding("error", "generic_kid_left", message)], product)
        writer.add_findings(records.changed_calibrations(plan, self._store))
        writer.add_findings(authorship.findings)
        placed = (vars(one) | {"position": self._position} for one in authorship.records)
        writer.add_records("contributions", placed)
        writer.add_rows("products", records.product_rows(plan))
        writer.add_rows("options", records.option_rows(plan))
        writer.add_rows("past_performance", records.past_performance_rows(plan))
        writer.add_rows("fund_values", records.fund_value_rows(plan))
        writer.add_rows("calibrations", records.calibration_rows(plan))
        whole = "incomplete" if self._counts["failed"] else "complete"
        facts = {
            "started_at": self._started_at,
            "position": self._position,
            "kid_date": plan.workspace.kid_date,
            "status": whole if self._only is None else "partial",
            **settings.simulation.model_dump(),
            **{name: self._counts[name] for name in ("computed", "reused", "failed")},
            "selection": self._only,
            "purpose": purpose,
            "approval": settings.approval.rule,
            "commit": authorship.commit,
            "version": version("priipflow"),
            "code": code_version(),
            "manufacturer": as_json(settings.manufacturer.record()),
        }
        database.mark_stale(self._store)
        return writer.publish(self._store, facts, list(CORRECTIONS))
