"""Builds a document's view model from the parts that its kind names."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import replace

from engine.priips.documents.kind import About, DraftReason
from templates.documents.compliance import texts_of
from templates.documents.context import Context
from templates.documents.parts.costs import costs_part
from templates.documents.parts.holding import holding_part, links
from templates.documents.parts.monthly import monthly_part
from templates.documents.parts.offer import notices_part, offered_product_part, projections_part
from templates.documents.parts.past_performance import past_performance_part
from templates.documents.parts.performance import performance_blocks
from templates.documents.parts.product import (
    description_part,
    option_description_part,
    product_part,
)
from templates.documents.parts.risk import risk_blocks
from templates.documents.view import Document, Issue, Part, Subject
from templates.documents.wording import one_line


def _text_part(context: Context, element: str, key: str = "") -> Part:
    blocks = tuple(context.paragraphs(key or element))
    return Part(element, context.say(f"heading_{element}"), blocks)


def _risks_part(context: Context) -> Part:
    blocks = risk_blocks(context) + performance_blocks(context)
    blocks += context.paragraphs("tax_note")
    return Part("risks", context.say("heading_risks"), tuple(blocks))


def _other_information_part(context: Context) -> Part:
    part = _text_part(context, "other_information")
    return replace(part, blocks=(*part.blocks, *links(context)))


def _links_part(context: Context) -> Part | None:
    if blocks := tuple(links(context)):
        return Part("other_information", context.say("heading_other_information"), blocks)
    return None


# A builder returns None where the document has no need of its part.
PARTS: dict[str, Callable[[Context], Part | None]] = {
    "product": product_part,
    "description": description_part,
    "risks": lambda context: context.once(_risks_part),
    "costs": lambda context: context.once(costs_part),
    "holding_period": holding_part,
    "other_information": _other_information_part,
    "option_purpose": lambda context: _text_part(context, "purpose", "option_purpose"),
    "option_description": option_description_part,
    "links": _links_part,
    "offered_product": offered_product_part,
    "projections": projections_part,
    "notices": notices_part,
    "past_performance": past_performance_part,
    "monthly_scenarios": monthly_part,
}


def compose(context: Context, subject: str) -> Document:
    """Return the document without its date and version."""
    kind, case, option = context.kind, context.case, context.option
    built = (PARTS[n](context) if n in PARTS else _text_part(context, n) for n in kind.parts)
    parts = tuple(filter(None, built))
    option_name = one_line(option.name) if option else None
    heading, is_of_case = context.say(kind.title), kind.about is not About.ONE_OPTION
    subtitle = " · ".join(filter(None, (option_name, context.variant() if is_of_case else "")))
    reasons = _draft_reasons(context, parts)
    return Document(
        kind=kind.name,
        language=context.language,
        title=f"{heading}: {context.product_name} · {subtitle}",
        heading=heading,
        subtitle=subtitle,
        subject=Subject(
            id=subject,
            manufacturer=one_line(context.manufacturer.name),
            product=case.product,
            product_name=context.product_name,
            identifier=context.product.identifier,
            option=option.option if option else None,
            option_name=option_name,
            isin=option.isin if option else None,
            premium=case.premium if is_of_case else "",
            term=case.term if is_of_case else 0,
            currency=context.product.currency,
            methods=tuple(sorted({figures.method for figures in context.figures if is_of_case})),
        ),
        is_draft=bool(reasons),
        draft_reasons=reasons,
        draft_label=context.say("draft") if reasons else "",
        draft_notice=" ".join(context.say(f"draft_{reason}") for reason in reasons),
        page_label=context.say("page"),
        parts=parts,
        # How the date is worded is content, although the date and version are not.
        issue=Issue(text=context.wording.phrases["issued"].source + context.say("label_date")),
        stand_ins=tuple(sorted(context.stand_ins)),
    )


def _draft_reasons(context: Context, parts: Sequence[Part]) -> tuple[DraftReason, ...]:
    product, language = context.product, context.language
    applies: dict[DraftReason, bool] = {
        "stand_in_wording": bool(context.stand_ins),
        **context.kind.draft_reasons(product, context.cases, context.options, language),
        "demo_values": _prints_demo(context, parts),
    }
    return tuple(reason for reason, is_so in applies.items() if is_so)


def _prints_demo(context: Context, parts: Sequence[Part]) -> bool:
    texts = context.manufacturer.name, *(text for _, text in texts_of(parts))
    has_logo = context.demo.is_logo and context.kind.has_logo
    return has_logo or any(map(context.demo.found_in, texts))


def issued(context: Context, document: Document, date: datetime.date, version: int) -> Document:
    """Return the document with its date and version, which Annex I also wants under "Product"."""
    day = context.format.date(date)
    parts = list(document.parts)
    for index, part in enumerate(parts):
        if part.element == "product" and part.blocks[0].type == "facts":
            facts = replace(
                part.blocks[0], facts=(*part.blocks[0].facts, context.fact("date", day))
            )
            parts[index] = replace(part, blocks=(facts, *part.blocks[1:]))
    issue = Issue(date.isoformat(), version, context.say("issued", date=day, version=version))
    return replace(document, parts=tuple(parts), issue=issue)
