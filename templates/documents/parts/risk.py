"""The risk indicator (Annex III)."""

from decimal import Decimal

from engine.priips.disclosures import foreign_currencies, guarantee, protected_capital, risk_classes
from templates.documents.context import Context
from templates.documents.view import AnyBlock, Scale
from templates.documents.wording import one_line


def risk_blocks(context: Context) -> list[AnyBlock]:
    classes = risk_classes(context.figures)
    low, high = classes.low, classes.high
    blocks: list[AnyBlock] = [
        context.subheading("heading_risk_indicator"),
        _scale(context, low, high),
    ]
    blocks += context.paragraphs("risk_indicator")
    if low == high:
        level = context.say(f"risk_level_{low}")
        blocks += context.paragraphs("risk_class", "strong", sri=low, level=level)
    else:
        blocks += context.paragraphs("risk_class_range", "strong", low=low, high=high)
    if context.kind.has_ranges:
        blocks += context.paragraphs("risk_depends_on_option")
    blocks += context.paragraphs(
        "risk_explanation",
        market_class=classes.market,
        credit_class=classes.credit,
        is_range=context.kind.has_ranges,
        is_raised=classes.is_raised,
    )
    if own := foreign_currencies(context.product, ()):
        blocks += context.paragraphs("currency_risk", "strong", currencies=", ".join(own))
    elif currencies := foreign_currencies(context.product, context.options):
        blocks += context.paragraphs("fund_currency_risk", currencies=", ".join(currencies))
    blocks += context.paragraphs("other_risks")
    blocks += _protection(context)
    blocks += context.paragraphs("default_risk")
    return blocks


def _scale(context: Context, low: int, high: int) -> Scale:
    marked = str(low) if low == high else context.say("range", low=low, high=high)
    warning = context.say("early_exit_warning", has_exit_charge=context.has_exit_charge)
    return Scale(
        "risk_scale",
        low,
        high,
        lower_label=context.say("lower_risk"),
        higher_label=context.say("higher_risk"),
        description=context.say("scale_description", sri=marked),
        caption=f"{context.say('label_holding_period')}: {context.period}",
        warning=f"{warning} {one_line(context.text('liquidity_warning'))}".strip(),
    )


def _protection(context: Context) -> list[AnyBlock]:
    if guarantee(context.cases) <= 0:
        return [*context.paragraphs("no_protection")]
    protected, share = protected_capital(context.cases)
    amount = context.money([protected]).text
    printed = "" if share is None else context.format.percent(Decimal(share))
    return [*context.paragraphs("capital_protection", amount=amount, share=printed)]
