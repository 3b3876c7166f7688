"""Everything about a contract that is the same on every path, month by month."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.arithmetic import Amount
from engine.arrays import Floats, Integers, by_year
from engine.contracts import terms as term_rules
from engine.contracts.contract import Contract
from engine.contracts.kernel import on_one_path
from engine.contracts.months import own_month, term_rules_of
from engine.contracts.steady_rules import taking_all_but
from engine.findings import ModelError
from engine.formulas import Formula
from engine.memo import Memo
from engine.stated import stated_in
from engine.steps import Steps, Values, apply

# What the guaranteed roll adds to the schedule.
GUARANTEED_TERMS = ("guaranteed_account", "amount_at_risk")
_ROUNDING = 1e-12
# These multiples of the premium are too far apart, and too odd, to fail a formula by chance.
_UNLIKE_ACCOUNTS = (0.937, 0.0173, 61.3)


class Schedule:
    """A contract's `terms`, each of which is an array by month or one number for all months.

    Those of a contract for life cover its whole span.
    """

    def __init__(self, contract: Contract, terms: Values) -> None:
        self.contract, self.terms = contract, terms
        self.months = len(terms["year"])
        self._tables: dict[tuple[str, ...], Floats] = {}
        self._used: dict[str, bool] = {}
        self._exits: dict[int, Schedule] = {}

    def __getitem__(self, name: str) -> Floats:
        return self.table((name,))[:, 0]

    def table(self, names: tuple[str, ...]) -> Floats:
        """Return these terms as `[month, name]`, which is how the kernels read them."""
        if names not in self._tables:
            table = np.empty((self.months, len(names)))
            for column, name in enumerate(names):
                table[:, column] = self.terms[name]
            self._tables[names] = table
        return self._tables[names]

    def at(self, months: int | slice | Integers) -> dict[str, Amount]:
        return {
            name: term[months] if isinstance(term, np.ndarray) and term.ndim else term
            for name, term in self.terms.items()
        }

    def uses(self, name: str) -> bool:
        """Return whether this term is ever anything but 0."""
        if name not in self._used:
            self._used[name] = bool(np.any(self.terms.get(name, 0)))
        return self._used[name]

    @property
    def guarantee(self) -> float:
        """The least that is paid at the end of the term, whatever the account."""
        return 0.0 if self.contract.is_for_life else float(self.terms["guarantee"])

    @property
    def guaranteed_sum(self) -> float:
        return float(self.terms["guaranteed_sum"])

    @cached_property
    def premiums(self) -> tuple[Floats, Floats]:
        """The gross premiums within the term, and the years from each to its end."""
        due = np.nonzero(self["premium"][: 12 * self.contract.term])[0]
        return self["premium"][due], self.contract.term - due / 12

    def on_exit(self, year: int) -> "Schedule":
        """Return the schedule of an exit after this year.

        That is this schedule itself, unless the legal minimum on surrender lowers the acquisition
        costs.
        """
        if year not in self._exits:
            scale = self.exit_scales[year - 1] if year < self.contract.years else 1.0
            self._exits[year] = self._scaled(scale) if scale < 1 - _ROUNDING else self
        return self._exits[year]

    def exits(self, years: Sequence[int]) -> Iterator[tuple[int, int, "Schedule"]]:
        """Yield the column, year and schedule of each exit that has a schedule of its own."""
        for column, year in enumerate(years):
            if (own := self.on_exit(year)) is not self:
                yield column, year, own

    @cached_property
    def exit_scales(self) -> Floats:
        """The share of each acquisition instalment that an exit bears, for each year of exit."""
        due, kept = self["instalment"].cumsum(), self["cost_acquisition_kept"]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(term_rules.exit_scale(kept, due, due[-1])[11::12])

    def _scaled(self, scale: float) -> "Schedule":
        terms = apply(term_rules.ON_EXIT, {**self.terms, "exit_scale": scale})
        if steps := self.contract.kind.guaranteed_month:
            given, results = term_rules.GUARANTEED_ON_EXIT, ("guaranteed_account",)
            terms |= Schedule(self.contract, terms).rolled(steps, given, results)
        return Schedule(self.contract, terms)

    def changed(self, **terms: Amount) -> "Schedule":
        return Schedule(self.contract, {**self.terms, **terms})

    def until(self, year: int) -> "Schedule":
        return Schedule(self.contract, self.at(slice(12 * year)))

    def after(self, years_elapsed: int, account: float, locked: float = 0.0) -> "Schedule":
        """Return the remaining months of a policy in force. Its account joins the first deposit."""
        terms = self.at(slice(12 * years_elapsed, None))
        terms["locked_before"] = locked
        terms["deposit"] = np.append(terms["deposit"][0] + account, terms["deposit"][1:])
        left = replace(self.contract, term=self.contract.years - years_elapsed, runs_for=None)
        return Schedule(left, terms)

    def rolled(
        self, steps: Steps, given: Mapping[str, float], results: tuple[str, ...], order: int = 1
    ) -> dict[str, Floats]:
        """Return the `results` of a roll that needs no market.

        With `order` -1 it runs backwards.
        """
        kernel = on_one_path(own_month(self.contract, steps), tuple(given), results)
        out = np.empty((len(results), self.months))
        table = np.ascontiguousarray(self.table(kernel.terms)[::order])
        kernel.roll(table, np.array(list(given.values()), dtype=float), out)
        if np.isnan(out).any():
            self.find_fault(steps, given)
        return dict(zip(results, out[:, ::order], strict=True))

    def find_fault(self, steps: Steps, given: Mapping[str, float]) -> None:
        """Repeat a compiled roll that gave no number, so that the formula at fault raises."""
        rules, state = own_month(self.contract, steps).rules, dict.fromkeys(steps.state, 0.0)
        for month in range(self.months if self.contract.formulas.all else 0):
            values = apply(rules, {**self.at(month), **given, **state})
            state = {name: values[name] for name in state}


_schedules: Memo[Schedule] = Memo(size=1024)


def schedule_of(contract: Contract) -> Schedule:
    return _schedules.get(contract.fingerprint, lambda: _build(contract))


def calendar(contract: Contract) -> dict[str, Amount]:
    """Return the terms that say when premiums are due, and which rules the contract needs."""
    premiums, death, kind = contract.premiums, contract.death, contract.kind
    month, due = np.arange(12 * contract.years), np.zeros(12 * contract.years)
    per_year = 1 if premiums.is_single else premiums.per_year
    due[: 12 * (premiums.years or 1) : 12 // per_year] = 1
    may_be_less, glide = any(death.rates) and death.share_of_value < 1, contract.glide_path
    return (
        term_rules.UNLESS_SET
        | taking_all_but()
        | {
            "year": month // 12 + 1,
            "month": month % 12 + 1,
            "age": month // 12 + (contract.entry_age or 0),
            "term": contract.years,
            "payment_due": due,
            "payments_made": due.cumsum(),
            "next_payment_due": np.append(due[1:], 0.0),
            "starts_year": (month % 12 == 0).astype(float),
            "ends_year": (month % 12 == 11).astype(float),
            "months_left": month[::-1],
            "months_of_term_left": np.maximum(12 * contract.term - 1 - month, 0),
            "is_last_month": (month == month[-1]).astype(float),
            "payments": int(due.sum()),
            "payments_per_year": per_year,
            "is_single": int(premiums.is_single),
            "lowest_account": kind.lowest_account,
            "has_cover_pot": int("cover" in kind.pots),
            "has_fund_pot": int("option" in kind.pots),
            "has_protected_pot": int("protected" in kind.pots),
            "is_endowment": int(death.guaranteed_sum),
            "risk_follows_account": int(any(death.rates) and not death.guaranteed_sum),
            "benefit_may_be_less": int(may_be_less),
            "counts_earnings": int("earned" in kind.state and contract.withheld_share > 0),
            "has_glide_path": int(glide is not None),
            "glides_protected_pot": int(bool(glide and glide.is_in_protected_pot)),
        }
    )


def formula_faults(contract: Contract) -> Iterator[tuple[Formula, str]]:
    """Yield each formula that has no value in some month whatever the account, with the error.

    This needs no roll. A formula that fails only for some accounts does so when it is computed.
    """
    terms = apply(term_rules.BEFORE_GUARANTEED_SUM, _given(contract))
    formulas, whole = contract.formulas, Schedule(contract, terms)
    for one in formulas.all:
        is_on_exit = one in (formulas.surrender_charge, formulas.on_surrender)
        values = whole.at(slice(11, -1, 12) if is_on_exit else slice(None))
        rule, errors = one.rule(), []
        for account in _UNLIKE_ACCOUNTS:
            try:
                rule.on(values | {"account": account * contract.premiums.amount})
            except ModelError as error:
                errors.append(str(error))
        if len(errors) == len(_UNLIKE_ACCOUNTS):
            yield one.formula, errors[0]


def _given(contract: Contract) -> dict[str, Amount]:
    def monthly(value: float | tuple[float, ...]) -> Amount:
        if not isinstance(value, tuple):
            return np.float64(value)
        return np.repeat(by_year(value, contract.years), 12) if value[1:] else value[0]

    return calendar(contract) | {one.name: monthly(one.value) for one in stated_in(contract)}


def _build(contract: Contract) -> Schedule:
    terms, kind = apply(term_rules_of(contract), _given(contract)), contract.kind
    terms["guaranteed_sum"] = terms["guarantee"]
    if contract.death.is_term_fix:
        terms |= _rolled_back(Schedule(contract, terms), term_rules.DISCOUNTING)
    if kind.guaranteed_month:
        terms |= _guaranteed_roll(Schedule(contract, terms), kind.guaranteed_month)
    terms = apply(term_rules.AFTER_GUARANTEED_SUM, terms)
    if kind.backward_month:
        terms |= _rolled_back(Schedule(contract, terms), kind.backward_month)
    return Schedule(contract, terms)


def _rolled_back(schedule: Schedule, steps: Steps) -> dict[str, Floats]:
    return schedule.rolled(steps, {}, tuple(one.name for one in steps.rules), order=-1)


def _guaranteed_roll(schedule: Schedule, steps: Steps) -> dict[str, Amount]:
    """Return the guaranteed sum S, with the terms of the guaranteed account A_H.

    S is the final A_H, and the charges on A_H depend on S. The secant method finds this fixed point
    quickly, since the dependence is piecewise linear. Where it fails, halving does. A formula with
    a threshold can make A_H jump across S, and then the lower side of the jump counts.
    """

    def roll(guess: float) -> tuple[dict[str, Amount], float]:
        given = term_rules.WITHOUT_SURPLUS | {"guaranteed_sum": guess}
        terms = schedule.rolled(steps, given, GUARANTEED_TERMS)
        return terms | {"guaranteed_sum": guess}, float(terms["guaranteed_account"][-1]) - guess

    previous, previous_excess = 0.0, roll(0.0)[1]
    guess, trials = previous_excess, [(previous, previous_excess)]
    for _ in range(100):
        terms, excess = roll(guess)
        if abs(excess) <= 1e-12 * max(1.0, abs(guess)):
            return terms
        trials.append((guess, excess))
        if excess == previous_excess:
            break
        step = excess * (guess - previous) / (excess - previous_excess)
        previous, previous_excess, guess = guess, excess, guess - step
    high = min((guess for guess, excess in trials if excess < 0), default=-np.inf)
    lows = [guess for guess, excess in trials if excess > 0 and guess < high]
    if not lows:
        raise ModelError("the tariff has no guaranteed sum that its own charges allow")
    low = max(lows)
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if roll(middle)[1] > 0 else (low, middle)
    terms = roll(high)[0]
    # Almost nobody reaches the end of a contract for life, so its final A_H is far less exact.
    if schedule.contract.is_for_life:
        return terms
    return terms | {"guaranteed_sum": float(terms["guaranteed_account"][-1])}
