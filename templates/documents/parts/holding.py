"""The holding period, and the other relevant information (Articles 6 and 8)."""

from engine.priips.disclosures import guarantee, years_of_past_performance
from engine.priips.documents.monthly_scenarios import has_monthly_scenarios
from templates.documents.context import Context
from templates.documents.parts.charges import charges_text
from templates.documents.view import Part, TextBlock


def holding_part(context: Context) -> Part:
    period = f"{context.say('label_holding_period')}: {context.period}"
    blocks = [TextBlock("recommended_period", period, "strong")]
    blocks += context.joined(
        *context.paragraphs("holding_reason"),
        *context.paragraphs("holding_period", has_exit_charge=context.has_exit_charge),
        element="holding_period",
    )
    # Given no charges, the sentence on fees says that there are none.
    fees = []
    if context.knows_charges or not context.has_exit_charge:
        fees = context.paragraphs("early_exit_fees", charges=charges_text(context, "exit"))
    blocks += context.joined(
        *context.paragraphs(
            "early_exit_effect", lead="label_early_exit", has_guarantee=guarantee(context.cases) > 0
        ),
        *fees,
    )
    blocks += context.paragraphs("cooling_off", lead="label_cooling_off")
    return Part("holding_period", context.say("heading_holding_period"), tuple(blocks))


def links(context: Context) -> list[TextBlock]:
    """Say where past performance and the monthly scenarios are published."""
    product, blocks = context.product, []
    if years := years_of_past_performance(context.options):
        low, high = min(years), max(years)
        blocks += context.paragraphs(
            "past_performance_link",
            url=_address(context, product.past_performance_url),
            years=low if low == high else context.say("range", low=low, high=high),
            most_years=high,
        )
    if any(has_monthly_scenarios(case) for case in context.cases):
        url = _address(context, product.monthly_scenarios_url)
        blocks += context.paragraphs("monthly_scenarios_link", url=url)
    return context.joined(*blocks)


def _address(context: Context, own: str) -> str:
    if not (address := own or context.manufacturer.website):
        context.error("missing_element", "The document must give the manufacturer's website.")
    return address
