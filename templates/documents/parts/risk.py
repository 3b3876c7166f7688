"""The risk indicator (Annex III)."""

import math

from templates.documents.context import Context
from templates.documents.numbers import round_half_up
from templates.documents.view import Block, Scale

# Germany and Austria.
_LEGAL_TENDER = "EUR"
_HALF_CENT = 0.005


def risk_blocks(context: Context) -> list[Block]:
    classes = [figures.sri or 0 for figures in context.figures]
    low, high = min(classes), max(classes)
    blocks: list[Block] = [context.subheading("heading_risk_indicator"), _scale(context, low, high)]
    blocks += context.paragraphs("risk_indicator")
    if low == high:
        level = context.say(f"risk_level_{low}")
        blocks += context.paragraphs("risk_class", "strong", sri=low, level=level)
    else:
        blocks += context.paragraphs("risk_class_range", "strong", low=low, high=high)
    if context.kind == "generic":
        blocks += context.paragraphs("risk_depends_on_option")
    blocks += context.paragraphs(
        "risk_explanation",
        market_class=max(figures.mrm or 0 for figures in context.figures),
        credit_class=max(figures.crm or 0 for figures in context.figures),
        is_range=context.kind == "generic",
        is_raised=any((f.sri or 0) > (f.sri_computed or 7) for f in context.figures),
    )
    if currencies := _foreign_currencies(context):
        blocks += context.paragraphs("currency_risk", "strong", currencies=", ".join(currencies))
    blocks += context.paragraphs("other_risks")
    blocks += _protection(context)
    blocks += context.paragraphs("default_risk")
    return blocks


def _scale(context: Context, low: int, high: int) -> Scale:
    marked = str(low) if low == high else context.say("range", low=low, high=high)
    return Scale(
        "risk_scale",
        low,
        high,
        lower_label=context.say("lower_risk"),
        higher_label=context.say("higher_risk"),
        description=context.say("scale_description", sri=marked),
        caption=f"{context.say('label_holding_period')}: {context.period}",
        warning=context.say(
            "early_exit_warning", has_exit_charge=any(c.has_exit_charge for c in context.cases)
        ),
    )


def _foreign_currencies(context: Context) -> list[str]:
    currencies = {context.product.currency, *(option.currency for option in context.options)}
    return sorted(currencies - {_LEGAL_TENDER, ""})


def _protection(context: Context) -> list[Block]:
    guarantee, invested = context.guarantee(), context.sums_paid("invested", context.case.term)[0]
    if guarantee <= 0:
        return [*context.paragraphs("no_protection")]
    # Rounded down, so that the sentence never promises more than the contract.
    share = math.floor(100 * (guarantee + _HALF_CENT) / invested) if invested else None
    amount = context.money([math.floor(guarantee + _HALF_CENT)]).text
    printed = "" if share is None else context.format.percent(round_half_up(share))
    return [*context.paragraphs("capital_protection", amount=amount, share=printed)]
