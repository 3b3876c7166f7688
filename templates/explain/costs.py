"""Both cost tables, from steady rolls with and without each kind of cost."""

from templates.explain.checks import Checks
from templates.explain.content import Explanation, Key
from templates.explain.payouts import Payouts
from templates.explain.schedule import Schedule
from templates.explain.steady import ALL_COSTS, Steady, SteadyRolls
from templates.explain.terms import Term, added, term

_LEFT_OUT = {
    "entry": "entry costs",
    "transaction": "transaction costs",
    "performance": "performance fees",
    "risk": "risk premiums",
}


class Costs:
    def __init__(
        self,
        explanation: Explanation,
        schedule: Schedule,
        rolls: SteadyRolls,
        payouts: Payouts,
        checks: Checks,
    ) -> None:
        self._explanation, self._term = explanation, explanation.contract.term
        self._schedule, self._rolls, self._payouts, self._checks = schedule, rolls, payouts, checks
        self._formulas: dict[Key, Term] = {}

    def at(self, moderate: Steady) -> dict[Key, Term]:
        first = self._first_year_roll()
        purpose = "For the annual cost impact after one year."
        first_free = self._rolls.roll("Year 1 without costs", purpose, first.j, 1, ALL_COSTS)
        last, last_free = first, first_free
        if self._term > 1:
            purpose = "For the annual cost impact. Risk premiums are at their best estimate."
            last = moderate
            last_free = self._rolls.roll("Without costs", purpose, last.j, self._term, ALL_COSTS)
        for year in [row.year for row in self._explanation.computed.costs]:
            roll, free = (first, first_free) if year == 1 else (last, last_free)
            month = 12 * year - 1
            payout = self._payouts.on_survival(
                f"{roll.name}, for costs", year, roll.accounts[month]
            )
            vested = self._payouts.on_survival(free.name, year, free.accounts[month]).vested
            after = self._payouts.annual_return("With costs", year, payout.before_top_up)
            before = self._payouts.annual_return("Without costs", year, vested)
            total = roll.costs[month] + (payout.vested - payout.before_top_up)
            self._formulas["total_costs", "", year] = total
            self._formulas["annual_impact", "", year] = before - after
            self._formulas["invested", "", year] = self._schedule["paid"][month]
            # Of a one-year term, only a simulated case's moderate j is known.
            if self._term > 1 or self._explanation.live == "all":
                self._formulas["risk_premiums", "", year] = moderate.risk_premiums[month]
        self._formulas["return_before_costs", "", 0] = before
        self._formulas["return_after_costs", "", 0] = after
        self._add_cost_rows(last.j, before, after)
        return self._formulas

    def _add_cost_rows(self, j: Term, before: Term, after: Term) -> None:
        gains = {}
        for kind, what in _LEFT_OUT.items():
            purpose = f"The gain in return, against the roll with all costs, is that of the {what}."
            roll = self._rolls.roll(f"Without {what}", purpose, j, self._term, (kind,))
            payout = self._payouts.on_survival(roll.name, self._term, roll.accounts[-1])
            rate = self._payouts.annual_return(roll.name, self._term, payout.before_top_up)
            gains[kind] = rate - after
        self._formulas["risk_premium_impact", "", 0] = gains.pop("risk")
        gains |= {"management": before - after - added(gains.values()), "exit": term(0)}
        self._formulas |= {("impact", kind, self._term): gain for kind, gain in gains.items()}

    def _first_year_roll(self) -> Steady:
        computed, name = self._explanation.computed, "Year 1 with costs"
        is_literal = self._explanation.choices.first_year_costs == "literal" and not any(
            finding.code == "first_year_costs" for finding in computed.findings
        )
        rule = "repays the premiums" if is_literal else "leaves the account unchanged as it grows"
        purpose = f"For year 1 the law assumes a net performance of 0 %: the j that {rule}."
        roll = self._rolls.roll(name, purpose, computed.costs[0].steady_return or 0.0, 1, (), True)
        if is_literal:
            payout = self._payouts.on_survival(name, 1, roll.accounts[-1]).before_top_up
            self._checks.add(f"'{name}' {rule}", payout, self._schedule["paid"][11])
        else:
            self._checks.add(f"'{name}' {rule}", roll.growth[0], 1, "factor")
        return roll
