"""Everything about a contract that is the same on every path, month by month."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import MONTH, Floats, Records, by_year
from engine.contracts.contract import ByYear, Contract
from engine.findings import ModelError
from engine.memo import Memo

MONTH_FIELDS = np.dtype(
    [
        (name, np.float64)
        for name in (
            "premium",  # gross, due at the start of the month
            "paid",  # gross premiums so far
            "net_premium",
            "entry_cost",
            "premium_cost",  # the share of a regular premium, which is a running cost
            "charges",
            "deposit",  # net premium less the three above
            "death_rate",  # for one month
            "fair_death_rate",
            "death_multiple",  # of the account
            "death_floor",
            "sum_at_risk",  # S - A_H of an endowment, the same on every path
            "cover_kept",  # the share of the pot that is left after its asset charge
            "fund_kept",
            "guaranteed_rate",
            "cover_floor",  # u: the least that the cover fund can grow by
            "required",  # G: what a hybrid needs at the end of the month
            "guaranteed_account",  # A_H at the end of the month
            "surrender",
            "surrender_fixed",
        )
    ]
)


@dataclass(frozen=True, eq=False)
class Schedule:
    contract: Contract
    months: Records
    guaranteed_sum: float

    @property
    def guarantee(self) -> float:
        """The least that is paid at maturity, whatever the account."""
        return self.contract.guaranteed_share * float(self.months["paid"][-1])

    @cached_property
    def premiums(self) -> tuple[Floats, Floats]:
        """The gross premiums, and the years from each to maturity."""
        due = np.nonzero(self.months["premium"])[0]
        return self.months["premium"][due], self.contract.term - due / 12

    def after(self, years_elapsed: int, account: float) -> "Schedule":
        """The remaining months of a policy in force. Its account comes in as the first deposit."""
        months = self.months[12 * years_elapsed :].copy()
        months["deposit"][0] += account
        contract = replace(self.contract, term=self.contract.term - years_elapsed)
        return Schedule(contract, months, self.guaranteed_sum)


_schedules: Memo[Schedule] = Memo(size=1024)


def schedule_of(contract: Contract) -> Schedule:
    return _schedules.get(contract.fingerprint, lambda: _build(contract))


def amount_at_risk(month: Records, account: Floats) -> Floats:
    benefit = np.maximum(month["death_multiple"] * account, month["death_floor"])
    return np.asarray(np.maximum(0, benefit - account) + month["sum_at_risk"])


def _build(contract: Contract) -> Schedule:
    # Surpluses can be withdrawn, so what is guaranteed is worked out without them.
    certain = replace(contract, cost_surplus=0.0, risk_surplus=0.0)
    if contract.kind == "classic":
        guaranteed_sum = _guaranteed_sum(certain)
    else:
        guaranteed_sum = contract.guaranteed_share * float(_premiums(contract).sum())
    months, guaranteed = _months(contract, guaranteed_sum), _months(certain, guaranteed_sum)
    if contract.kind == "classic":
        months["guaranteed_account"], months["sum_at_risk"] = _roll_at_guaranteed_rate(
            guaranteed, guaranteed_sum if contract.death.guaranteed_sum else None
        )
    if contract.kind == "hybrid":
        months["required"] = _required(guaranteed, contract.guaranteed_share)
        months["cover_floor"] = guaranteed["cover_floor"]
    return Schedule(contract, months, guaranteed_sum)


def _premiums(contract: Contract) -> Floats:
    terms, due = contract.premiums, np.zeros(12 * contract.term)
    if terms.years is None:
        due[0] = terms.amount
    else:
        due[: 12 * terms.years : 12 // terms.per_year] = terms.amount / terms.per_year
    return due


def _months(contract: Contract, guaranteed_sum: float) -> Records:
    def monthly(values: ByYear) -> Floats:
        return np.repeat(by_year(values, contract.term), 12)

    charges, death, charged = contract.charges, contract.death, 1 - contract.cost_surplus
    months = np.zeros(12 * contract.term, MONTH_FIELDS)
    months["premium"] = gross = _premiums(contract)
    months["paid"] = paid = np.cumsum(gross)
    months["net_premium"] = net = gross / (1 + contract.premiums.tax)

    instalments = (gross > 0) & (np.arange(len(gross)) < 12 * charges.acquisition_years)
    acquisition = monthly(charges.acquisition) * net.sum() * instalments / instalments.sum()
    if contract.premiums.is_single:
        months["entry_cost"] = acquisition + monthly(charges.premium) * net
    else:
        months["entry_cost"] = acquisition
        months["premium_cost"] = charged * monthly(charges.premium) * net
    yearly = monthly(charges.fixed) + monthly(charges.premium_sum) * net.sum()
    yearly += monthly(charges.guaranteed_sum) * max(guaranteed_sum, 0.0)
    months["charges"] = charged * yearly / 12
    months["deposit"] = net - months["entry_cost"] - months["premium_cost"] - months["charges"]

    months["death_rate"] = (1 - contract.risk_surplus) * monthly(death.rates) / 12
    months["fair_death_rate"] = np.minimum(monthly(death.fair_rates) / 12, months["death_rate"])
    months["death_multiple"] = death.share_of_value
    floor = np.maximum(death.share_of_premiums * paid, death.fixed)
    months["death_floor"] = -np.inf if death.guaranteed_sum else floor

    months["cover_kept"] = 1 - charged * monthly(charges.cover_assets) / 12
    months["fund_kept"] = 1 - charged * monthly(charges.fund_assets) / 12
    months["guaranteed_rate"] = monthly(contract.guaranteed_rate)
    months["cover_floor"] = (1 + months["guaranteed_rate"]) ** MONTH * months["cover_kept"]
    months["surrender"] = monthly(charges.surrender)
    months["surrender_fixed"] = monthly(charges.surrender_fixed)
    return months


def _roll_at_guaranteed_rate(months: Records, sum_insured: float | None) -> tuple[Floats, Floats]:
    """A_H at each month's end, and an endowment's amount at risk in that month."""
    account, accounts, sums_at_risk = 0.0, [], []
    columns = ["deposit", "death_rate", "death_multiple", "death_floor", "cover_floor"]
    for deposit, death_rate, multiple, floor, growth in months[columns].tolist():
        account += deposit
        sum_at_risk = 0.0 if sum_insured is None else max(0.0, sum_insured - account)
        at_risk = max(0.0, max(multiple * account, floor) - account) + sum_at_risk
        account = (account - death_rate * at_risk) * growth
        accounts.append(account)
        sums_at_risk.append(sum_at_risk)
    return np.array(accounts), np.array(sums_at_risk)


def _guaranteed_sum(contract: Contract) -> float:
    """S is the final A_H, whose charges depend on S: a piecewise linear fixed point."""

    def excess(guess: float) -> float:
        insured = guess if contract.death.guaranteed_sum else None
        return float(_roll_at_guaranteed_rate(_months(contract, guess), insured)[0][-1]) - guess

    previous, previous_excess = 0.0, excess(0.0)
    guess = previous_excess
    for _ in range(100):
        current_excess = excess(guess)
        if abs(current_excess) <= 1e-12 * max(1.0, abs(guess)):
            return guess
        step = current_excess * (guess - previous) / (current_excess - previous_excess)
        previous, previous_excess, guess = guess, current_excess, guess - step
    raise ModelError("the tariff has no guaranteed sum that its own charges allow")


def _required(months: Records, share: float) -> Floats:
    """The guarantee and the charges until the next premium, discounted at the guaranteed rate."""
    discount, charges_ahead, required = 1.0, 0.0, []
    for premium, paid, charges, growth in reversed(
        months[["premium", "paid", "charges", "cover_floor"]].tolist()
    ):
        required.append(share * paid * discount + charges_ahead)
        discount /= growth
        charges_ahead = 0.0 if premium else charges + charges_ahead / growth
    return np.array(required[::-1])
