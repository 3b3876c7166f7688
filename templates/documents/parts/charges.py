"""The tariff's charges in words: each as a number and its basis (Annex VII)."""

from collections.abc import Sequence

from engine.findings import Finding
from engine.priips.charges import (
    IN_MONEY,
    LIMIT,
    NOTES,
    RISK_LOADING,
    YEARLY,
    Charge,
    Span,
    over_options,
    ways_to_state,
)
from engine.priips.disclosures import sums_paid
from engine.priips.documents.limits import CHARACTER_LIMITS
from engine.priips.rounding import round_premium
from templates.documents.context import Context
from templates.documents.wording import as_sentence, one_line


def charges_sentence(context: Context, kind: str) -> str:
    """Return the fullest statement that keeps within the row's limit, or else the shortest."""
    charges = _charges(context, kind)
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


def exit_charges(context: Context) -> str:
    """Return the charges on leaving as part of a sentence."""
    phrases = _phrases(context, _charges(context, "exit"))
    return context.format.listed([*phrases, *_exit_formula(context, "")])


def _charges(context: Context, kind: str) -> list[Charge]:
    known = [case.charges or () for case in context.cases] if context.knows_charges else []
    return over_options(known, kind)


def _fullest(context: Context, kind: str, charges: list[Charge]) -> tuple[str, bool]:
    limit, _ = CHARACTER_LIMITS[f"{kind}_costs"]
    formulas = _formulas(context, kind)
    for stated in ways_to_state(charges):
        text = " ".join(map(as_sentence, _sentences(context, stated, formulas)))
        if len(text) <= limit:
            break
    return text, len(text) <= limit


def _sentences(context: Context, charges: Sequence[Charge], formulas: list[str]) -> list[str]:
    def listed(own: list[Charge]) -> str:
        return context.format.listed(_phrases(context, own))

    yearly = listed([one for one in charges if one.basis in YEARLY])
    others = listed([one for one in charges if one.basis not in (*YEARLY, *NOTES)])
    paid = [context.say("charges_paid", charges=others, yearly=yearly)] if others or yearly else []
    notes = [
        context.say(f"charge_{one.basis}", amount=context.format.listed(_amounts(context, one)))
        for one in charges
        if one.basis in NOTES
    ]
    return paid + formulas + notes


def _phrases(context: Context, charges: Sequence[Charge]) -> list[str]:
    """Return a phrase for each span of years. Only a charge's first names its basis."""
    phrases = []
    for charge in charges:
        first = _spans(charge)[0]
        amount = _amount(context, charge, first)
        based = context.say(f"charge_{charge.basis}", amount=amount, years=charge.years)
        phrases += [_in_years(context, charge, first, based), *_amounts(context, charge)[1:]]
    return phrases


def _spans(charge: Charge) -> list[Span]:
    return [span for span in charge.spans if span.high or charge.basis == LIMIT]


def _amounts(context: Context, charge: Charge) -> list[str]:
    return [_in_years(context, charge, s, _amount(context, charge, s)) for s in _spans(charge)]


def _amount(context: Context, charge: Charge, span: Span) -> str:
    ends = span.low, span.high
    is_money = charge.basis in IN_MONEY
    return (context.money(ends, round_premium) if is_money else context.rate(ends)).text


def _in_years(context: Context, charge: Charge, span: Span, amount: str) -> str:
    if len(charge.spans) == 1:
        return amount
    return context.say("charge_years", amount=amount, first=span.first, last=span.last)


def _formulas(context: Context, kind: str) -> list[str]:
    """Return the user's text for each formula charge, or else its name, with what it comes to."""
    if kind == "exit":
        return _exit_formula(context, _clause(context.text("surrender_charge")))
    described = []
    for index, (name, own_kind, texts) in enumerate(context.product.formula_charges):
        if own_kind == kind:
            text = context.own(f"{kind}_costs", texts.get(context.language, ""))
            amounts = [figures.formula_charges[index] for figures in context.figures]
            is_credit = max(amounts) < 0
            amount = context.cost(-one if is_credit else one for one in amounts).text
            values = {"text": _clause(text) or name, "amount": amount, "is_credit": is_credit}
            described.append(context.say("charge_formula", **values))
    return described


def _exit_formula(context: Context, text: str) -> list[str]:
    amounts = [figures.exit_charge for figures in context.figures]
    if None in amounts:
        return []
    return [context.say("charge_exit_formula", text=text, amount=context.cost(amounts).text)]


def _clause(text: str) -> str:
    return one_line(text).removesuffix(".")
