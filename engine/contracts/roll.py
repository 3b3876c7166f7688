"""The monthly roll of the account: the definition, which the compiled kernel must match."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Records
from engine.contracts.schedule import Schedule, amount_at_risk


@dataclass(frozen=True)
class Pots:
    """Growth factors: the cover fund's monthly factor by year, and the funds' by month.

    `floor` is the least monthly factor of the protected pot's fund.
    """

    cover: Floats
    protected: Floats
    free: Floats
    floor: float = 0.0


def roll(schedule: Schedule, pots: Pots) -> tuple[Floats, Floats]:
    """The account at each year's end, and each pot's sum of balances. Arrays are `[time, path]`."""
    kind = schedule.contract.kind
    paths = (pots.cover if kind == "classic" else pots.free).shape[1]
    account, balances, year_ends = np.zeros(paths), np.zeros((3, paths)), []
    for index, month in enumerate(schedule.months):
        account, _ = pay_in(month, account, schedule.contract.lowest_account)
        if kind == "classic":
            account = account * pots.cover[index // 12] * month["cover_kept"]
        elif kind == "unit_linked":
            account = account * pots.free[index] * month["fund_kept"]
        else:
            cover, protected, free = allocate(month, account, pots.floor)
            balances += (cover, protected, free)
            in_funds = protected * pots.protected[index] + free * pots.free[index]
            in_cover = cover * pots.cover[index // 12]
            account = in_cover * month["cover_kept"] + in_funds * month["fund_kept"]
        if index % 12 == 11:
            year_ends.append(account)
    return np.array(year_ends), balances


def pay_in(month: Records, account: Floats, lowest: float) -> tuple[Floats, Floats]:
    """Steps 1 to 3: premium, charges, risk premium. Gives the account and the risk premium."""
    account = np.maximum(account + month["deposit"], lowest)
    after = np.maximum(account - month["death_rate"] * amount_at_risk(month, account), lowest)
    return after, account - after


def allocate(month: Records, account: Floats, floor: float) -> tuple[Floats, Floats, Floats]:
    """Step 4: as little in the cover fund as secures the guarantee after the worst month."""
    required, worst = month["required"], floor * month["fund_kept"]
    cover = np.clip((required - worst * account) / (month["cover_floor"] - worst), 0, account)
    protected = np.minimum(account - cover, required / worst) if worst else account - cover
    return cover, protected, account - cover - protected
