"""The kinds of document, by the names that stored tables, settings and templates give them."""

from typing import TYPE_CHECKING, Literal

from engine.priips.documents.generic import GenericKid
from engine.priips.documents.kid import Kid
from engine.priips.documents.monthly_scenarios import MonthlyScenarioTables
from engine.priips.documents.offer import OfferPage
from engine.priips.documents.option import OptionDocument
from engine.priips.documents.past_performance import PastPerformanceChart
from engine.priips.documents.section import Sections

# A run makes its documents in this order.
DOCUMENT_KINDS = {
    kind.name: kind
    for kind in (
        Sections(),
        MonthlyScenarioTables(),
        Kid(),
        GenericKid(),
        OptionDocument(),
        OfferPage(),
        PastPerformanceChart(),
    )
}

# The type of a kind's name, which Pydantic checks in the settings and lists in the JSON schema.
if TYPE_CHECKING:
    KindName = str
else:
    KindName = Literal[tuple(DOCUMENT_KINDS)]
