"""The risk indicator (Annex III)."""

from decimal import Decimal

from engine.priips.disclosures import (
    foreign_currencies,
    guarantee,
    guaranteed_from,
    protected_capital,
    risk_classes,
)
from templates.documents.context import Context
from templates.documents.view import AnyBlock, Scale, TextBlock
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
    cap = context.product.monthly_cap
    if cap is not None or "performance_cap" in context.texts:
        blocks += context.paragraphs("performance_cap", cap=context.rate([cap]).text if cap else "")
    default = context.paragraphs("default_risk")
    if context.product.protection_scheme or "protection_scheme" in context.texts:
        section = context.say("heading_insolvency")
        default += context.paragraphs("protection_scheme", section=section)
    return blocks + context.joined(*default)


def _scale(context: Context, low: int, high: int) -> Scale:
    marked = str(low) if low == high else context.say("range", low=low, high=high)
    warning = context.say("early_exit_warning", has_exit_charge=context.has_exit_charge)
    warnings = [warning, context.text("liquidity_warning")]
    if context.has_exit_charge:
        section = context.say("heading_holding_period")
        warnings.insert(1, context.say("exit_charge_pointer", section=section))
    return Scale(
        "risk_scale",
        low,
        high,
        lower_label=context.say("lower_risk"),
        higher_label=context.say("higher_risk"),
        description=context.say("scale_description", sri=marked),
        caption=f"{context.say('label_holding_period')}: {context.holding_period}",
        warning=one_line(" ".join(warnings)),
    )


def _protection(context: Context) -> list[TextBlock]:
    first = guaranteed_from(context.product, context.case)
    on_exit = []
    if first or "surrender_guarantee" in context.texts:
        on_exit = context.paragraphs("surrender_guarantee", years=first)
    if guarantee(context.cases) <= 0:
        loss = context.paragraphs("loss_warning" if first else "no_protection")
        return context.joined(*on_exit, *loss)
    protected, share = protected_capital(context.cases)
    at_the_end = context.paragraphs(
        "capital_protection",
        slot="capital_protection_for_life" if context.is_for_life else "",
        amount=context.money([protected]).text,
        share="" if share is None else context.format.percent(Decimal(share)),
    )
    return at_the_end + on_exit
