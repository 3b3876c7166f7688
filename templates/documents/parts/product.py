"""The parts that name and describe the product (Annex I; Article 2)."""

from engine.priips.charges import has_tax
from engine.priips.disclosures import (
    amounts_invested,
    average_risk_premiums,
    has_risk_premium,
    number_of_premiums,
    risk_premium_shares,
    sum_of_premiums,
    sums_paid,
)
from engine.priips.rounding import round_premium
from templates.documents.context import Context
from templates.documents.view import AnyBlock, FactList, Part, TextBlock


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
    if context.kind.needs_alert(context.product, context.options):
        blocks += context.paragraphs("comprehension_alert", "warning")
    return Part("product", context.say("heading_product"), tuple(blocks))


def description_part(context: Context) -> Part:
    product = context.product

    def described(key: str, then: str = "", slot: str = "") -> list[AnyBlock]:
        own = context.paragraphs(key, lead=f"label_{key}", slot=slot, age=product.runs_to_age)
        return [*context.joined(*own, *context.paragraphs(then))]

    term = "term_for_life" if context.is_for_life else "term_fix" if product.is_term_fix else ""
    blocks = described("type") + described("term", "termination", term) + described("objectives")
    blocks += option_objectives(context, lead="label_option_objectives")
    if context.kind.has_ranges:
        blocks += context.paragraphs("option_types", lead="label_options")
        blocks += context.paragraphs("option_information", count=len(context.cases))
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
    """State the premium, the risk premium, its effect and the amount invested (Article 2(4))."""
    case = context.case
    person = context.paragraphs(
        "typical_contract",
        age=case.entry_age or 0,
        investment=context.example_investment(),
        total=context.money([sum_of_premiums(case)], round_premium).text,
    )
    if context.is_regular:
        amount = context.money([case.amount / case.premiums_per_year], round_premium).text
        person += context.paragraphs("premium_count", count=number_of_premiums(case), amount=amount)
    amount = context.money(amounts_invested(context.cases), round_premium).text
    invested = context.paragraphs("amount_invested", amount=amount, has_tax=has_tax(case.charges))
    return [*context.joined(*person), *context.joined(*_risk_premium(context), *invested)]


def _risk_premium(context: Context) -> list[TextBlock]:
    if not has_risk_premium(context.cases):
        return context.paragraphs("no_risk_premium")
    total = context.cost(sums_paid(context.cases, "risk_premiums", context.case.term))
    impact = context.impact(figures.risk_premium_impact for figures in context.figures)
    share = context.impact(risk_premium_shares(context.cases))
    if None in (total.value, impact.value, share.value):
        message = "The risk premium's effect on the return is not among the figures (Article 2(4))."
        context.error("missing_element", message)
        return []
    return context.paragraphs(
        "risk_premium_effect",
        total=total.text,
        average=context.cost(average_risk_premiums(context.cases)).text,
        share=share.text,
        impact=impact.text,
    )
