"""The checks that a document holds all that it must, and is no longer than the law allows."""

from collections.abc import Iterator, Mapping, Sequence

from engine.findings import Finding
from engine.priips.documents.kind import DocumentKind

# Each page's width and height in points.
PageSizes = Sequence[tuple[float, float]]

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
_WHERE_TO_GIVE = {
    "website": "the manufacturer's website",
    "phone": "the manufacturer's phone",
    "option_objectives": "the option's objectives in this language",
    "cost_footnote": "the returns before and after costs",
}
_A4 = (595, 842)


def text_breaches(
    kind: DocumentKind, texts: Mapping[str, Sequence[str]], counted: Mapping[str, str]
) -> Iterator[Finding]:
    """Yield an error for each required element that is missing, and each text that is too long.

    `texts` are the paragraphs that a document prints, by element. `counted` has the part of an
    element that its limit applies to, where that is not all of it.
    """
    for element in kind.required:
        if element not in texts:
            name = _WHERE_TO_GIVE.get(element, f"the text '{element}'")
            yield Finding("error", "missing_element", f"The document must give {name}.")
    for element, (limit, source) in CHARACTER_LIMITS.items():
        if (length := len(counted.get(element, " ".join(texts.get(element, ()))))) > limit:
            message = f"The text '{element}' has {length} characters; {source} allows {limit}."
            if element in counted:
                message += (
                    f" Say it more briefly in the product's text '{element}': {counted[element]}"
                )
            yield Finding("error", "character_limit", message)


def page_breaches(
    kind: DocumentKind, sizes: PageSizes, texts: Mapping[str, Sequence[str]]
) -> Iterator[Finding]:
    if kind.most_pages and len(sizes) > kind.most_pages:
        lengths = sorted(((len(" ".join(own)), key) for key, own in texts.items()), reverse=True)
        longest = ", ".join(f"{key} ({length:,})" for length, key in lengths[:_LONGEST_NAMED])
        message = (
            f"The KID has {len(sizes)} pages; the law allows {kind.most_pages}. Shorten its texts. "
            f"The longest, in characters: {longest}."
        )
        yield Finding("error", "page_limit", message)
    if kind.most_pages and {tuple(sorted(map(round, size))) for size in sizes} != {_A4}:
        yield Finding("error", "page_size", "The KID's pages are not A4.")
