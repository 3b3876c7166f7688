"""The tariff's charges in words: each as a number and its basis (Annex VII)."""

from collections.abc import Sequence
from typing import NamedTuple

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


class Description(NamedTuple):
    """A row's charges in words, and the part of them that the row's limit applies to."""

    text: str
    counted: str


def described_charges(context: Context, kind: str) -> Description:
    """Return the fullest statement that keeps within the row's limit, or else the shortest."""
    charges = _charges(context, kind)
    others = [charge for charge in charges if charge.basis != RISK_LOADING]
    paid = sums_paid(context.cases, "risk_premiums", context.case.term)
    if not any((total or 0) > 0 for total in paid):
        charges = others
    description, fits = _fullest(context, kind, charges)
    if not fits and charges != others:
        description, _ = _fullest(context, kind, others)
        message = (
            "The description of the management costs has no room for the risk premium's loading. "
            "Give the product a shorter text `management_costs` that states it."
        )
        if "management_costs" not in context.texts:
            context.findings.append(Finding("warning", "loading_not_described", message))
    return description


def exit_charges(context: Context) -> str:
    """Return the charges on leaving as part of a sentence."""
    phrases = _phrases(context, _charges(context, "exit"))
    return context.format.listed([*phrases, *(one.text for one in _exit_formula(context, ""))])


def _charges(context: Context, kind: str) -> list[Charge]:
    known = [case.charges or () for case in context.cases] if context.knows_charges else []
    return over_options(known, kind)


def _fullest(context: Context, kind: str, charges: list[Charge]) -> tuple[Description, bool]:
    limit, _ = CHARACTER_LIMITS[f"{kind}_costs"]
    formulas, forms = _formulas(context, kind), list(ways_to_state(charges))
    # Before a sentence becomes a mere list, it loses its conjunctions.
    ways = [(form, context.format.listed, False) for form in forms]
    ways += [(forms[-1], _with_commas, is_list) for is_list in (False, True)]
    for stated, join, is_list in ways:
        yearly = join(_phrases(context, [one for one in stated if one.basis in YEARLY]))
        others = join(_phrases(context, [c for c in stated if c.basis not in YEARLY + NOTES]))
        paid = (
            context.say("charges_paid", charges=others, yearly=yearly, is_list=is_list)
            if others or yearly
            else ""
        )
        notes = [
            context.say(f"charge_{one.basis}", amount=join(_amounts(context, one)))
            for one in stated
            if one.basis in NOTES
        ]
        counted = _sentences(paid, *(one.counted for one in formulas), *notes)
        if len(counted) <= limit:
            break
    text = _sentences(paid, *(one.text for one in formulas), *notes)
    return Description(text, counted), len(counted) <= limit


def _with_commas(items: Sequence[str]) -> str:
    return ", ".join(items)


def _sentences(*texts: str) -> str:
    return " ".join(as_sentence(text) for text in texts if text)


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
    is_open = not span.low and charge.basis != LIMIT
    ends = [span.high] if is_open else [span.low, span.high]
    is_money = charge.basis in IN_MONEY
    text = (context.money(ends, round_premium) if is_money else context.rate(ends)).text
    return context.say("up_to", figure=text) if is_open else text


def _in_years(context: Context, charge: Charge, span: Span, amount: str) -> str:
    if len(charge.spans) == 1:
        return amount
    return context.say("charge_years", amount=amount, first=span.first, last=span.last)


def _formulas(context: Context, kind: str) -> list[Description]:
    """Return the user's text for each formula charge, or else its name, with what it comes to."""
    if kind == "exit":
        return _exit_formula(context, _clause(context.text("surrender_charge")))
    described = []
    for index, (name, own_kind, texts) in enumerate(context.product.formula_charges):
        if own_kind == kind:
            own = _clause(context.own(f"{kind}_costs", texts.get(context.language, "")))
            amounts = [figures.formula_charges[index] for figures in context.figures]
            is_credit = max(amounts) < 0
            amount = context.cost(-one if is_credit else one for one in amounts).text
            text = context.say(
                "charge_formula", text=own or name, amount=amount, is_credit=is_credit
            )
            described.append(Description(text, own))
    return described


def _exit_formula(context: Context, own: str) -> list[Description]:
    amounts = [figures.exit_charge for figures in context.figures]
    if None in amounts:
        return []
    text = context.say("charge_exit_formula", text=own, amount=context.cost(amounts).text)
    return [Description(text, own)]


def _clause(text: str) -> str:
    return one_line(text).removesuffix(".")
