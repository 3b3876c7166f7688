"""The bar chart of an option's past performance (Annex VIII)."""

from collections.abc import Sequence

from engine.priips.documents.kind import About, Candidates, DocumentKind, DraftReason
from engine.priips.records import CaseRecord, OptionRecord, ProductRecord


class PastPerformanceChart(DocumentKind):
    name, label, rank = "past_performance", "Past performance", 2
    about = About.ONE_OPTION
    parts = ("product", "past_performance")
    has_chart, has_risk_class = True, False

    def owed(self, candidates: Candidates) -> list[tuple[CaseRecord, ...]]:
        """Return the first case of each option with prices, since one chart serves them all."""
        first = {case.option: case for case in reversed(candidates.rated) if case.option}
        options = candidates.options
        return [(first[id_],) for id_ in sorted(first) if id_ in options and options[id_].past]

    def draft_reasons(
        self,
        product: ProductRecord,
        cases: Sequence[CaseRecord],
        options: Sequence[OptionRecord],
        language: str,
    ) -> dict[DraftReason, bool]:
        """The chart rests on the fund's own prices, so no calibration or method can spoil it."""
        past = options[0].past
        assert past
        return {
            "made_up_prices": past.is_made_up,
            "no_launch_year": past.launched is None,
            "few_paths": product.few_paths,
        }
