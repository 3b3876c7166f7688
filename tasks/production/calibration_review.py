"""Each calibration that a run used, beside the workspace's previous one of its standard."""

from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data.files.toml import dotted
from data.market.history import MissingMarketData
from data.workspace.calibration import Calibration
from data.workspace.loading import Workspace
from engine.arrays import Floats, untiled
from engine.findings import ModelError
from engine.market.cover_history import nearest_month_end
from engine.market.curve import InitialCurve
from engine.market.simulation import Simulation
from engine.methods.computing import simulation_for
from engine.problems import InputError
from engine.review.market_checks import market_checks
from tasks.planning.markets import cover_assets
from tasks.planning.plan import Plan
from templates.review.content import FAN_SHARES, CalibrationReview, CalibrationView, Fan, Series

RATE_TERM = 10
CURVE_YEARS = 40
SPREAD_YEARS_AHEAD = 5
# These paths are enough for a chart, which is all that the previous calibration is simulated for.
MOST_PATHS = 10_000


def calibration_reviews(workspace: Workspace, cases: pa.Table) -> list[CalibrationReview]:
    reviews = []
    for id_ in sorted(pc.unique(cases["calibration"].drop_null()).to_pylist()):
        own = cases.filter(pc.field("calibration") == id_)
        products, years = sorted(pc.unique(own["product"]).to_pylist()), pc.max(own["term"]).as_py()
        reviews.append(_review(workspace, id_, products, years))
    return reviews


def _review(workspace: Workspace, id_: str, products: list[str], years: int) -> CalibrationReview:
    calibration, plan = workspace.calibrations[id_], Plan(workspace)
    previous, remark = _previous(workspace, id_, products, years)
    if not isinstance(calibration, Calibration):
        return CalibrationReview(
            calibration.standard.name, _stated(workspace, id_), previous, remark
        )
    simulation = simulation_for(plan.market_model(id_), years)
    current = _simulated(plan, id_, products, years, simulation)
    observed = _observed_spread(workspace, calibration, current.spread)
    checks = market_checks(simulation)
    return CalibrationReview(calibration.standard.name, current, previous, remark, observed, checks)


def _previous(
    workspace: Workspace, id_: str, products: list[str], years: int
) -> tuple[CalibrationView | None, str]:
    current = workspace.calibrations[id_]
    earlier = [
        (other.valid_from, other_id)
        for other_id, other in workspace.calibrations.items()
        if other.standard == current.standard and other.valid_from < current.valid_from
    ]
    if not earlier:
        return None, f"The workspace has no earlier {current.standard} calibration to compare with."
    valid_from, previous_id = max(earlier)
    if not isinstance(current, Calibration):
        return _stated(workspace, previous_id), ""
    plan = Plan(replace(workspace, kid_date=valid_from))
    try:
        model = plan.market_model(previous_id)
        if not model.given_paths:
            model = replace(model, paths=min(model.paths, MOST_PATHS))
        return _simulated(plan, previous_id, products, years, Simulation(model, years)), ""
    except (InputError, ModelError) as error:
        cause = error.problems[0].cause if isinstance(error, InputError) else error
        return _stated(workspace, previous_id), f"{previous_id} cannot be drawn: {cause}"


def _stated(workspace: Workspace, id_: str) -> CalibrationView:
    content = workspace.calibrations[id_].model_dump(exclude={"standard"}, exclude_none=True)
    return CalibrationView(id_, dict(dotted(content)))


def _simulated(
    plan: Plan, id_: str, products: list[str], years: int, simulation: Simulation
) -> CalibrationView:
    workspace, model = plan.workspace, simulation.model
    parameters = dict(_stated(workspace, id_).parameters)
    if isinstance(model.curve, InitialCurve):
        parameters.update(dotted(asdict(model.curve.svensson), "curve.svensson"))
    terms = np.arange(1, 4 * max(years, CURVE_YEARS) + 1) / 4
    curve = Series(terms.tolist(), np.expm1(-model.curve.log_price(terms) / terms).tolist())
    credited, funds = {}, dict[str, str]()
    for product in products:
        if fund := workspace.products[product].cover_fund:
            funds.setdefault(fund, product)
    for fund, product in funds.items():
        if crediting := plan.crediting(product):
            rates = untiled(simulation.credited_rates(crediting), model.paths)[:years]
            credited[f"Credited rate of {fund}, for {product}"] = _fan(rates, first_year=1)
    ten_year_rate = _fan(_zero_rates(simulation, years), first_year=0)
    spread = _spread(workspace, id_, list(funds))
    return CalibrationView(id_, parameters, curve, ten_year_rate, credited, spread)


def _fan(rates: Floats, first_year: int) -> Fan:
    years = range(first_year, first_year + len(rates))
    return Fan(years, np.quantile(rates, FAN_SHARES, axis=1).tolist())


def _zero_rates(simulation: Simulation, years: int) -> Floats:
    """Return the ten-year zero rates as `[year, path]`, starting today."""
    yields = simulation.model.log_yields(simulation.paths, RATE_TERM)[:, : years + 1]
    return np.expm1(untiled(yields, simulation.model.paths))


def _spread(workspace: Workspace, id_: str, fund_ids: list[str]) -> Series | None:
    """Return the spread by calendar year, as far back as any cover fund uses the Bundesbank."""
    calibration, file = workspace.calibrations[id_], workspace.file("calibrations", id_)
    if not isinstance(calibration, Calibration) or not calibration.spread:
        return None
    funds = [workspace.cover_funds[fund_id] for fund_id in fund_ids]
    past = []
    if fund := max(
        (f for f in funds if not f.past_coupons), key=lambda f: f.duration, default=None
    ):
        with_spread, without = (
            cover_assets(fund, file, one, file, workspace.market).past_coupons
            for one in (calibration, calibration.model_copy(update={"spread": None}))
        )
        past = np.subtract(with_spread, without).tolist()
    year = calibration.curve.date.year
    years = range(year - len(past), year + SPREAD_YEARS_AHEAD)
    return Series(years, past + [calibration.spread.future] * SPREAD_YEARS_AHEAD)


def _observed_spread(
    workspace: Workspace, calibration: Calibration, spread: Series | None
) -> Series | None:
    """Return the observed spread for those of the years shown whose yields are at hand."""
    observed, day = {}, calibration.curve.date
    for year in spread.years if spread else ():
        end = nearest_month_end(day, day.year - int(year))
        with suppress(MissingMarketData):
            observed[year] = workspace.market.austrian_spread(end.year, end.month)
    return Series(list(observed), list(observed.values())) if observed else None
