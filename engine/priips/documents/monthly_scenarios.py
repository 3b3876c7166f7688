"""The scenarios of every month, which a Category 2 product must publish (Article 8(3))."""

from engine.priips.disclosures import has_funds_own_scenarios
from engine.priips.documents.kind import Candidates, DocumentKind
from engine.priips.records import CaseRecord


class MonthlyScenarioTables(DocumentKind):
    name, label, rank = "monthly_scenarios", "Monthly scenarios", 3
    parts = ("product", "monthly_scenarios")
    required = ("monthly_introduction",)
    has_months, has_risk_class = True, False

    def owed(self, candidates: Candidates) -> list[tuple[CaseRecord, ...]]:
        return [(case,) for case in candidates.rated if case.months and has_monthly_scenarios(case)]


def has_monthly_scenarios(case: CaseRecord) -> bool:
    """Return whether the case is of Category 2, and has scenarios that are not just its fund's."""
    return case.figures.category == 2 and not has_funds_own_scenarios(case)
