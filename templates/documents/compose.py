"""Which parts each kind of document has, and in which order."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import replace

from engine.priips.disclosures import needs_alert
from engine.priips.documents import WITH_ALERT, DocumentKind
from templates.documents.compliance import texts_of
from templates.documents.context import Context
from templates.documents.parts.costs import costs_part
from templates.documents.parts.holding import holding_part, links
from templates.documents.parts.monthly import monthly_part
from templates.documents.parts.offer import notices_part, projections_part
from templates.documents.parts.past_performance import past_performance_part
from templates.documents.parts.performance import performance_blocks
from templates.documents.parts.product import (
    description_part,
    option_description_part,
    option_objectives,
    product_part,
)
from templates.documents.parts.risk import risk_blocks
from templates.documents.view import Document, DraftReason, Issue, Part, Subject, TextBlock
from templates.documents.wording import one_line


def _text_part(
    context: Context, element: str, key: str = "", then: Sequence[TextBlock] = ()
) -> Part:
    blocks = [*context.paragraphs(key or element), *then]
    return Part(element, context.say(f"heading_{element}"), tuple(blocks))


def _risks_part(context: Context) -> Part:
    blocks = risk_blocks(context) + performance_blocks(context)
    return Part("risks", context.say("heading_risks"), tuple(blocks))


def _sections(context: Context) -> list[Part]:
    return [context.once(_risks_part), context.once(costs_part)]


def _kid(context: Context) -> list[Part]:
    return [
        _text_part(context, "purpose"),
        product_part(context),
        description_part(context),
        context.once(_risks_part),
        _text_part(context, "insolvency"),
        context.once(costs_part),
        holding_part(context),
        _text_part(context, "complaints"),
        _text_part(
            context, "other_information", then=context.paragraphs("tax_note") + links(context)
        ),
    ]


def _option(context: Context) -> list[Part]:
    parts = [
        _text_part(context, "purpose", "option_purpose"),
        product_part(context),
        option_description_part(context),
        *_sections(context),
    ]
    if blocks := tuple(links(context)):
        parts.append(Part("other_information", context.say("heading_other_information"), blocks))
    return parts


def _offer(context: Context) -> list[Part]:
    product = product_part(context)
    described = context.paragraphs("type", lead="label_type")
    described += context.paragraphs("insurance_benefits", lead="label_insurance_benefits")
    blocks = (
        *product.blocks,
        *described,
        *option_objectives(context, lead="label_option_objectives"),
    )
    return [replace(product, blocks=blocks), projections_part(context), notices_part(context)]


_PARTS: dict[DocumentKind, Callable[[Context], list[Part]]] = {
    "section": _sections,
    "kid": _kid,
    "generic": _kid,
    "option": _option,
    "offer": _offer,
    "past_performance": lambda context: [product_part(context), past_performance_part(context)],
    "monthly_scenarios": lambda context: [product_part(context), monthly_part(context)],
}


def compose(context: Context, subject: str) -> Document:
    """The document without its date and version."""
    parts = tuple(_PARTS[context.kind](context))
    reasons = _draft_reasons(context, parts)
    case, option = context.case, context.option
    option_name = one_line(option.name) if option else None
    heading = context.say(f"title_{context.kind}")
    variant = f"{context.say(f'{case.premium}_premium')}, {context.period}"
    # Past performance is the same for every premium type and term.
    is_of_case = context.kind != "past_performance"
    subtitle = " · ".join(filter(None, (option_name, variant * is_of_case)))
    return Document(
        kind=context.kind,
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
        stand_ins=() if context.is_first_form else tuple(sorted(context.stand_ins)),
    )


def _draft_reasons(context: Context, parts: Sequence[Part]) -> tuple[DraftReason, ...]:
    """A reason needs its name in `DraftReason`, its line here, and the label `draft_<name>`."""
    product, option = context.product, context.option
    past = option.past if option and context.kind == "past_performance" else None
    applies: dict[DraftReason, bool] = {
        "stand_in_wording": bool(context.stand_ins),
        "illustrative": product.illustrative and not past,
        "made_up_prices": past.is_made_up
        if past
        else any(one.made_up_prices for one in context.options),
        "undecided": context.kind in WITH_ALERT and needs_alert(product, option) is None,
        "no_launch_year": past is not None and past.launched is None,
        "few_paths": product.few_paths,
        "demo_values": not context.is_first_form and _prints_demo(context, parts),
    }
    return tuple(reason for reason, is_so in applies.items() if is_so)


def _prints_demo(context: Context, parts: Sequence[Part]) -> bool:
    texts = context.manufacturer.name, *(text for _, text in texts_of(parts))
    has_logo = context.demo.is_logo and context.kind != "section"
    return has_logo or any(map(context.demo.found_in, texts))


def issued(context: Context, document: Document, date: datetime.date, version: int) -> Document:
    """The document with its date and version, which Annex I also wants under "Product"."""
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
