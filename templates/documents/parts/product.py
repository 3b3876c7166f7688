"""The parts that name and describe the product (Annex I; Article 2)."""

from templates.documents.context import Context
from templates.documents.numbers import round_premium
from templates.documents.view import Block, Facts, Part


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
    if context.kind in ("kid", "generic"):
        values["supervisor"] = context.text("supervisor")
    elif context.kind == "option":
        # The product is in the heading, and its KID has the rest.
        values = {key: values[key] for key in ("identifier", "option", "isin", "manufacturer")}
    facts = tuple(context.fact(key, text) for key, text in values.items() if text.strip())
    blocks: list[Block] = [Facts("product_facts", facts)]
    if context.product.comprehension_alert and context.kind != "offer":
        blocks += context.paragraphs("comprehension_alert", "warning")
    return Part("product", context.say("heading_product"), tuple(blocks))


def description_part(context: Context) -> Part:
    def described(key: str) -> list[Block]:
        return [*context.paragraphs(key, lead=f"label_{key}")]

    blocks = described("type") + described("term") + described("objectives")
    blocks += option_objectives(context, lead="label_option_objectives")
    if context.kind == "generic":
        blocks += context.paragraphs(
            "option_information", lead="label_options", count=len(context.cases)
        )
    elif context.option and "option_information" in context.texts:
        blocks += context.paragraphs("option_information")
    blocks += described("intended_investor") + described("insurance_benefits")
    blocks += _typical_contract(context)
    return Part("description", context.say("heading_description"), tuple(blocks))


def option_objectives(context: Context, lead: str = "") -> list[Block]:
    text = context.option.objectives.get(context.language, "") if context.option else ""
    return [*context.split("option_objectives", text, lead=lead)]


def _typical_contract(context: Context) -> list[Block]:
    """Article 2(4): the premium, the risk premium, and its effect on the return."""
    case = context.case
    invested = context.money(context.sums_paid("invested", case.term), round_premium)
    blocks: list[Block] = [
        *context.paragraphs(
            "typical_contract",
            age=case.entry_age or 0,
            investment=context.example_investment(),
            total=invested.text,
        )
    ]
    if not context.has_risk_premium():
        return blocks + context.paragraphs("no_risk_premium")
    totals = context.sums_paid("risk_premiums", case.term)
    total = context.money(totals)
    impact = context.percent(figures.risk_premium_impact for figures in context.figures)
    if total.value is None or impact.value is None or not invested.value:
        message = "The risk premium's effect on the return is not among the figures (Article 2(4))."
        context.error("missing_element", message)
        return blocks
    return blocks + context.paragraphs(
        "risk_premium_effect",
        total=total.text,
        average=context.money((amount or 0) / case.term for amount in totals).text,
        share=context.percent((amount or 0) / invested.value for amount in totals).text,
        impact=impact.text,
    )
