"""Builds the fund that Category 4 simulates from what is known of it, or says why it cannot."""

from typing import NamedTuple

from data.funds.columns import COLUMNS, Reading
from data.funds.deliveries import Delivery
from data.funds.ept_fields import FIELDS_OF_COLUMN
from data.funds.ept_reading import vev_of
from data.funds.ept_rows import WHOLE_ROW
from data.funds.settings import FundSettings
from engine.findings import Finding
from engine.market import fund_rules
from engine.market.funds import Fund
from engine.problems import Problem

_OPT_IN = "fallbacks = true under [funds] in priipflow.toml"


class Modelled(NamedTuple):
    fund: Fund | None
    failure: str | None
    findings: list[Finding]
    gaps: tuple[str, ...]


def modelled(reading: Reading, delivery: Delivery | None, settings: FundSettings) -> Modelled:
    values, faults = dict(reading.values), dict(reading.faults)
    if "duration" in reading.gaps:
        values.pop("duration", None)
    findings = fund_rules.standard_rules(values, faults, settings.small_bond_share, bool(delivery))
    gaps = fund_rules.gaps(values, reading.gaps, [one for one in faults if one in COLUMNS])
    vev = vev_of(delivery) if delivery and "volatility" not in values | faults else None
    usable_vev = vev if isinstance(vev, float) else None
    if settings.fallbacks:
        if isinstance(vev, Problem):
            faults["volatility"] = vev
        findings += fund_rules.fallbacks(values, faults, usable_vev, FIELDS_OF_COLUMN)

    causes = [f"{fault}." for fault in dict.fromkeys(faults.values())]
    missing = [one for one in fund_rules.missing_values(values, reading.gaps) if one not in faults]
    if missing and WHOLE_ROW not in faults:
        causes.append(_lacks(missing, reading, delivery, usable_vev))
    if fund_rules.rebate_exceeds_cost(values):
        causes.append(
            f"Its rebate of {values['rebate']:g} ({reading.sources['rebate']}) is more than its "
            f"management_cost of {values['management_cost']:g}."
        )
    if fund_rules.manages_floor(values) and values.get("floor") == 0:
        causes.append(f"It has a floor_reset ({reading.sources['floor_reset']}), but a floor of 0.")
    if causes:
        return Modelled(
            None, " ".join([f"Fund {values['id']} cannot be modelled.", *causes]), [], gaps
        )
    return Modelled(fund_rules.fund_of(values), None, findings, gaps)


def _lacks(
    missing: list[str], reading: Reading, delivery: Delivery | None, vev: float | None
) -> str:
    def described(column: str) -> str:
        gap = f"; {reading.gaps[column]}" if column in reading.gaps else ""
        field = FIELDS_OF_COLUMN.get(column) if delivery else None
        return f"{column} (EPT field {field}{gap})" if field else column

    source = delivery.source if delivery else reading.sources["id"]
    lacks = f"It lacks {', '.join(map(described, missing))} in {source}."
    if delivery is None and (isin := reading.values.get("isin")):
        lacks += f" No EPT file in the folder has the ISIN {isin}."
    volatility = reading.values.get("volatility", vev)
    opt_in = f", or set {_OPT_IN}" if fund_rules.has_fallback(missing, volatility) else ""
    return f"{lacks} Give what is missing in funds.csv{opt_in}."
