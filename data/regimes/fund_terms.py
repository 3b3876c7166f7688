"""A fund's costs and credit risk, which are needed even where Category 4 cannot model the fund."""

from collections.abc import Sequence
from typing import NamedTuple

from data.funds import ept_fields as fields
from data.funds.entry import FundEntry
from engine.findings import ModelError
from engine.market.funds import FundCosts

Holdings = Sequence[tuple[float, FundEntry]]

# Columns that may be left out, unless one of these EPT fields says that there is a value.
_DECLARED_BY = {
    "performance_fee": (fields.HAS_PERFORMANCE_FEE, fields.HAS_CARRIED_INTEREST),
    "crm": (fields.HAS_CREDIT_RISK,),
}


class FundTerms(NamedTuple):
    """`costs` are net of the `rebate`."""

    costs: FundCosts
    rebate: float
    crm: float


def stated_terms(holdings: Holdings) -> FundTerms:
    """Weighted, and with a missing value as none. A negative transaction cost counts as 0."""

    def weighted(column: str, least: float = 0.0) -> float:
        return sum(share * max(least, one.values.get(column) or 0) for share, one in holdings)

    rebate = weighted("rebate")
    costs = weighted("transaction_cost"), weighted("performance_fee")
    return FundTerms(
        FundCosts(weighted("management_cost") - rebate, *costs), rebate, weighted("crm", least=1)
    )


def complete_terms(holdings: Holdings) -> FundTerms:
    """As a KID needs them. Raises ModelError where a value is missing or could not be read."""
    for _, entry in holdings:
        needed = ["management_cost", *(["transaction_cost"] if entry.ept else [])]
        needed += [key for key, flags in _DECLARED_BY.items() if "Y" in map(entry.ept.get, flags)]
        if missing := [column for column in needed if entry.values.get(column) is None]:
            raise ModelError(
                f"Fund {entry.id} has no usable {' and no '.join(missing)}, which its document "
                "needs; give it in funds/funds.csv."
            )
        if (entry.values.get("rebate") or 0) > entry.values["management_cost"]:
            raise ModelError(f"Fund {entry.id} has a rebate that is more than its management_cost.")
    return stated_terms(holdings)
