"""What a custom tariff's `step` function sees of one month."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.contracts.steady_rules import CHARGE_KINDS
from engine.findings import ModelError
from engine.steps import Rules, Values, apply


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
        remaining: int,
        terms: Values,
        paying_in: Rules,
        account: Floats,
        state: dict[str, Any],
        growth: Callable[[str, int], Floats],
    ) -> None:
        self.index, self.remaining, self.account, self.state = index, remaining, account, state
        self.premium, self.premiums_paid = float(terms["premium"]), float(terms["paid"])
        self._terms, self._paying_in, self._growth = terms, paying_in, growth
        # The results of the rules, each time that `pay_in` ran them.
        self._paid_in: list[Values] = []
        self._sums = dict.fromkeys(("costs", "risk_premiums"), np.zeros_like(account))
        self._invested: list[tuple[str, Floats, Floats]] = []

    def pay_in(self, account: ArrayLike) -> Floats:
        """Return the account after the premium, and the product file's charges and risk premium."""
        opening = {"account": self._on_each_path(account)}
        values = apply(self._paying_in, {**self._terms, **self._sums, **opening})
        self._sums = {name: values[name] for name in self._sums}
        self._paid_in.append(values)
        return np.asarray(values["account"])

    def charge(self, kind: str, amount: ArrayLike) -> Floats:
        """Record a cost, and return the amount to subtract from the account.

        `kind` is "entry", "management", "transaction" or "performance".
        """
        if kind not in CHARGE_KINDS:
            raise ModelError(f"{kind!r} is no kind of cost; use one of {', '.join(CHARGE_KINDS)}")
        taken = self._on_each_path(amount if self._terms[f"takes_{kind}"] else 0)
        self._sums["costs"] = self._sums["costs"] + taken
        return np.asarray(taken)

    def invest(self, pot: str, amount: ArrayLike) -> Floats:
        """Return what `amount` is worth after a month in a pot, after that pot's costs.

        `pot` is "option", "cover", or the id of a fund that the product lists under `funds`.
        """
        invested = self._on_each_path(amount)
        grown = invested * self._growth(pot, self.index)
        self._invested.append((pot, invested, grown))
        return np.asarray(grown)

    def _on_each_path(self, amount: ArrayLike) -> Floats:
        return np.full_like(self.account, amount)
