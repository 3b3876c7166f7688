"""The Swiss offer page: three projections, and the notices of the SVV's rules (sections 1, 5)."""

import math
from collections.abc import Sequence
from dataclasses import replace

from engine.priips.disclosures import guarantee, has_risk_premium
from templates.documents.context import Context
from templates.documents.parts.performance import Scenarios, paid_row
from templates.documents.parts.product import option_objectives, product_part
from templates.documents.view import AnyBlock, FactList, FigureRow, FigureTable, Part, YearColumn

PROJECTIONS = ("unfavourable", "moderate", "favourable")
_MOST_COLUMNS = 5


def offered_product_part(context: Context) -> Part:
    product = product_part(context)
    described = (
        *context.paragraphs("type", lead="label_type"),
        *context.paragraphs("insurance_benefits", lead="label_insurance_benefits"),
        *option_objectives(context, lead="label_option_objectives"),
    )
    return replace(product, blocks=product.blocks + described)


def projections_part(context: Context) -> Part:
    facts = [
        context.fact("term", context.holding_period),
        context.fact("premium", context.example_investment()),
    ]
    if context.case.entry_age is not None:
        facts.append(context.fact("entry_age", str(context.case.entry_age)))
    blocks: list[AnyBlock] = [*context.paragraphs("offer_corridor", "strong")]
    blocks.append(FactList("scenario_head", tuple(facts)))
    scenarios = Scenarios(context)
    years = scenarios.years
    tables = max(1, math.ceil(len(years) / _MOST_COLUMNS))
    width = max(1, math.ceil(len(years) / tables))
    blocks += [_table(context, scenarios, years[n * width :][:width]) for n in range(tables)]
    blocks += context.paragraphs("offer_costs", "note")
    return Part("projections", context.say("heading_projections"), tuple(blocks))


def _table(context: Context, scenarios: Scenarios, years: Sequence[int]) -> FigureTable:
    say = context.say
    rows = [scenarios.minimum_row(years)] if "minimum" in scenarios.names else []
    for name in PROJECTIONS:
        label = say(f"offer_{name}")
        assumed = scenarios.rates(name, years, "steady_return", places=2)
        earned = scenarios.rates(name, years, places=2)
        rows += [
            FigureRow(name, label, say("offer_payout"), scenarios.amounts(name, years), "strong"),
            FigureRow(f"{name}_assumed", label, say("assumed_return"), assumed, "continued"),
            FigureRow(f"{name}_return", label, say("return_after_costs"), earned, "continued"),
        ]
    rows.append(paid_row(context, "invested", years))
    rows += scenarios.death_rows(years)
    if has_risk_premium(context.cases):
        rows.append(paid_row(context, "risk_premiums", years))
    columns = tuple(YearColumn(say("after_years", years=year), year) for year in years)
    return FigureTable("scenario_table", say("scenarios"), columns, tuple(rows))


def notices_part(context: Context) -> Part:
    blocks = context.paragraphs("offer_not_guaranteed", "warning")
    blocks += context.paragraphs("offer_past") + context.paragraphs("offer_method")
    # The expected projection may need no risk premium where the unfavourable one does.
    blocks += context.paragraphs("offer_risk_premium")
    if guarantee(context.cases) > 0:
        blocks += context.paragraphs("guarantee_conditions")
    if "other_information" in context.product.texts.get(context.language, {}):
        blocks += context.paragraphs("other_information")
    return Part("notices", context.say("heading_notices"), tuple(blocks))
