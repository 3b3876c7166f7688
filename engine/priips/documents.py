"""Which documents a product owes, what each must hold, and how long it may be."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from engine.findings import Finding
from engine.priips.records import FIRST_FORM, CaseRecord, OptionRecord, ProductRecord, Texts

DocumentKind = Literal[
    "section", "kid", "generic", "option", "offer", "past_performance", "monthly_scenarios"
]
OwedDocument = tuple[DocumentKind, tuple[CaseRecord, ...]]
# Each page's width and height in points.
PageSizes = Sequence[tuple[float, float]]

WITH_ALERT = ("kid", "generic", "option")
WITHOUT_RISK_CLASS = ("past_performance", "monthly_scenarios")
_MOST_PAGES = 3
_PAGE_LIMITED = ("kid", "generic")
_LONGEST_NAMED = 6
CHARACTER_LIMITS = {
    "risk_explanation": (300, "Annex III, element B"),
    "other_risks": (200, "Annex III, element E"),
    "fund_currency_risk": (200, "Annex III, element E"),
    "scenario_explanation": (300, "Annex V"),
    "entry_costs": (300, "Annex VII"),
    "exit_costs": (300, "Annex VII"),
    "management_costs": (150, "Annex VII"),
    "transaction_costs": (300, "Annex VII"),
    "performance_costs": (300, "Annex VII"),
    "cost_dependence": (150, "Annex VII"),
    "past_change": (150, "Annex VIII, 9(c)"),
}
_SECTIONS = (
    *("risk_indicator", "risk_explanation", "default_risk", "costs_over_time", "cost_footnote"),
    *("entry_costs", "exit_costs", "management_costs", "transaction_costs", "performance_costs"),
)
_SCENARIOS = ("scenarios_uncertain", "stress_explanation")
_WHOLE = (
    *("purpose", "product", "manufacturer", "website", "phone", "supervisor", "type", "term"),
    *("objectives", "intended_investor", "insurance_benefits", "insolvency", "holding_period"),
    *("complaints", "other_information"),
)
_REQUIRED: dict[DocumentKind, tuple[str, ...]] = {
    "section": (*_SECTIONS, *_SCENARIOS),
    "kid": (*_WHOLE, *_SECTIONS, *_SCENARIOS),
    "generic": (*_WHOLE, *_SECTIONS, "option_information", "performance_depends_on_option"),
    "option": ("option_objectives", *_SECTIONS, *_SCENARIOS),
    "offer": ("offer_corridor", "offer_not_guaranteed", "offer_past", "offer_method"),
    "past_performance": (),
    "monthly_scenarios": ("monthly_introduction",),
}
_WHERE_TO_GIVE = {
    "website": "the manufacturer's website",
    "phone": "the manufacturer's phone",
    "option_objectives": "the option's objectives in this language",
    "cost_footnote": "the returns before and after costs",
}
# A guarantee may exist at maturity only, and the first form then has no words for it.
ROWS_WITH_GAPS = ("minimum",)
_A4 = (595, 842)


def documents_owed(
    product: ProductRecord, cases: Sequence[CaseRecord], language: str, complete: bool
) -> list[OwedDocument]:
    """For the cases of one premium type and term. `complete` says that no option is missing."""
    rated = tuple(case for case in cases if case.figures.sri is not None)
    documents: list[OwedDocument] = [("section", (case,)) for case in rated]
    monthly = (case for case in rated if case.months and has_monthly_scenarios(product, case))
    documents += [("monthly_scenarios", (case,)) for case in monthly]
    if not rated or not wants_whole_kid(product.texts, language):
        return documents
    if product.options_as != "generic" or not all(case.option for case in rated):
        return documents + [("kid", (case,)) for case in rated]
    if complete and len(rated) == len(cases):
        documents.append(("generic", rated))
    return documents + [("option", (case,)) for case in rated]


def wants_whole_kid(texts: Texts, language: str) -> bool:
    """A translated name alone is no wish for one."""
    return bool(texts.get(language, {}).keys() - {"name"})


def has_monthly_scenarios(product: ProductRecord, case: CaseRecord) -> bool:
    """Article 8(3). A fund's published scenarios are not the product's calculation."""
    figures = case.figures
    return product.form > FIRST_FORM and figures.category == 2 and figures.method != "published"


def past_performance_owed(
    cases: Sequence[CaseRecord], options: Mapping[str, OptionRecord]
) -> list[OwedDocument]:
    """One for each option with prices, whatever the premium type and term."""
    rated = {case.option: case for case in reversed(cases) if case.figures.sri is not None}
    return [
        ("past_performance", (rated[id_],))
        for id_ in sorted(filter(None, rated))
        if id_ in options and options[id_].past
    ]


def text_breaches(
    kind: DocumentKind, texts: Mapping[str, Sequence[str]], counted: Mapping[str, str]
) -> Iterator[Finding]:
    """`texts` are the paragraphs that a document prints, by element.

    `counted` has the part of an element that its limit applies to, where that is not all of it.
    """
    for element in _REQUIRED[kind]:
        if element not in texts:
            name = _WHERE_TO_GIVE.get(element, f"the text '{element}'")
            yield Finding("error", "missing_element", f"The document must give {name}.")
    for element, (limit, source) in CHARACTER_LIMITS.items():
        if (length := len(counted.get(element, " ".join(texts.get(element, ()))))) > limit:
            message = f"The text '{element}' has {length} characters; {source} allows {limit}."
            yield Finding("error", "character_limit", message)


def is_too_long(kind: DocumentKind, sizes: PageSizes) -> bool:
    return kind in _PAGE_LIMITED and len(sizes) > _MOST_PAGES


def page_breaches(
    kind: DocumentKind, sizes: PageSizes, texts: Mapping[str, Sequence[str]]
) -> Iterator[Finding]:
    if is_too_long(kind, sizes):
        lengths = sorted(((len(" ".join(own)), key) for key, own in texts.items()), reverse=True)
        longest = ", ".join(f"{key} ({length:,})" for length, key in lengths[:_LONGEST_NAMED])
        message = (
            f"The KID has {len(sizes)} pages; the law allows {_MOST_PAGES}. Shorten its texts. "
            f"The longest, in characters: {longest}."
        )
        yield Finding("error", "page_limit", message)
    if kind in _PAGE_LIMITED and {tuple(sorted(map(round, size))) for size in sizes} != {_A4}:
        yield Finding("error", "page_size", "The KID's pages are not A4.")
