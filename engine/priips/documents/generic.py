"""The generic key information document, with ranges over all options (Articles 10 to 13)."""

from engine.priips.documents.kid import PRODUCT_ELEMENTS, Kid
from engine.priips.documents.kind import About, Candidates
from engine.priips.documents.section import RISKS_AND_COSTS
from engine.priips.records import CaseRecord


class GenericKid(Kid):
    name, label = "generic", "Generic KID"
    about = About.ALL_OPTIONS
    required = (
        *PRODUCT_ELEMENTS,
        *RISKS_AND_COSTS,
        *("option_types", "option_information", "performance_depends_on_option"),
    )

    def owed(self, candidates: Candidates) -> list[tuple[CaseRecord, ...]]:
        """None is made while an option is missing, because its ranges could be too narrow."""
        cases = tuple(candidates.described)
        is_whole = candidates.is_complete and len(cases) == len(candidates.cases)
        return [cases] if cases and is_whole and candidates.wants_generic_kid else []
