"""A static hybrid: a classic and a unit-linked contract that share each premium (Annex II, 28)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.contracts.contract import Contract
from engine.contracts.schedule import schedule_of
from engine.findings import Finding
from engine.priips.figures import Figures


@dataclass(frozen=True)
class Classic:
    """A static hybrid's classic component, and its share of each premium."""

    share: float
    figures: Figures

    def weighted(self, own: float, fund: float) -> float:
        return self.share * own + (1 - self.share) * fund


def classic_component(contract: Contract) -> Contract:
    """The whole premium in the cover fund. Its figures are then scaled by its share."""
    return replace(contract, kind="classic", guaranteed_share=0.0)


def fund_component(contract: Contract) -> Contract:
    return replace(contract, kind="unit_linked", guaranteed_share=0.0, withheld_share=0.0)


def classic_share(contract: Contract, split: Sequence[float] | None) -> tuple[float, list[Finding]]:
    """The share that the product states, or else the least that secures its guarantee."""
    guarantee = schedule_of(contract).guarantee
    secured = max(0.0, schedule_of(classic_component(contract)).guaranteed_sum)
    if split:
        share = split[0]
    else:
        share = guarantee / secured if secured > guarantee else float(guarantee > 0)
    if share * secured > guarantee - 0.005:
        return share, []
    message = (
        f"The classic component, {share:.0%} of each premium, secures {share * secured:,.0f} of a "
        f"guarantee of {guarantee:,.0f}: the tariff promises more than it funds."
    )
    return share, [Finding("warning", "guarantee_top_up", message)]
