"""The valuation's curves: EIOPA's, or Smith-Wilson's from a table of liquid rates."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from data.files.tables import read_table
from data.solvency.eiopa import ADJUSTED_SHEET, EiopaCurves, read_eiopa
from data.solvency.settings import RiskFreeSection, named_file, settings_file
from engine.findings import Finding, ModelError
from engine.problems import InputError, Problems
from engine.solvency import smith_wilson
from engine.solvency.curve import LAST_MATURITY, RiskFreeCurve
from engine.solvency.quotes import risk_free_rates, shocks_agree
from engine.solvency.rules import InterestShocks

LOWEST_RATE, HIGHEST_RATE = -0.05, 0.2
# A year's end may be given as its last day or as the next one's first.
_SAME_DATE_DAYS = 1


@dataclass(frozen=True)
class Curves:
    basic: RiskFreeCurve
    relevant: RiskFreeCurve
    description: str
    findings: list[Finding] = field(default_factory=list)


def load_curves(root: Path, section: RiskFreeSection, day: date, shocks: InterestShocks) -> Curves:
    try:
        if section.eiopa:
            return _published(named_file(root, "curve.eiopa", section.eiopa), section, day, shocks)
        return _fitted(named_file(root, "curve.liquid_rates", section.liquid_rates or ""), section)
    except ModelError as error:
        raise InputError.at(settings_file(root), "curve", str(error)) from error


def read_liquid_rates(path: Path) -> dict[int, float]:
    """By maturity in whole years, shortest first."""
    table, problems = read_table(path, ["maturity", "rate"]), Problems()
    with problems.gathered():
        maturities = table.filled("maturity", table.integers("maturity"))
    with problems.gathered():
        rates = table.filled("rate", table.numbers("rate", percent=True))
    if not table.rows:
        problems.add(path, "", "the table has no rates")
    problems.raise_any()
    for index, (maturity, rate) in enumerate(zip(maturities, rates, strict=True)):
        if not 1 <= maturity <= LAST_MATURITY:
            cause = f"{maturity} is outside 1 to {LAST_MATURITY} years"
            problems.append(table.problem(index, "maturity", cause))
        elif maturity in maturities[:index]:
            problems.append(table.problem(index, "maturity", f"{maturity} stands twice"))
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            cause = f"{rate:g} is implausible; for {rate:g} % write {rate / 100:g} or {rate:g} %"
            problems.append(table.problem(index, "rate", cause))
    problems.raise_any()
    return dict(sorted(zip(maturities, rates, strict=True)))


def _fitted(path: Path, section: RiskFreeSection) -> Curves:
    assert section.instrument and section.ultimate_rate is not None
    quoted, years = read_liquid_rates(path), section.convergence_years
    rates = risk_free_rates(quoted, section.credit_risk_adjustment)
    fit = smith_wilson.fit(rates, section.ultimate_rate, section.alpha, years, section.instrument)
    basic, adjustment = fit.curve(), float(section.volatility_adjustment)
    relevant = smith_wilson.with_volatility_adjustment(
        basic, adjustment, max(rates), section.ultimate_rate, years
    )
    description = (
        f"Smith-Wilson through the {section.instrument} rates of {path.name}, liquid to year "
        f"{max(rates)}, ultimate forward rate {section.ultimate_rate:.2%}, alpha {fit.alpha:.6f}"
    )
    return Curves(basic, relevant, _described(description, section))


def _published(path: Path, section: RiskFreeSection, day: date, shocks: InterestShocks) -> Curves:
    eiopa = read_eiopa(path, section.area)
    if eiopa.day and abs((eiopa.day - day).days) > _SAME_DATE_DAYS:
        raise InputError.at(
            path, "", f"holds the curve of {eiopa.day}, but the valuation is at {day}"
        )
    if section.volatility_adjustment is not True:
        parameters = eiopa.last_liquid, eiopa.ultimate_rate, eiopa.convergence_years
        adjustment = float(section.volatility_adjustment)
        relevant = smith_wilson.with_volatility_adjustment(eiopa.basic, adjustment, *parameters)
    elif eiopa.adjusted:
        relevant = eiopa.adjusted
    else:
        raise InputError.at(path, "", f"the volatility adjustment needs the sheet {ADJUSTED_SHEET}")
    description = _described(f"EIOPA, {path.name}, {section.area}", section)
    return Curves(eiopa.basic, relevant, description, _findings(eiopa, path, shocks))


def _described(curve: str, section: RiskFreeSection) -> str:
    adjustment = section.volatility_adjustment
    if adjustment is True:
        curve += ", with the published volatility adjustment"
    elif adjustment:
        curve += f", with a volatility adjustment of {adjustment:.2%}"
    return f"{curve}. {section.source}".strip()


def _findings(eiopa: EiopaCurves, path: Path, shocks: InterestShocks) -> list[Finding]:
    findings = []
    if eiopa.day is None:
        message = f"{path.name} states no date, so it could not be held against the valuation's."
        findings.append(Finding("warning", "curve_undated", message))
    if eiopa.shocks and not shocks_agree(shocks, *eiopa.shocks):
        message = (
            f"The interest shocks in {path.name} differ from those that were used. "
            "Put the present ones in solvency/rules/."
        )
        findings.append(Finding("warning", "shocks_differ", message))
    return findings
