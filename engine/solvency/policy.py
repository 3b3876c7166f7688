"""Describes a policy in force, and what is assumed about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from engine.arrays import Floats
from engine.contracts.contract import ByYear, Contract
from engine.market.cover_fund import Crediting
from engine.market.funds import Investment
from engine.market.inputs import Backing
from engine.market.model import MarketModel


@dataclass(frozen=True)
class Expenses:
    """What the insurer spends. The amounts are for a year, in today's money.

    `acquisition` is a share of the sum of net premiums, and is paid when a policy starts.
    """

    per_policy: float = 0.0
    per_pension: float = 0.0
    premium: float = 0.0
    acquisition: float = 0.0
    inflation: float = 0.0


@dataclass(frozen=True, eq=False)
class Annuity:
    """A yearly pension in advance, which `take_up` of the survivors buy with their payout.

    `factors[k]` is the tariff's price, at `rate`, of a pension of 1 from its year k on. With a
    `crediting`, the pension rises by what the cover fund credits above `rate`.
    """

    factors: Floats
    rate: float
    take_up: float
    crediting: Crediting | None = None


@dataclass(frozen=True, eq=False)
class Policy:
    """A group of `count` equal policies on their anniversary, before the premium that is then due.

    `death_rates` are the best estimate for each year from now to the last payment, and
    `lapse_rates` are by policy year. Once the term is over, `account` is the pension's reserve.
    """

    id: str
    product: str
    contract: Contract
    market: MarketModel
    years_elapsed: int
    account: float
    death_rates: Floats
    count: float = 1.0
    crediting: Crediting | None = None
    # The funds that it holds, by the name of the market input that each serves.
    funds: Mapping[str, Investment] = field(default_factory=dict)
    # A hybrid's state beside its account: L, and what its terminal bonus is measured on.
    locked: float = 0.0
    earned: float = 0.0
    lapse_rates: ByYear = (0.0,)
    expenses: Expenses = field(default_factory=Expenses)
    annuity: Annuity | None = None

    @property
    def remaining(self) -> int:
        """The number of years to maturity."""
        return max(0, self.contract.term - self.years_elapsed)

    @property
    def horizon(self) -> int:
        """The number of years to the last payment."""
        return self.remaining + (len(self.annuity.factors) if self.annuity else 0)

    @property
    def backing(self) -> Backing:
        """The funds and the crediting of its account from now on.

        A pension in payment has neither.
        """
        if not self.remaining:
            return self.contract.backed_by({}, None)
        crediting = self.crediting and _after(self.crediting, self.years_elapsed)
        return self.contract.backed_by(self.funds, crediting)

    @property
    def pension_crediting(self) -> Crediting | None:
        if not (self.annuity and self.annuity.crediting):
            return None
        rule, rate = self.annuity.crediting, self.annuity.rate
        return replace(rule, guaranteed_rate=(rate,), declaration_shift=rule.declaration_shift[-1:])


def remaining_years(values: ByYear, years_elapsed: int) -> ByYear:
    return values[years_elapsed:] or values[-1:]


def _after(crediting: Crediting, years: int) -> Crediting:
    if len(crediting.guaranteed_rate) == len(crediting.declaration_shift) == 1:
        return crediting
    return replace(
        crediting,
        guaranteed_rate=remaining_years(crediting.guaranteed_rate, years),
        declaration_shift=remaining_years(crediting.declaration_shift, years),
    )
