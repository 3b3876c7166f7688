"""Chooses the standard formula's parameters for a valuation date."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from data.solvency.rules import SHIPPED, rules_by_date
from engine.findings import Finding
from engine.problems import InputError
from engine.solvency.rules import StandardFormula


@dataclass(frozen=True)
class DatedRules:
    rules: StandardFormula
    file: Path
    description: str
    second_hand: bool
    findings: list[Finding]


def rules_on(day: date, folder: Path | None = None) -> DatedRules:
    """Return the latest rules up to this day. Of two with one date, that in `folder` wins."""
    shipped, own = rules_by_date(SHIPPED), rules_by_date(folder) if folder else {}
    files = shipped | own
    if day < min(files):
        cause = f"no shocks are valid on {day}; the first are valid from {min(files)}"
        raise InputError.at(folder or "", "", cause)
    path, content = files[max(start for start in files if start <= day)]
    messages, start = {}, content.valid_from
    if content.revision_due and content.revision_due <= day:
        messages["rules_outdated"] = (
            f"The shocks date from {start}, and a revision was due on "
            f"{content.revision_due}. Put the present ones in solvency/rules/."
        )
    if content.second_hand:
        messages["rules_second_hand"] = (
            f"The interest shocks, the risk margin's taper and the extrapolation from {start} are "
            "second hand: they were not compared with the Official Journal. Check them, and put "
            "a copy of the rules without second_hand in solvency/rules/."
        )
    if start not in own and (earlier := [one for one in own if one < start]):
        messages["rules_superseded"] = (
            f"solvency/rules/{own[max(earlier)][0].name} is not used, as the shipped rules from "
            f"{start} are later. To keep it, give it that valid_from."
        )
    due = [one for first, (_, one) in shipped.items() if first <= day and one.extrapolation]
    if due and not content.extrapolation:
        messages["rules_smith_wilson"] = (
            f"solvency/rules/{path.name} has no [extrapolation], so it keeps Smith-Wilson, which "
            f"the law replaced on {due[0].valid_from}. Compare it with the shipped rules."
        )
    findings = [Finding("warning", code, message) for code, message in messages.items()]
    label = " (second hand)" if content.second_hand else ""
    description = f"valid from {start}{label}: {content.source}"
    return DatedRules(content.rules(), path, description, content.second_hand, findings)
