"""From what is known of a fund to the fund that Category 4 simulates, or to why there is none."""

from typing import Any, NamedTuple

from data.funds.columns import Reading
from data.funds.deliveries import Delivery
from data.funds.ept_fields import FIELDS_OF_COLUMN
from data.funds.ept_reading import vev_of
from data.funds.ept_rows import WHOLE_ROW
from data.funds.settings import FundSettings
from data.problems import Problem
from engine.findings import Finding
from engine.market.funds import Fund, FundCosts

# These are zero or have a default when left out, unless the delivery says that they exist.
_OPTIONAL = ("floor", "performance_fee", "crm")
_OPT_IN = "fallbacks = true under [funds] in priipflow.toml"


class Modelled(NamedTuple):
    fund: Fund | None
    failure: str | None
    findings: list[Finding]


def modelled(reading: Reading, delivery: Delivery | None, settings: FundSettings) -> Modelled:
    values, faults = dict(reading.values), dict(reading.faults)
    if "duration" in reading.gaps:
        values.pop("duration", None)
    findings = _standard_rules(values, faults, delivery, settings)
    vev = vev_of(delivery) if delivery and "volatility" not in values | faults else None
    if settings.fallbacks:
        if isinstance(vev, Problem):
            faults["volatility"] = vev
        findings += _fallbacks(values, faults, vev)

    causes = [f"{fault}." for fault in dict.fromkeys(faults.values())]
    missing = [column for column in _missing(values, reading) if column not in faults]
    if missing and WHOLE_ROW not in faults:
        causes.append(_lacks(missing, reading, delivery, isinstance(vev, float)))
    if values.get("rebate", 0) > values.get("management_cost", 1):
        causes.append(
            f"Its rebate of {values['rebate']:g} ({reading.sources['rebate']}) is more than its "
            f"management_cost of {values['management_cost']:g}."
        )
    if causes:
        return Modelled(None, " ".join([f"Fund {values['id']} cannot be modelled.", *causes]), [])
    return Modelled(_fund(values), None, findings)


def _standard_rules(
    values: dict[str, Any],
    faults: dict[str, Problem],
    delivery: Delivery | None,
    settings: FundSettings,
) -> list[Finding]:
    """Fills `values` where that needs no opt-in."""
    findings, fund, share = [], f"Fund {values['id']}", values.get("bond_share")
    if share == 0:
        faults.pop("duration", None)
    if share and share <= settings.small_bond_share and "duration" not in values | faults:
        values["bond_share"] = 0.0
        message = (
            f"{fund} has no duration, and counts as pure equity, as the DAV allows for its small "
            f"bond share of {share:.1%}."
        )
        findings.append(Finding("info", "fund_small_bond_share", message))
    if delivery is None and "transaction_cost" not in values:
        values["transaction_cost"] = 0.0
        message = f"{fund} has no transaction_cost, which counts as 0."
        findings.append(Finding("warning", "fund_transaction_cost", message))
    if (cost := values.get("transaction_cost", 0)) < 0:
        values["transaction_cost"] = 0.0
        message = f"{fund} has a negative transaction cost of {cost:.3%}, which counts as 0."
        findings.append(Finding("warning", "fund_transaction_cost", message))
    return findings


def _fallbacks(
    values: dict[str, Any], faults: dict[str, Problem], vev: float | Problem | None
) -> list[Finding]:
    """Fills what is missing in `values`, but never what is there and faulty."""
    findings, fund = [], f"Fund {values['id']}"
    if isinstance(vev, float):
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
            f"{fund} has no {lacking} (EPT field {FIELDS_OF_COLUMN[lacking]}). As a fallback that "
            "the DAV does not know, it counts as all equity."
        )
        findings.append(Finding("warning", "fund_fallback_equity", message))
    return findings


def _lacking_for_bonds(values: dict[str, Any]) -> str | None:
    if "bond_share" not in values:
        return "bond_share"
    return "duration" if values["bond_share"] and "duration" not in values else None


def _missing(values: dict[str, Any], reading: Reading) -> list[str]:
    needed = ["volatility", _lacking_for_bonds(values), "management_cost", "transaction_cost"]
    needed += [column for column in _OPTIONAL if column in reading.gaps]
    return [column for column in needed if column and column not in values]


def _lacks(missing: list[str], reading: Reading, delivery: Delivery | None, has_vev: bool) -> str:
    def described(column: str) -> str:
        gap = f"; {reading.gaps[column]}" if column in reading.gaps else ""
        return f"{column} (EPT field {FIELDS_OF_COLUMN[column]}{gap})" if delivery else column

    source = delivery.source if delivery else reading.sources["id"]
    lacks = f"It lacks {', '.join(map(described, missing))} in {source}."
    if delivery is None and (isin := reading.values.get("isin")):
        lacks += f" No EPT file in the folder has the ISIN {isin}."
    with_fallback = {"bond_share", "duration"} | ({"volatility"} if has_vev else set())
    opt_in = f", or set {_OPT_IN}" if with_fallback.issuperset(missing) else ""
    return f"{lacks} Give what is missing in funds.csv{opt_in}."


def _fund(values: dict[str, Any]) -> Fund:
    costs = FundCosts(
        values["management_cost"] - values.get("rebate", 0.0),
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
    )
