"""Turns what is known of a fund into the fund that is simulated (DAV 3.5.3, annexes I and VII).

`values` and `faults` are by the columns of the fund list. A fault is a value that is there, but
cannot be used. The rules fill `values`, drop faults that no longer matter, and say what they did.
"""

import math
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from engine.findings import Finding
from engine.market.funds import Fund, FundCosts

# From this KID year, the DAV takes the volatility from EPT field 02150, and no longer from 06020.
SIGMA_FIRST_FROM = 2025
# Funds renew their KID every twelve months, and the delivery takes some weeks more.
MAX_AGE_MONTHS = 15
# Up to here, a fund without a duration counts as pure equity (DAV 3.5.3, which names no bound).
SMALL_BOND_SHARE = 0.1
# An EPT has no multiplier, so its floor can be modelled only if it is set anew each month.
FLOOR_RESETS_PER_YEAR = 12
# A VEV is close to the volatility. Beyond this multiple and margin, one of them is likely wrong.
VEV_MULTIPLE, VEV_MARGIN = 2, 0.02
# A fund that states no bonds, and is calmer than this, hardly holds equities alone.
LOWEST_EQUITY_VOLATILITY = 0.1
# These are zero or have a default when left out, unless the delivery says that they exist.
_OPTIONAL = ("floor", "performance_fee", "crm")


def sigma_comes_first(kid_date: date) -> bool:
    return kid_date.year >= SIGMA_FIRST_FROM


def annualised(sigma: float, periods_per_year: float) -> float:
    return sigma * math.sqrt(periods_per_year)


def is_far_below_vev(volatility: float, vev: float) -> bool:
    """Return whether a volatility is as low as a daily sigma delivered as monthly or yearly."""
    return vev > 0.05 and 3 * volatility < vev


def is_far_above_vev(volatility: float, vev: float) -> bool:
    return volatility > VEV_MULTIPLE * vev + VEV_MARGIN > VEV_MARGIN


def is_too_calm_for_equity(volatility: float) -> bool:
    return volatility < LOWEST_EQUITY_VOLATILITY


def standard_rules(
    values: dict[str, Any], faults: dict[str, Any], small_bond_share: float, has_ept: bool
) -> list[Finding]:
    """Apply the DAV's rules that need no opt-in, and return a finding for each that was used."""
    findings, fund, share = [], f"Fund {values['id']}", values.get("bond_share")
    if share == 0:
        faults.pop("duration", None)
    if share and share <= small_bond_share and "duration" not in values | faults:
        values["bond_share"] = 0.0
        message = (
            f"{fund} has no duration, and counts as pure equity, as the DAV allows for its small "
            f"bond share of {share:.1%}."
        )
        findings.append(Finding("info", "fund_small_bond_share", message))
    if not has_ept and "transaction_cost" not in values:
        values["transaction_cost"] = 0.0
        message = f"{fund} has no transaction_cost, which counts as 0."
        findings.append(Finding("warning", "fund_transaction_cost", message))
    if (cost := values.get("transaction_cost", 0)) < 0:
        values["transaction_cost"] = 0.0
        message = f"{fund} has a negative transaction cost of {cost:.3%}, which counts as 0."
        findings.append(Finding("warning", "fund_transaction_cost", message))
    if "multiplier" in values and not manages_floor(values):
        message = f"{fund}: its multiplier has no effect, since floor_reset is empty or 1."
        findings.append(Finding("warning", "key_without_effect", message))
    return findings


def manages_floor(values: Mapping[str, Any]) -> bool:
    """Return whether the fund's floor is not set anew each month."""
    return values.get("floor_reset") not in (None, 1)


def fallbacks(
    values: dict[str, Any], faults: dict[str, Any], vev: float | None, fields: Mapping[str, str]
) -> list[Finding]:
    """Fill in what is missing, but never what is faulty, and return a finding for each value.

    `fields` has the EPT field of each column, for the messages.
    """
    findings, fund = [], f"Fund {values['id']}"
    if vev is not None:
        values["volatility"] = vev
        message = (
            f"{fund} has no volatility (EPT fields 02150 and 06020). As a fallback that the DAV "
            f"does not know, its VEV of {vev:.2%} (field 01020) stands in."
        )
        findings.append(Finding("warning", "fund_fallback_volatility", message))
    lacking = _lacking_for_bonds(values)
    if lacking and lacking not in faults:
        values["bond_share"] = 0.0
        faults.pop("duration", None)
        message = (
            f"{fund} has no {lacking} (EPT field {fields[lacking]}). As a fallback that "
            "the DAV does not know, it counts as all equity."
        )
        if is_too_calm_for_equity(volatility := values.get("volatility", 1)):
            message += (
                f" But its volatility of {volatility:.1%} is too low for equities, so this "
                f"flatters its scenarios and may lower its risk class. Give its {lacking}."
            )
            findings.append(Finding("error", "fund_fallback_flatters", message))
        else:
            findings.append(Finding("warning", "fund_fallback_equity", message))
    return findings


def _lacking_for_bonds(values: dict[str, Any]) -> str | None:
    if "bond_share" not in values:
        return "bond_share"
    return "duration" if values["bond_share"] and "duration" not in values else None


def has_fallback(missing: Collection[str], volatility: float | None) -> bool:
    """Return whether all that is missing has a fallback which does not flatter the fund.

    `volatility` is the fund's own, or else its VEV.
    """
    if volatility is None:
        return False
    of_bonds = () if is_too_calm_for_equity(volatility) else ("bond_share", "duration")
    return {"volatility", *of_bonds}.issuperset(missing)


def gaps(
    values: dict[str, Any], announced: Collection[str], faulty: Collection[str]
) -> tuple[str, ...]:
    """Return the columns to ask the user for. A bond share may need a duration too."""
    asked = [*missing_values(values, announced), *faulty]
    if "bond_share" in asked and "duration" not in values:
        asked.append("duration")
    return tuple(dict.fromkeys(asked))


def missing_values(values: dict[str, Any], announced: Collection[str]) -> list[str]:
    """Return the columns that the model needs and `values` lacks.

    `announced` are the columns of which the delivery says that they have a value.
    """
    needed = ["volatility", _lacking_for_bonds(values), "management_cost", "transaction_cost"]
    needed += [column for column in _OPTIONAL if column in announced]
    if manages_floor(values):
        needed += ["floor", "multiplier"]
    return [column for column in dict.fromkeys(needed) if column and column not in values]


def rebate_exceeds_cost(values: dict[str, Any]) -> bool:
    return bool(values.get("rebate", 0) > values.get("management_cost", 1))


def management_cost(values: Mapping[str, Any]) -> float:
    """Return the management cost less the rebate."""
    return float(values["management_cost"] - (values.get("rebate") or 0.0))


def fund_of(values: dict[str, Any]) -> Fund:
    costs = FundCosts(
        management_cost(values),
        values["transaction_cost"],
        values.get("performance_fee", 0.0),
    )
    return Fund(
        name=values["id"],
        volatility=values["volatility"],
        bond_share=values["bond_share"],
        duration=values.get("duration", 0.0),
        floor=values.get("floor", 0.0),
        costs=costs,
        stress_volatility=values.get("stress_volatility"),
        crm=values.get("crm", 1),
        floor_reset=values.get("floor_reset", 1),
        multiplier=values["multiplier"] if manages_floor(values) else 0.0,
    )
