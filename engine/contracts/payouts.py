"""What the customer receives for an account. Accounts are `[..., year]`, at the ends of `years`."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Records
from engine.contracts.schedule import Schedule, amount_at_risk


class Payouts:
    def __init__(self, schedule: Schedule, years: Sequence[int]) -> None:
        contract = schedule.contract
        self.month: Records = schedule.months[12 * np.array(years) - 1]
        early = np.array(years) < contract.term
        self._guaranteed = self.month["guaranteed_account"].copy()
        self._withheld_share = contract.withheld_share * early
        self._share_paid = 1 - self.month["surrender"] * early
        self._fee = self.month["surrender_fixed"] * early
        self._least = schedule.guarantee * ~early
        if contract.death.guaranteed_sum:
            self.month["sum_at_risk"] = np.maximum(0, schedule.guaranteed_sum - self._guaranteed)

    def vested(self, account: Floats) -> Floats:
        """The account less the terminal bonus that is withheld before maturity."""
        withheld = self._withheld_share * np.maximum(0, account - self._guaranteed)
        return np.asarray(np.maximum(0, account - withheld))

    def before_top_up(self, account: Floats) -> Floats:
        return np.asarray(np.maximum(0, self.vested(account) * self._share_paid - self._fee))

    def on_survival(self, account: Floats) -> Floats:
        return np.asarray(np.maximum(self.before_top_up(account), self._least))

    def on_death(self, account: Floats) -> Floats:
        return np.asarray(np.maximum(0, account + amount_at_risk(self.month, account)))

    def account_for(self, payout: Floats) -> Floats:
        """The inverse of `before_top_up`; not finite where no account gives this payout."""
        with np.errstate(divide="ignore", invalid="ignore"):
            vested = (payout + self._fee) / self._share_paid
            bonus = (vested - self._guaranteed) / (1 - self._withheld_share)
        return np.where(vested > self._guaranteed, self._guaranteed + bonus, vested)


@lru_cache(maxsize=1024)
def payouts_of(schedule: Schedule, years: tuple[int, ...]) -> Payouts:
    """Shared by all options of a tariff."""
    return Payouts(schedule, years)
