"""All that a Swiss offer's figures depend on."""

from dataclasses import dataclass, field

from engine.content import Content
from engine.contracts.contract import Contract
from engine.corridor.assumptions import AssetClass
from engine.priips.case import Choices


@dataclass(frozen=True)
class CorridorCase(Content):
    """`fund` is the option's mix of classes; `further_costs` are its costs above the allowance."""

    contract: Contract
    fund: AssetClass
    early_years: int = 5
    further_costs: float = 0.0
    choices: Choices = field(default_factory=Choices)
