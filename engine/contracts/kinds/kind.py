"""The base class of the kinds of contract: their pots, keys, market inputs and rules."""

from typing import Literal

from engine.contracts.rules import PAY_IN
from engine.market.inputs import COVER, OPTION, PROTECTED, MarketInput
from engine.named import Named
from engine.steps import Rules, Steps

Pot = Literal["cover", "protected", "option"]
POTS: tuple[Pot, ...] = ("cover", "protected", "option")


class Kind(Named):
    pots: tuple[Pot, ...]
    # Keys of a product file: those that it must have, and those that only some kinds may.
    needed_keys: tuple[str, ...]
    further_keys: tuple[str, ...] = ()

    # What it keeps from month to month.
    state: tuple[str, ...] = ("account",)
    lowest_account = 0.0
    # Steps 4 and 5 of the month. Without `growth`, the tariff brings a month of its own.
    allocation: Rules = ()
    growth: Rules = ()
    # Where the pots' shares differ from path to path, one rule for each pot sums its balances.
    balances: Rules = ()
    # These give the `bonus`, of which a part may be withheld before maturity.
    bonus: Rules = ()

    # Rolls an account that is guaranteed at any time. It gives the minimum scenario, and ends at
    # the guaranteed sum. Without it, the minimum and that sum are the guarantee at maturity.
    guaranteed_month: Steps | None = None
    # Gives further terms, from maturity back to the start.
    backward_month: Steps | None = None

    @property
    def market_inputs(self) -> tuple[MarketInput, ...]:
        """Return the market inputs that its month reads. By default they are its pots' growth."""
        return tuple(one for one in (COVER, OPTION, PROTECTED) if one.name in self.pots)

    def month(self, with_balances: bool = False) -> Steps:
        sums = self.balances if with_balances else ()
        rules = (*PAY_IN, *self.allocation, *sums, *self.growth)
        return Steps(rules, (*self.state, *(one.name for one in sums)))

    @property
    def split(self) -> tuple[float, ...] | None:
        """The shares of the `POTS` if the kind has only one pot, and otherwise None."""
        return tuple(float(pot in self.pots) for pot in POTS) if len(self.pots) == 1 else None
