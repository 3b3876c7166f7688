"""A fund's running costs, which these regimes need even where Category 4 cannot model it."""

from data.funds.entry import FundEntry
from engine.findings import ModelError
from engine.market.funds import FundCosts


def fund_costs(entry: FundEntry, required: bool = True) -> tuple[FundCosts, float]:
    """The costs net of the rebate, and the rebate."""
    if required and entry.values.get("management_cost") is None:
        raise ModelError(f"Fund {entry.id} states no management_cost, which the cost tables need.")
    management, transaction, performance, rebate = (
        float(entry.values.get(name) or 0.0)
        for name in ("management_cost", "transaction_cost", "performance_fee", "rebate")
    )
    return FundCosts(management - rebate, transaction, performance), rebate
