"""The whole key information document of one case (Annex I)."""

from collections.abc import Iterator, Sequence

from engine.findings import Finding
from engine.priips.disclosures import has_funds_own_scenarios
from engine.priips.documents.kind import Candidates, DocumentKind
from engine.priips.documents.section import RISKS_AND_COSTS, SCENARIOS
from engine.priips.records import CaseRecord

NAMES_AND_CONTACT = (
    *("product", "identifier", "option", "isin"),
    *("manufacturer", "group", "website", "phone"),
)
PRODUCT_ELEMENTS = (
    *("purpose", "product", "manufacturer", "website", "phone", "supervisor", "type", "term"),
    *("objectives", "intended_investor", "insurance_benefits", "insolvency", "holding_period"),
    *("complaints", "other_information"),
)


class Kid(DocumentKind):
    name, label, rank = "kid", "KID", 0
    parts = (
        *("purpose", "product", "description", "risks", "insolvency", "costs"),
        *("holding_period", "complaints", "other_information"),
    )
    product_facts = (*NAMES_AND_CONTACT, "supervisor", "authorisation")
    required: tuple[str, ...] = (*PRODUCT_ELEMENTS, *RISKS_AND_COSTS, *SCENARIOS)
    most_pages = 3
    has_alert = True

    def owed(self, candidates: Candidates) -> list[tuple[CaseRecord, ...]]:
        return [] if candidates.wants_generic_kid else [(case,) for case in candidates.described]

    def breaches(self, cases: Sequence[CaseRecord]) -> Iterator[Finding]:
        """Its scenarios must be the whole policy's, unless it has ranges (Article 10(a))."""
        if not self.has_ranges and has_funds_own_scenarios(cases[0]):
            message = (
                "A KID for one option must show the policy's scenarios, but there are only the "
                "fund's published ones, without the policy's costs. Put the fund's prices into "
                'prices/, or set documents.options_as = "generic" in the product.'
            )
            yield Finding("error", "funds_own_scenarios", message)
