"""The specific information on one option, which goes with a generic KID (Article 14)."""

from engine.priips.documents.kind import Candidates, DocumentKind
from engine.priips.documents.section import RISKS_AND_COSTS, SCENARIOS
from engine.priips.records import CaseRecord


class OptionDocument(DocumentKind):
    name, label = "option", "Option"
    parts = ("option_purpose", "product", "option_description", "risks", "costs", "links")
    required = ("option_objectives", *RISKS_AND_COSTS, *SCENARIOS)
    wished_pages = 2
    has_alert = describes_option = True

    def owed(self, candidates: Candidates) -> list[tuple[CaseRecord, ...]]:
        return [(case,) for case in candidates.described] if candidates.wants_generic_kid else []
