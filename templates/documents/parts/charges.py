"""The tariff's charges in words: each as a number and its basis (Annex VII)."""

from engine.findings import Finding
from engine.priips.charges import (
    IN_MONEY,
    LIMIT,
    RISK_LOADING,
    Charge,
    Span,
    over_options,
    ways_to_state,
)
from engine.priips.disclosures import sums_paid
from engine.priips.documents.limits import CHARACTER_LIMITS
from engine.priips.rounding import round_premium
from templates.documents.context import Context


def charges_text(context: Context, kind: str) -> str:
    """Return the fullest statement that keeps within the row's limit, or else the shortest."""
    if not context.knows_charges:
        return ""
    charges = over_options([case.charges or () for case in context.cases], kind)
    others = [charge for charge in charges if charge.basis != RISK_LOADING]
    paid = sums_paid(context.cases, "risk_premiums", context.case.term)
    if not any((total or 0) > 0 for total in paid):
        charges = others
    text, fits = _fullest(context, kind, charges)
    if not fits and charges != others:
        text, _ = _fullest(context, kind, others)
        message = (
            "The description of the management costs has no room for the risk premium's loading. "
            "Give the product a shorter text `management_costs` that states it."
        )
        if "management_costs" not in context.texts:
            context.findings.append(Finding("warning", "loading_not_described", message))
    return text


def _fullest(context: Context, kind: str, charges: list[Charge]) -> tuple[str, bool]:
    limit, _ = CHARACTER_LIMITS[f"{kind}_costs"]
    for stated in ways_to_state(charges):
        text = "; ".join(_charge(context, charge) for charge in stated)
        # A full stop follows.
        if len(text) < limit:
            break
    return text, len(text) < limit


def charges_sentence(context: Context, kind: str) -> str:
    text = charges_text(context, kind)
    return text and f"{text[0].upper()}{text[1:].removesuffix('.')}."


def _charge(context: Context, charge: Charge) -> str:
    def amount(span: Span) -> str:
        ends = span.low, span.high
        cell = (
            context.money(ends, round_premium) if charge.basis in IN_MONEY else context.rate(ends)
        )
        if len(charge.spans) == 1:
            return cell.text
        return context.say("charge_years", amount=cell.text, first=span.first, last=span.last)

    amounts = ", ".join(amount(span) for span in charge.spans if span.high or charge.basis == LIMIT)
    return context.say(f"charge_{charge.basis}", amount=amounts, years=charge.years)
