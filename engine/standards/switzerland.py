"""Switzerland: the SVV's performance corridor of December 2011, for offers."""

from collections.abc import Sequence

from engine.contracts.kinds import UNIT_LINKED
from engine.methods.corridor import CORRIDOR
from engine.priips.documents import OwedDocument
from engine.priips.records import CaseRecord, ProductRecord
from engine.standards.standard import Standard


class Switzerland(Standard):
    name, country, currency, territory = "CH", "Switzerland", "CHF", "CH"
    is_in_eu = False
    methods = {UNIT_LINKED: CORRIDOR}
    other_kinds = "the Swiss corridor is for unit_linked products"
    refused_keys = {"glide_path": "the Swiss corridor is for a constant mix of asset classes"}

    def documents(
        self, product: ProductRecord, cases: Sequence[CaseRecord], language: str, complete: bool
    ) -> list[OwedDocument]:
        return [("offer", (case,)) for case in cases]


SWITZERLAND = Switzerland()
