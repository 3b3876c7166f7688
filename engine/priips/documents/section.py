"""The sections on risk, performance and costs, for an insurer who lays out the rest itself."""

from engine.priips.documents.kind import Candidates, DocumentKind
from engine.priips.records import CaseRecord

RISKS_AND_COSTS = (
    *("risk_indicator", "risk_explanation", "default_risk", "costs_over_time", "cost_footnote"),
    *("entry_costs", "exit_costs", "management_costs", "transaction_costs", "performance_costs"),
    "tax_note",
)
SCENARIOS = ("scenarios_uncertain", "stress_explanation")


class Sections(DocumentKind):
    name, label, rank = "section", "Sections", 4
    parts = ("risks", "costs")
    required = (*RISKS_AND_COSTS, *SCENARIOS)
    formats = ("html", "fragment", "json")
    has_logo = False

    def owed(self, candidates: Candidates) -> list[tuple[CaseRecord, ...]]:
        return [(case,) for case in candidates.rated]
