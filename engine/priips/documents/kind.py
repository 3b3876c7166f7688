"""What a kind of document says about itself."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import Literal, NamedTuple

from engine.findings import Finding
from engine.named import Named
from engine.priips.disclosures import EXAMPLE_AMOUNTS, needs_alert, undescribed_charges
from engine.priips.records import CaseRecord, OptionRecord, ProductRecord, Texts

DraftReason = Literal[
    "stand_in_wording",
    "illustrative",
    "made_up_prices",
    "undecided",
    "no_launch_year",
    "few_paths",
    "demo_values",
    "corrected_method",
    "example_amount",
    "undescribed_charge",
]


class About(Enum):
    """What one document covers. Each value is the pattern of such a document's id."""

    CASE = "{0.case_id}"
    # All options of one premium type and term. The document prints their figures as ranges.
    ALL_OPTIONS = "{0.product}-{0.premium}-{0.term}"
    # One option of a product, whatever the premium type and term.
    ONE_OPTION = "{0.product}-{0.option}"

    def subject(self, case: CaseRecord) -> str:
        """Return the id of the document that covers this case."""
        return self.value.format(case)


class Candidates(NamedTuple):
    """The cases of one product for which documents may be owed in one language.

    They share a premium type and a term, except for a kind that is about one option, which is
    given all cases of the product. `is_complete` says that no option is missing among them.
    `has_offers` says that the standard asks for offers, and not for the regulation's documents.
    """

    product: ProductRecord
    cases: Sequence[CaseRecord]
    options: Mapping[str, OptionRecord]
    language: str
    is_complete: bool
    has_offers: bool

    @property
    def rated(self) -> list[CaseRecord]:
        """The cases that fall under the regulation and have a risk class."""
        return [] if self.has_offers else [c for c in self.cases if c.figures.sri is not None]

    @property
    def described(self) -> list[CaseRecord]:
        """The rated cases, if the product has texts for whole documents in this language."""
        return self.rated if wants_whole_kid(self.product.texts, self.language) else []

    @property
    def wants_generic_kid(self) -> bool:
        return self.product.has_generic_kid and all(case.option for case in self.rated)


def wants_whole_kid(texts: Texts, language: str) -> bool:
    """Return whether a product has any text in this language other than its name."""
    return bool(texts.get(language, {}).keys() - {"name"})


class DocumentKind(Named):
    """A kind of document. Its title is the wording's slot `title_<name>`."""

    # What the index page calls it, and its place there among a case's documents.
    label: str
    rank = 1
    about = About.CASE

    # Its parts in their order, by their names in `templates/documents/compose.py`. Any other name
    # is a part that prints the slots `heading_<name>` and `<name>`.
    parts: tuple[str, ...]
    # What the part "product" states. By default that is little, as the product's KID has the rest.
    product_facts: tuple[str, ...] = ("identifier", "option", "isin", "manufacturer")
    # The elements without which it is held back.
    required: tuple[str, ...] = ()

    formats: tuple[str, ...] = ("html", "pdf")
    # The law's limit, in pages of A4.
    most_pages: int | None = None
    # The pages that it should fit, although it may take more. It is then always set closely.
    wished_pages: int | None = None
    # Whether only the regulation's example investments can make it final.
    needs_example_amount = True
    has_logo = True
    has_chart = False
    # Whether it prints the scenarios of earlier months.
    has_months = False
    has_risk_class = True
    # Whether it prints the comprehension alert where the insurer has decided for it.
    has_alert = False
    # Whether it describes its option, so that the option's texts can hold it back.
    describes_option = False

    @property
    def title(self) -> str:
        return f"title_{self.name}"

    @property
    def has_ranges(self) -> bool:
        return self.about is About.ALL_OPTIONS

    def owed(self, candidates: Candidates) -> list[tuple[CaseRecord, ...]]:
        """Return the cases of each document of this kind that is owed."""
        raise NotImplementedError

    def option(self, options: Sequence[OptionRecord]) -> OptionRecord | None:
        """Return the option that a document names, given the options of its cases."""
        return options[0] if options and not self.has_ranges else None

    def needs_alert(self, product: ProductRecord, options: Sequence[OptionRecord]) -> bool | None:
        """Return whether it prints the comprehension alert. None is undecided."""
        return self.has_alert and needs_alert(product, options, self.has_ranges)

    def breaches(self, cases: Sequence[CaseRecord]) -> Iterator[Finding]:
        """Yield an error for each reason why the law allows no such document for these cases."""
        return iter(())

    def draft_reasons(
        self,
        product: ProductRecord,
        cases: Sequence[CaseRecord],
        options: Sequence[OptionRecord],
        language: str,
    ) -> dict[DraftReason, bool]:
        """Return what can make a document a draft, apart from its wording, and whether it does.

        The document explains each reason with the slot `draft_<reason>`.
        """
        case = cases[0]
        is_example = case.amount == EXAMPLE_AMOUNTS[case.premium]
        lacking = undescribed_charges(product, case.figures.exit_charge is not None, language)
        return {
            "illustrative": product.illustrative,
            "made_up_prices": any(option.made_up_prices for option in options),
            "undecided": self.needs_alert(product, options) is None,
            "few_paths": product.few_paths,
            "corrected_method": any(case.may_be_corrected for case in cases),
            "example_amount": self.needs_example_amount and not is_example,
            "undescribed_charge": "costs" in self.parts and any(lacking),
        }
