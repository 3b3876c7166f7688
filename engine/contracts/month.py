"""What a custom tariff's `step` function sees of one month."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Records
from engine.contracts.schedule import amount_at_risk
from engine.findings import ModelError

COST_KINDS = ("entry", "management", "transaction", "performance")


class Month:
    """One month of the contract, on all paths at once.

    priipflow calls `step` on the simulated paths, and again at constant returns and with single
    kinds of cost left out. So money must grow through `invest`, and costs go through `charge`.

    Attributes:
        index: Whole months since the start, from 0.
        remaining: Whole months to maturity after this one.
        account: The account at the start of the month, one value for each path.
        premium: The gross premium that is due now, or 0.
        premiums_paid: The gross premiums so far, this month's included.
        state: A dictionary that is kept from month to month, for the tariff's own use.
    """

    def __init__(
        self,
        index: int,
        months: Records,
        account: Floats,
        state: dict[str, Any],
        growth: Callable[[str, int], Floats],
        left_out: Collection[str] = (),
    ) -> None:
        self.index = index
        self.remaining = len(months) - index - 1
        self.account = account
        self.premium = float(months["premium"][index])
        self.premiums_paid = float(months["paid"][index])
        self.state = state
        self._terms, self._growth, self._left_out = months[index], growth, left_out
        self._costs = self._risk_premium = np.zeros_like(account)
        self._invested: list[tuple[str, Floats, Floats]] = []

    def pay_in(self, account: ArrayLike) -> Floats:
        """The account after the premium, and the charges and risk premium of the product file."""
        terms = self._terms
        funded = np.asarray(account) + terms["net_premium"]
        funded = funded - self.charge("entry", np.minimum(terms["entry_cost"], funded))
        running = terms["premium_cost"] + terms["charges"]
        funded = funded - self.charge("management", np.minimum(running, funded))
        if terms["death_rate"] == 0 or "risk" in self._left_out:
            return np.asarray(funded)
        rate = terms["fair_death_rate" if "management" in self._left_out else "death_rate"]
        risk_premium = np.minimum(rate * amount_at_risk(terms, funded), funded)
        self._risk_premium = self._risk_premium + risk_premium
        if rate > 0:
            self._costs = self._costs + risk_premium * (1 - terms["fair_death_rate"] / rate)
        return np.asarray(funded - risk_premium)

    def charge(self, kind: str, amount: ArrayLike) -> Floats:
        """Record a cost, and give the amount to subtract from the account.

        `kind` is "entry", "management", "transaction" or "performance".
        """
        if kind not in COST_KINDS:
            raise ModelError(f"{kind!r} is no kind of cost; use one of {', '.join(COST_KINDS)}")
        taken = self._on_each_path(0 if kind in self._left_out else amount)
        self._costs = self._costs + taken
        return np.asarray(taken)

    def invest(self, pot: str, amount: ArrayLike) -> Floats:
        """What `amount` is worth after a month in a pot, after that pot's costs.

        `pot` is "option", "cover", or the id of a fund that the product lists under `funds`.
        """
        invested = self._on_each_path(amount)
        grown = invested * self._growth(pot, self.index)
        self._invested.append((pot, invested, grown))
        return np.asarray(grown)

    def _on_each_path(self, amount: ArrayLike) -> Floats:
        return np.full_like(self.account, amount)
