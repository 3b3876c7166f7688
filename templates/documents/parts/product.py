"""The parts that name and describe the product (Annex I; Article 2)."""

from engine.priips.disclosures import (
    average_risk_premiums,
    has_risk_premium,
    needs_alert,
    number_of_premiums,
    risk_premium_shares,
    sums_paid,
)
from engine.priips.rounding import round_premium
from templates.documents.context import Context
from templates.documents.view import AnyBlock, FactList, Part


def product_part(context: Context) -> Part:
    maker, option = context.manufacturer, context.option
    values = {
        "product": context.product_name,
        "identifier": context.product.identifier,
        "option": option.name if option else "",
        "isin": option.isin if option else "",
        "manufacturer": maker.name,
        "group": maker.group,
        "website": maker.website,
        "phone": maker.phone,
    }
    stated = {
        key: values[key] if key in values else context.text(key)
        for key in context.kind.product_facts
    }
    facts = tuple(context.fact(key, text) for key, text in stated.items() if text.strip())
    blocks: list[AnyBlock] = [FactList("product_facts", facts)]
    if context.kind.has_alert and needs_alert(context.product, option):
        blocks += context.paragraphs("comprehension_alert", "warning")
    return Part("product", context.say("heading_product"), tuple(blocks))


def description_part(context: Context) -> Part:
    def described(key: str, then: str = "") -> list[AnyBlock]:
        own = context.paragraphs(key, lead=f"label_{key}")
        return [*context.joined(*own, *context.paragraphs(then))]

    blocks = described("type") + described("term", "termination") + described("objectives")
    blocks += option_objectives(context, lead="label_option_objectives")
    if context.kind.has_ranges:
        blocks += context.paragraphs(
            "option_information", lead="label_options", count=len(context.cases)
        )
    elif context.option and "option_information" in context.texts:
        blocks += context.paragraphs("option_information")
    blocks += described(
        "intended_investor", "investor_depends_on_option" if context.kind.has_ranges else ""
    )
    blocks += described("insurance_benefits", "benefits_value")
    blocks += _typical_contract(context)
    return Part("description", context.say("heading_description"), tuple(blocks))


def option_objectives(context: Context, lead: str = "") -> list[AnyBlock]:
    text = context.option.objectives.get(context.language, "") if context.option else ""
    return [*context.split("option_objectives", text, lead=lead)]


def option_description_part(context: Context) -> Part:
    """Return the option's objectives and its intended investor (Article 14)."""
    own = context.option.intended_investor.get(context.language) if context.option else ""
    investor = own or context.say("option_investor", sri=context.case.figures.sri)
    blocks = option_objectives(context, lead="label_objectives")
    blocks += context.split("option_investor", investor, lead="label_intended_investor")
    return Part("objectives", context.say("heading_description"), tuple(blocks))


def _typical_contract(context: Context) -> list[AnyBlock]:
    """State the premium, the risk premium and its effect on the return (Article 2(4))."""
    case = context.case
    invested = context.money(sums_paid(context.cases, "invested", case.term), round_premium)
    person = context.paragraphs(
        "typical_contract",
        age=case.entry_age or 0,
        investment=context.example_investment(),
        total=invested.text,
    )
    if context.is_regular:
        amount = context.money([case.amount / case.premiums_per_year], round_premium).text
        person += context.paragraphs("premium_count", count=number_of_premiums(case), amount=amount)
    blocks: list[AnyBlock] = [*context.joined(*person)]
    if not has_risk_premium(context.cases):
        return blocks + context.paragraphs("no_risk_premium")
    total = context.money(sums_paid(context.cases, "risk_premiums", case.term))
    impact = context.percent(figures.risk_premium_impact for figures in context.figures)
    if total.value is None or impact.value is None or not invested.value:
        message = "The risk premium's effect on the return is not among the figures (Article 2(4))."
        context.error("missing_element", message)
        return blocks
    return blocks + context.paragraphs(
        "risk_premium_effect",
        total=total.text,
        average=context.money(average_risk_premiums(context.cases)).text,
        share=context.percent(risk_premium_shares(context.cases)).text,
        impact=impact.text,
    )
