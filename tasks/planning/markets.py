"""Builds the engine's capital market and cover fund from a workspace's files."""

from dataclasses import asdict
from datetime import date
from pathlib import Path

from data.market.history import MarketData, MissingMarketData, Need
from data.workspace.calibration import Calibration
from data.workspace.cover_fund import CoverFund
from data.workspace.loading import Workspace
from engine.market.cover_fund import CoverAssets, bond_term
from engine.market.cover_history import PLAIN_WEIGHTS, coupon_days, equity_share
from engine.market.curve import InitialCurve, Svensson
from engine.market.model import MarketModel
from engine.problems import InputError, Problems, nearest
from engine.standards.standard import Standard

# Half of the last digit that the Bundesbank prints.
_PRINTED = 5.1e-6


def calibration_in_force(space: Workspace, standard: Standard) -> str:
    """Return the id of the standard's calibration that began last, up to the KID date."""
    folder = space.root / "calibrations"
    dates = {k: v.valid_from for k, v in space.calibrations.items() if v.standard == standard}
    latest = max((day for day in dates.values() if day <= space.kid_date), default=None)
    if latest is None:
        first = f"; the first is valid from {min(dates.values())}" if dates else ""
        cause = f"no {standard} calibration is valid on {space.kid_date}{first}"
        raise InputError.at(folder, "", cause)
    chosen = [id_ for id_, day in dates.items() if day == latest]
    if len(chosen) > 1:
        cause = f"{' and '.join(chosen)} are both valid from {latest} for {standard}"
        raise InputError.at(folder, "", cause)
    return chosen[0]


def market_model(space: Workspace, calibration_id: str) -> MarketModel:
    """Return a calibration's market, with the paths of its scenario file if it names one."""
    calibration, simulation = space.calibrations[calibration_id], space.settings.simulation
    assert isinstance(calibration, Calibration)
    file, given = space.file("calibrations", calibration_id), None
    if calibration.scenario_file:
        from data.scenario_files import read_paths

        path = file.parent / calibration.scenario_file
        if file.parent.resolve() not in path.resolve().parents:
            raise InputError.at(file, "scenario_file", "the file must lie in calibrations/")
        given = read_paths(path, simulation.paths)
    return MarketModel(
        initial_curve(calibration, file, space.market),
        calibration.rates.model(),
        calibration.equity.risk_premium,
        calibration.equity.volatility,
        simulation.paths,
        simulation.seed,
        given,
    )


def initial_curve(calibration: Calibration, file: Path, market: MarketData) -> InitialCurve:
    """Return a calibration's curve. Parameters that it states must agree with the Bundesbank's."""
    curve, problems = calibration.curve, Problems()
    stated = curve.svensson.model_dump() if curve.svensson else {}
    if stated and market.has_curve(curve.date):
        for name, value in asdict(market.svensson(curve.date)).items():
            if abs(stated[name] - value) > _PRINTED:
                cause = f"{stated[name]} is not the Bundesbank's {value} for {curve.date}"
                problems.add(file, f"curve.svensson.{name}", cause)
    problems.raise_any()
    svensson = Svensson(**stated) if stated else market.svensson(curve.date)
    return InitialCurve(svensson, curve.flat_after, curve.flat_rate, curve.tail)


def cover_assets(
    fund: CoverFund, file: Path, calibration: Calibration, source: Path, market: MarketData
) -> CoverAssets:
    """Return a cover fund's assets under a calibration, whose file is `source`."""
    weights = PLAIN_WEIGHTS | calibration.equity_weights
    problems = Problems()
    for name in sorted(fund.assets.keys() - weights.keys()):
        cause = f"{source.name} has no such class in [equity_weights]{nearest(name, weights)}"
        cause += f"; to add it, give equity_weights.{name} there, the part that counts as equity"
        problems.add(file, f"assets.{name}", cause)
    problems.raise_any()
    past, current = fund.past_coupons, None
    if past is None:
        past = _bundesbank_coupons(bond_term(fund.duration), calibration, source, market)
        if calibration.standard.has_current_coupon:
            past, current = past[:-1], past[-1]
    return CoverAssets(
        fund.duration,
        equity_share(fund.assets, calibration.equity_weights),
        fund.equity_volatility,
        fund.past_equity_returns,
        past,
        current,
        calibration.spread.future if calibration.spread else 0.0,
    )


def _bundesbank_coupons(
    term: int, calibration: Calibration, source: Path, market: MarketData
) -> tuple[float, ...]:
    """Return the past par yields with their spread, or raise one error with all that is missing."""

    def par_yield(day: date) -> float:
        return market.month_end(day.year, day.month).par_yield(term)

    def spread(day: date) -> float:
        past = calibration.spread.past if calibration.spread else 0.0
        if isinstance(past, str):
            return market.austrian_spread(day.year, day.month)
        if not isinstance(past, dict):
            return past
        if day.year not in past:
            cause = f"the coupon history needs the year {day.year}"
            raise InputError.at(source, "spread.past", cause)
        return past[day.year]

    coupons, problems, needs = [], Problems(), list[Need]()
    for day in coupon_days(calibration.curve.date, term, calibration.standard.has_current_coupon):
        coupons.append(0.0)
        for part in (par_yield, spread):
            try:
                coupons[-1] += part(day)
            except MissingMarketData as missing:
                problems += missing.problems
                needs += missing.needs
    if not needs:
        return tuple(coupons)
    cause = problems[0].cause
    if len(needs) > 1:
        cause += f" ({len(needs) - 1} more values of the coupon history are missing)"
    raise MissingMarketData([problems[0]._replace(cause=cause)], needs)
