"""The holding period, and the other relevant information (Articles 6 and 8)."""

from engine.priips.disclosures import guarantee, has_funds_own_scenarios, past_performance_links
from engine.priips.documents.monthly_scenarios import has_monthly_scenarios
from templates.documents.context import Context
from templates.documents.parts.charges import exit_charges
from templates.documents.view import Part, TextBlock


def holding_part(context: Context) -> Part:
    period = f"{context.say('label_holding_period')}: {context.holding_period}"
    blocks = [TextBlock("recommended_period", period, "strong")]
    suffix, has_charge = "_for_life" if context.is_for_life else "", context.has_exit_charge
    blocks += context.joined(
        *context.paragraphs("holding_reason", slot=f"holding_reason{suffix}"),
        *context.paragraphs(
            "holding_period", slot=f"holding_period{suffix}", has_exit_charge=has_charge
        ),
        element="holding_period",
    )
    # Given no charges, the sentence on fees says that there are none.
    fees = []
    if context.knows_charges or not context.has_exit_charge:
        fees = context.paragraphs("early_exit_fees", charges=exit_charges(context))
    at_maturity = guarantee(context.cases) > 0 and not context.is_for_life
    blocks += context.joined(
        *context.paragraphs(
            "early_exit_effect", lead="label_early_exit", has_guarantee=at_maturity
        ),
        *fees,
    )
    blocks += context.paragraphs("cooling_off", lead="label_cooling_off")
    return Part("holding_period", context.say("heading_holding_period"), tuple(blocks))


def links(context: Context) -> list[TextBlock]:
    """Say where past performance and the monthly scenarios are published."""
    product, option = context.product, context.option
    blocks = _past_performance(context)
    if any(has_monthly_scenarios(case) for case in context.cases):
        url = _address(context, product.monthly_scenarios_url)
        blocks += context.paragraphs("monthly_scenarios_link", url=url)
    elif option and option.scenarios_url and has_funds_own_scenarios(context.case):
        blocks += context.paragraphs("fund_scenarios_link", url=option.scenarios_url)
    return context.joined(*blocks)


def _past_performance(context: Context) -> list[TextBlock]:
    """Give the link and the years. Where the options have several, their documents give them."""
    has_chart = any(option.past for option in context.options)
    own = _address(context, context.product.past_performance_url) if has_chart else ""
    by_url, blocks = past_performance_links(own, context.options), []
    for url, years in by_url.items():
        if url == own or len(by_url) == 1:
            blocks += context.paragraphs(
                "past_performance_link",
                url=url,
                years=_years(context, years),
                most_years=max(years),
            )
    if len(by_url) > 1:
        others = [one for url, years in by_url.items() if url != own for one in years]
        blocks += context.paragraphs("past_performance_by_option", years=_years(context, others))
    return blocks


def _years(context: Context, years: list[int]) -> int | str:
    low, high = min(years), max(years)
    return low if low == high else context.say("range", low=low, high=high)


def _address(context: Context, own: str) -> str:
    if not (address := own or context.manufacturer.website):
        context.error("missing_element", "The document must give the manufacturer's website.")
    return address
