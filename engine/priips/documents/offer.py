"""The page of a Swiss offer, with its three projections (the SVV's rules, sections 1 and 5)."""

from engine.priips.documents.kid import NAMES_AND_CONTACT
from engine.priips.documents.kind import Candidates, DocumentKind
from engine.priips.records import CaseRecord


class OfferPage(DocumentKind):
    name, label = "offer", "Offer"
    parts = ("offered_product", "projections", "notices")
    needs_example_amount = False
    product_facts = NAMES_AND_CONTACT
    required = ("offer_corridor", "offer_not_guaranteed", "offer_past", "offer_method")

    def owed(self, candidates: Candidates) -> list[tuple[CaseRecord, ...]]:
        return [(case,) for case in candidates.cases] if candidates.has_offers else []
