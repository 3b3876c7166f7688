"""All that the workbook of one case is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine.contracts.contract import Contract
from engine.market.cover_fund import Crediting
from engine.market.funds import Investment
from engine.methods.method import Formulas, KnownPath
from engine.methods.trace import PathTrace
from engine.priips.breakdown import Breakdown
from engine.priips.choices import Choices
from engine.priips.figures import Figures

# A figure is known by its column in the stored tables, its scenario or kind of cost, and its year.
Key = tuple[str, str, int]


class InputLine(NamedTuple):
    group: str
    label: str
    value: float | str
    source: str


@dataclass(frozen=True)
class Explanation:
    """`reference` is what the formulas are held against, and `computed` what they start from.

    The two differ only where today's code does not give a stored run's figures.
    `live` says which figures have formulas, and `notes` tell the reader the same. `sources` are by
    an input's name in the formulas, and `further` are the inputs that no formula uses.
    """

    case_id: str
    notes: Sequence[str]
    currency: str
    is_stored: bool
    reference: Figures
    computed: Figures
    live: Formulas
    contract: Contract
    choices: Choices
    crediting: Crediting | None
    funds: Mapping[str, Investment]
    best_estimate: float | None
    traces: Sequence[PathTrace]
    projections: Sequence[KnownPath]
    sources: Mapping[str, str]
    further: Sequence[InputLine]
    breakdown: Breakdown
