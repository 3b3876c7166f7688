"""Holds a workspace's Austrian calibration against the bootstrap of its index histories."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from data.prices.rows import PriceHistory
from data.results.atomic import write_bytes
from data.workspace.loading import Workspace, load_workspace, relative_to
from data.workspace.settings import SETTINGS_FILE
from engine.findings import Finding, ModelError
from engine.market.cover_fund import CoverAssets
from engine.market.prices import rebalanced
from engine.methods.computing import simulation_for
from engine.priips.observation import observed
from engine.priips.revision import price_age_findings
from engine.priips.sample import RISK_YEARS
from engine.problems import InputError, Problems
from engine.review.fma import compare, condition_findings, model_investments
from engine.standards import AUSTRIA
from tasks.operation import DatedRequest
from tasks.planning.plan import Plan
from templates.fma import CoverFundComparison, FmaReport, fma_page

_INDEX_KEYS = ("equity_index", "bond_index")


class FmaResult(NamedTuple):
    report: FmaReport
    page: Path


def check_fma_condition(request: DatedRequest) -> FmaResult:
    """Compare the model with the bootstrap, and write the page that shows the comparison."""
    with relative_to(request.workspace):
        report = _report(Plan(load_workspace(request.workspace, request.kid_date)))
    page = request.output_folder / "fma" / f"{report.kid_date}.html"
    write_bytes(page, fma_page(report).encode("utf-8"))
    return FmaResult(report, page)


def _report(plan: Plan) -> FmaReport:
    """Return the comparison for each cover fund that an Austrian product uses."""
    workspace, settings = plan.workspace, plan.workspace.settings.history
    equities, bonds = _indices(workspace)
    calibration_id, terms = plan.calibration(AUSTRIA), sorted(set(settings.fma_terms))
    cover_funds = _cover_funds(plan)
    simulation, results = simulation_for(plan.market_model(calibration_id), terms[-1]), []
    for name, assets in cover_funds.items():
        share = assets.equity_share
        mix = rebalanced([(share, equities.series), (1 - share, bonds.series)])
        histories = {"equities": equities.series, "bonds": bonds.series, "mix": mix}
        rows = []
        for asset, investment in model_investments(assets).items():
            index = observed(histories[asset], settings.days_per_year)
            rows += compare(asset, investment, simulation, index, terms)
        results.append(CoverFundComparison(name, assets, rows))
    return FmaReport(
        workspace.kid_date,
        calibration_id,
        workspace.calibrations[calibration_id].status == "illustrative",
        simulation.model.paths,
        equities.series.last_years(RISK_YEARS),
        bonds.series.last_years(RISK_YEARS),
        equities.is_made_up or bonds.is_made_up,
        results,
        [finding for index in (equities, bonds) for finding in _findings(index, workspace)],
    )


def fma_findings(plan: Plan, products: Iterable[str]) -> Iterator[tuple[str, Finding]]:
    """Yield a run's findings for those of the `products` whose figures rest on the condition."""
    resting = {
        id_: fund
        for id_ in sorted(products)
        if (fund := plan.products[id_].cover_fund) and plan.products[id_].standard.has_fma_condition
    }
    if not resting:
        return
    try:
        report = _report(plan)
    except (InputError, ModelError) as error:
        cause = "; ".join(str(error).splitlines())
        message = f"The FMA's condition was not checked: {cause}."
        yield from ((id_, Finding("warning", "fma_unchecked", message)) for id_ in resting)
        return
    for one in report.cover_funds:
        for finding in condition_findings(one.cover_fund, one.rows, not report.caveats):
            yield from ((id_, finding) for id_, fund in resting.items() if fund == one.cover_fund)


def _findings(index: PriceHistory, workspace: Workspace) -> list[Finding]:
    return [*index.findings, *price_age_findings(index.series, workspace.prices.until)]


def _indices(workspace: Workspace) -> list[PriceHistory]:
    problems, found = Problems(), []
    for key in _INDEX_KEYS:
        try:
            if not (name := getattr(workspace.settings.history, key)):
                raise ModelError("the FMA's condition needs this key: an index's file in prices/")
            with problems.gathered():
                found.append(index := workspace.prices.named(name))
                if not index.series.covers(RISK_YEARS):
                    years = f"{index.series.years:.1f} years"
                    raise ModelError(f"{index.file} has {years} of prices, and five are needed")
        except ModelError as error:
            problems.add(SETTINGS_FILE, f"history.{key}", str(error))
    problems.raise_any()
    return found


def _cover_funds(plan: Plan) -> dict[str, CoverAssets]:
    found = {
        product.cover_fund or "": crediting.assets
        for id_, product in plan.products.items()
        if product.standard.has_fma_condition and (crediting := plan.crediting(id_))
    }
    if not found:
        cause = "no Austrian product has a cover fund, so nothing rests on the FMA's condition"
        raise InputError.at("products", "", cause)
    return found
