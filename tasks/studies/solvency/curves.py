"""The valuation's curves: EIOPA's, or one that is extrapolated from a table of liquid rates."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from data.solvency.curves import read_liquid_rates
from data.solvency.eiopa import ADJUSTED_SHEET, EiopaCurves, read_eiopa
from data.solvency.settings import (
    FORWARD_KEYS,
    SMITH_WILSON_KEYS,
    RiskFreeSection,
    named_file,
    settings_file,
)
from engine.findings import Finding, ModelError
from engine.problems import InputError
from engine.solvency import forward_extrapolation, smith_wilson
from engine.solvency.curve import RiskFreeCurve, risk_free_rates
from engine.solvency.rules import Extrapolation, InterestShocks
from tasks.studies.solvency.rules import DatedRules

# A year's end may be given as its last day or as the next one's first.
_SAME_DATE_DAYS = 1


@dataclass(frozen=True)
class Curves:
    basic: RiskFreeCurve
    relevant: RiskFreeCurve
    description: str
    findings: list[Finding] = field(default_factory=list)


def load_curves(root: Path, section: RiskFreeSection, day: date, dated: DatedRules) -> Curves:
    try:
        if section.eiopa:
            return _published(named_file(root, "curve.eiopa", section.eiopa), section, day, dated)
        path = named_file(root, "curve.liquid_rates", section.liquid_rates or "")
        rates = risk_free_rates(read_liquid_rates(path), section.credit_risk_adjustment)
        if dated.rules.extrapolation:
            return _extrapolated(rates, path, section, dated)
        return _fitted(rates, path, section)
    except ModelError as error:
        raise InputError.at(settings_file(root), "curve", str(error)) from error


def _fitted(rates: dict[int, float], path: Path, section: RiskFreeSection) -> Curves:
    assert section.instrument and section.ultimate_rate is not None
    years = section.convergence_years
    fit = smith_wilson.fit(rates, section.ultimate_rate, section.alpha, years, section.instrument)
    basic, adjustment = fit.curve(), float(section.volatility_adjustment)
    relevant = smith_wilson.with_volatility_adjustment(
        basic, adjustment, max(rates), section.ultimate_rate, years
    )
    description = (
        f"Smith-Wilson through the {section.instrument} rates of {path.name}, liquid to year "
        f"{max(rates)}, ultimate forward rate {section.ultimate_rate:.2%}, alpha {fit.alpha:.6f}"
    )
    findings = _idle_keys(section, FORWARD_KEYS, "extrapolate by Smith-Wilson")
    return Curves(basic, relevant, _described(description, section), findings)


def _extrapolated(
    rates: dict[int, float], path: Path, section: RiskFreeSection, dated: DatedRules
) -> Curves:
    assert section.instrument and section.ultimate_rate is not None and dated.rules.extrapolation
    rule = dated.rules.extrapolation
    point = section.first_smoothing_point or rule.first_smoothing_point
    if point > max(rates):
        raise ModelError(
            f"{path.name} ends at year {max(rates)}, before the first smoothing point of {point} "
            "years; add rates, or set first_smoothing_point"
        )
    rule, weights = replace(rule, first_smoothing_point=point), section.forward_weights or {}
    allowed = [str(one) for one in sorted({point, *rates}) if one >= point]
    if wrong := [key for key in weights if key not in allowed]:
        raise ModelError(
            f"forward_weights names {', '.join(wrong)}, but from the first smoothing point on, "
            f"{path.name} allows only {', '.join(allowed)}"
        )
    by_maturity = {int(key): weight for key, weight in weights.items()}
    fit = forward_extrapolation.extrapolated(
        rates, section.instrument, section.ultimate_rate, rule, by_maturity
    )
    adjustment = float(section.volatility_adjustment)
    relevant = forward_extrapolation.with_volatility_adjustment(fit.curve, adjustment, rule)
    findings = _idle_keys(section, SMITH_WILSON_KEYS, "no longer extrapolate by Smith-Wilson")
    if fit.unused:
        message = (
            f"{path.name} is not used at {', '.join(map(str, fit.unused))} years, beyond "
            "the first smoothing point. curve.forward_weights lets such rates count in the last "
            "liquid forward rate."
        )
        findings.append(Finding("warning", "rates_unused", message))
    description = (
        f"The {section.instrument} rates of {path.name}, {_beyond(rule, dated)}, last liquid "
        f"forward rate {fit.last_liquid_forward:.4%}, ultimate forward rate "
        f"{section.ultimate_rate:.2%}"
    )
    return Curves(fit.curve, relevant, _described(description, section), findings)


def _beyond(rule: Extrapolation, dated: DatedRules) -> str:
    text = f"extrapolated from year {rule.first_smoothing_point} at a speed of {rule.speed:.1%}"
    return f"{text} (second hand)" if dated.second_hand else text


def _idle_keys(section: RiskFreeSection, keys: tuple[str, ...], cause: str) -> list[Finding]:
    message = "curve.{} in solvency.toml has no effect: the rules of the valuation date {}."
    return [
        Finding("warning", "curve_key_idle", message.format(key, cause))
        for key in keys
        if key in section.model_fields_set
    ]


def _published(path: Path, section: RiskFreeSection, day: date, dated: DatedRules) -> Curves:
    eiopa = read_eiopa(path, section.area)
    if eiopa.day and abs((eiopa.day - day).days) > _SAME_DATE_DAYS:
        raise InputError.at(
            path, "", f"holds the curve of {eiopa.day}, but the valuation is at {day}"
        )
    adjustment, rule = section.volatility_adjustment, dated.rules.extrapolation
    description = f"EIOPA, {path.name}, {section.area}"
    if adjustment is True:
        if not eiopa.adjusted:
            cause = f"the volatility adjustment needs the sheet {ADJUSTED_SHEET}"
            raise InputError.at(path, "", cause)
        relevant = eiopa.adjusted
    elif not adjustment:
        relevant = eiopa.basic
    elif rule:
        rule = replace(rule, first_smoothing_point=eiopa.last_liquid)
        relevant = forward_extrapolation.with_volatility_adjustment(eiopa.basic, adjustment, rule)
        description += f", its adjustment {_beyond(rule, dated)}"
    else:
        parameters = eiopa.last_liquid, eiopa.ultimate_rate, eiopa.convergence_years
        relevant = smith_wilson.with_volatility_adjustment(eiopa.basic, adjustment, *parameters)
    findings = _findings(eiopa, path, dated.rules.interest)
    return Curves(eiopa.basic, relevant, _described(description, section), findings)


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
    if eiopa.shocks and not shocks.agree_with(*eiopa.shocks):
        message = (
            f"The interest shocks in {path.name} differ from those that were used. "
            "Put the present ones in solvency/rules/."
        )
        findings.append(Finding("warning", "shocks_differ", message))
    return findings
