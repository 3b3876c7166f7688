"""What is the same on every path: premiums, charges, death cover and guarantees, by month."""

from collections import defaultdict
from collections.abc import Callable

from engine.contracts.schedule import schedule_of
from templates.explain.checks import Checks
from templates.explain.inputs import Inputs
from templates.explain.sheets import Book, Sheet, Style
from templates.explain.terms import (
    MONTH,
    Term,
    absolute,
    both,
    larger,
    smaller,
    span,
    term,
    total,
    when,
)

_TRIALS = 5


class Schedule:
    """`schedule["paid"][month]` is a cell. Months count from 0."""

    def __init__(self, book: Book, inputs: Inputs, checks: Checks, has_cover_fund: bool) -> None:
        self.inputs, self.contract = inputs, inputs.contract
        self.months = range(12 * self.contract.term)
        self._columns: dict[str, list[Term]] = defaultdict(list)
        self._sheet = book.sheet("Schedule", "The contract's terms, month by month", (8, 8))
        self._sheet.note(
            "These are the same on every path. Surpluses can be withdrawn, so the guarantees are "
            "worked out without them."
        )
        for month in self.months:
            self._columns["number"].append(self._sheet.put(month, "Month", month + 1, "whole"))
            self._sheet.put(month, "Year", month // 12 + 1, "whole")
        self._add_premiums()
        self._add_death_cover()
        self._add_asset_charges(has_cover_fund)
        self.guarantee = inputs["guaranteed_share"] * self["paid"][-1]
        self.guaranteed_sum = self.guarantee
        if self.contract.kind == "classic":
            self.guaranteed_sum = self._solve_guaranteed_sum(book)
        self._add_charges()
        if self.contract.kind == "classic":
            self._add_guaranteed_account()
            label = "The account at the guaranteed rate ends at the guaranteed sum"
            checks.add(label, self["guaranteed_account"][-1], self.guaranteed_sum)
        elif self.contract.kind == "hybrid":
            self._add_requirement()

    def __getitem__(self, name: str) -> list[Term]:
        return self._columns[name]

    def at_risk(self, month: int, account: Term) -> Term:
        if self.contract.death.guaranteed_sum:
            return self["sum_at_risk"][month]
        benefit = self.inputs["death_share_of_value"] * account
        return larger(0, larger(benefit, self["death_floor"][month]) - account)

    def floored(self, account: Term) -> Term:
        """A classic account may be negative (Zillmer); no other may."""
        return account if self.contract.kind == "classic" else larger(0, account)

    def _add(
        self, name: str, title: str, formula: Callable[[int], Term | float], style: Style = "money"
    ) -> list[Term]:
        for month in self.months:
            self[name].append(self._sheet.put(month, title, formula(month), style))
        return self[name]

    def _add_premiums(self) -> None:
        inputs, premiums, rate = self.inputs, self.contract.premiums, self.inputs.in_month
        amount, is_due = inputs["premium_amount"], schedule_of(self.contract).months["premium"] > 0
        instalment = amount / premiums.per_year if premiums.per_year > 1 else amount
        gross = self._add("premium", "Gross premium", lambda m: instalment if is_due[m] else 0)
        self._add("paid", "Paid so far", lambda m: self["paid"][-1] + gross[m] if m else gross[m])
        net = self._add("net", "Net premium", lambda m: gross[m] / (1 + inputs["insurance_tax"]))
        last_month = 12 * inputs["cost_acquisition_years"]
        bears = self._add(
            "bears",
            "Bears acquisition cost",
            lambda m: when(both(gross[m] > 0, self["number"][m] <= last_month), 1, 0),
            "whole",
        )
        self._net_sum, count = total(span(net)), total(span(bears))

        def entry(month: int) -> Term:
            cost = rate("cost_acquisition", month) * self._net_sum * bears[month] / count
            return cost + rate("cost_premium", month) * net[month] if premiums.is_single else cost

        self._add("entry", "Entry cost", entry)
        self._add(
            "premium_cost",
            "Cost of a regular premium",
            lambda m: 0 if premiums.is_single else rate("cost_premium", m) * net[m],
        )
        self._add(
            "fixed",
            "Fixed and premium-sum costs",
            lambda m: (rate("cost_fixed", m) + rate("cost_premium_sum", m) * self._net_sum) / 12,
        )

    def _add_death_cover(self) -> None:
        inputs = self.inputs
        charged = self._add(
            "death_rate",
            "Death rate charged",
            lambda m: (1 - inputs["risk_surplus"]) * inputs.in_month("death_rate", m) / 12,
            "factor",
        )
        self._add(
            "fair_death_rate",
            "Its best estimate",
            lambda m: smaller(inputs.fair_death_rate(m) / 12, charged[m]),
            "factor",
        )
        if not self.contract.death.guaranteed_sum:
            share, fixed = inputs["death_share_of_premiums"], inputs["death_fixed"]
            paid = self["paid"]
            self._add(
                "death_floor", "Least death benefit", lambda m: larger(share * paid[m], fixed)
            )

    def _add_asset_charges(self, has_cover_fund: bool) -> None:
        rate, charged = self.inputs.in_month, 1 - self.inputs["cost_surplus"]
        if self.contract.kind != "classic":
            self._add(
                "fund_kept",
                "Left of funds after their charge",
                lambda m: 1 - charged * rate("cost_fund_assets", m) / 12,
                "factor",
            )
        if has_cover_fund:
            self._add(
                "cover_kept",
                "Left of cover fund after its charge",
                lambda m: 1 - charged * rate("cost_cover_assets", m) / 12,
                "factor",
            )
            self._add(
                "least_growth",
                "Guaranteed growth u",
                lambda m: (
                    (1 + rate("guaranteed_rate", m)) ** MONTH
                    * (1 - rate("cost_cover_assets", m) / 12)
                ),
                "factor",
            )

    def _charges(self, month: int, guaranteed_sum: Term) -> Term:
        rate = self.inputs.in_month("cost_guaranteed_sum", month)
        return self["fixed"][month] + rate * larger(guaranteed_sum, 0) / 12

    def _add_charges(self) -> None:
        charges = self._add(
            "charges",
            "Those and guaranteed-sum cost",
            lambda m: self._charges(m, self.guaranteed_sum),
        )
        charged = 1 - self.inputs["cost_surplus"]
        self._add(
            "running",
            "Running costs after surplus",
            lambda m: charged * (self["premium_cost"][m] + charges[m]),
        )

    def _guaranteed_roll(
        self, sheet: Sheet, prefix: str, guaranteed_sum: Term, charges: Callable[[int], Term]
    ) -> tuple[list[Term], list[Term]]:
        """The amounts at risk, and the closing accounts."""
        sums_at_risk, accounts = list[Term](), list[Term]()
        for month in self.months:
            funded = accounts[-1] + self["net"][month] if month else self["net"][month]
            funded = funded - self["entry"][month] - self["premium_cost"][month] - charges(month)
            funded = sheet.put(month, f"{prefix}: after costs", funded)
            if self.contract.death.guaranteed_sum:
                at_risk = larger(0, guaranteed_sum - funded)
            else:
                at_risk = self.at_risk(month, funded)
            sums_at_risk.append(sheet.put(month, f"{prefix}: at risk", at_risk))
            risk_premium = self.inputs.in_month("death_rate", month) / 12 * sums_at_risk[-1]
            closing = (funded - risk_premium) * self["least_growth"][month]
            accounts.append(sheet.put(month, f"{prefix}: closing", closing))
        return sums_at_risk, accounts

    def _add_guaranteed_account(self) -> None:
        self._columns["sum_at_risk"], self._columns["guaranteed_account"] = self._guaranteed_roll(
            self._sheet, "Guaranteed account", self.guaranteed_sum, self["charges"].__getitem__
        )

    def _solve_guaranteed_sum(self, book: Book) -> Term:
        sheet = book.sheet("Guaranteed sum", "The guaranteed sum S", (8,))
        sheet.note(
            "S is what the account reaches at the guaranteed rate, but costs and risk premiums may "
            "depend on S. The secant method finds it in trial rolls, without a circular reference."
        )
        rows = [sheet.skip() for _ in range(_TRIALS + 1)]
        for month in self.months:
            sheet.put(month, "Month", month + 1, "whole")
        # From nearby, few trials are enough, however often the amount at risk has a kink.
        start = term(round(schedule_of(self.contract).guaranteed_sum, -1))
        guesses, misses = list[Term](), list[Term]()
        for trial, row in enumerate(rows):
            if trial < 2:
                guess = guesses[0] + misses[0] if trial else start
            else:
                step = misses[-1] * (guesses[-1] - guesses[-2]) / (misses[-1] - misses[-2])
                guess = when(absolute(misses[-1]) < 1e-7, guesses[-1], guesses[-1] - step)
            is_last = trial == _TRIALS
            sheet.set(row, 0, "Result: S" if is_last else f"Trial {trial + 1}", "general", "plain")
            cell = sheet.set(row, 2, guess, "money", "result" if is_last else "plain")
            guesses.append(
                book.named("guaranteed_sum" + f"_trial_{trial + 1}" * (not is_last), cell)
            )
            if not is_last:
                _, accounts = self._guaranteed_roll(
                    sheet,
                    f"Trial {trial + 1}",
                    guesses[-1],
                    lambda m: self._charges(m, guesses[-1]),
                )
                sheet.set(row, 3, "is missed by", "general", "plain")
                misses.append(sheet.set(row, 4, accounts[-1] - guesses[-1], "difference", "plain"))
        return guesses[-1]

    def _add_requirement(self) -> None:
        """Backwards from maturity: the guarantee and the charges until the next premium."""
        put, required = self._sheet.put, []
        discount, ahead = term(1), term(0)
        for month in reversed(self.months):
            discount = put(month, "Discount from maturity at u", discount, "factor")
            ahead = put(month, "Charges until the next premium", ahead)
            needed = self.inputs["guaranteed_share"] * self["paid"][month] * discount + ahead
            required.append(put(month, "Required at month's end G", needed))
            growth = self["least_growth"][month]
            discount = discount / growth
            ahead = when(self["premium"][month] > 0, 0, self["charges"][month] + ahead / growth)
        self._columns["required"] = required[::-1]
