"""Both cost tables, from steady rolls with and without each kind of cost."""

from engine.priips.costs import LEFT_OUT, cost_rows
from templates.explain.checks import Checks
from templates.explain.content import Explanation, Key
from templates.explain.payouts import PayoutSheets
from templates.explain.rules import RollSheet
from templates.explain.steady import SteadySheets
from templates.explain.terms import Term, term

_WITHOUT = {
    "entry": "entry costs",
    "transaction": "transaction costs",
    "performance": "performance fees",
    "risk": "risk premiums",
}


class CostSheets:
    def __init__(
        self, explanation: Explanation, rolls: SteadySheets, payouts: PayoutSheets, checks: Checks
    ) -> None:
        self._explanation, self._term = explanation, explanation.contract.term
        self._rolls, self._payouts, self._checks = rolls, payouts, checks
        self._formulas: dict[Key, Term] = {}

    def at(self, moderate: RollSheet) -> dict[Key, Term]:
        last = first = self._first_year_roll()
        purpose = "For the annual cost impact after one year."
        last_free = first_free = self._free_roll("Year 1 without costs", purpose, first, 1)
        if self._term > 1:
            purpose = "For the annual cost impact. Risk premiums are at their best estimate."
            last, last_free = (
                moderate,
                self._free_roll("Without costs", purpose, moderate, self._term),
            )
        for year in [row.year for row in self._explanation.computed.costs]:
            roll, free = (first, first_free) if year == 1 else (last, last_free)
            paid = self._payouts.on_leaving(roll, year)
            vested = self._payouts.on_leaving(free, year, paid["withheld"])["vested"]
            after = self._payouts.annual_return("With costs", year, paid["before_top_up"])
            before = self._payouts.annual_return("Without costs", year, vested)
            total = paid["costs"] + (paid["vested"] - paid["before_top_up"])
            self._formulas["total_costs", "", year] = total
            self._formulas["annual_impact", "", year] = before - after
            self._formulas["invested", "", year] = paid["paid"]
            # Of a one-year term, only a simulated case's moderate j is known.
            if self._term > 1 or self._explanation.live == "all":
                self._formulas["risk_premiums", "", year] = moderate.after(year)["risk_premiums"]
        self._formulas["return_before_costs", "", 0] = before
        self._formulas["return_after_costs", "", 0] = after
        rates = {"with costs": after, "without costs": before}
        if self._explanation.contract.is_for_life:
            label = "Without the surrender charge"
            rates["exit"] = self._payouts.annual_return(label, self._term, paid["vested"])
        self._add_cost_rows(last, rates, paid["withheld"])
        return self._formulas

    def _free_roll(self, name: str, purpose: str, like: RollSheet, years: int) -> RollSheet:
        return self._rolls.roll(
            name, purpose, like.months[0]["j"], years, LEFT_OUT["without costs"]
        )

    def _add_cost_rows(self, like: RollSheet, rates: dict[str, Term], withheld: Term) -> None:
        for kind, what in _WITHOUT.items():
            purpose = f"The gain in return, against the roll with all costs, is that of the {what}."
            j = like.months[0]["j"]
            roll = self._rolls.roll(f"Without {what}", purpose, j, self._term, LEFT_OUT[kind])
            paid = self._payouts.on_leaving(roll, self._term, withheld)
            rates[kind] = self._payouts.annual_return(roll.name, self._term, paid["before_top_up"])
        impacts = cost_rows(rates)
        self._formulas["risk_premium_impact", "", 0] = impacts.pop("risk")
        self._formulas |= {("impact", kind, self._term): term(one) for kind, one in impacts.items()}

    def _first_year_roll(self) -> RollSheet:
        computed, name = self._explanation.computed, "Year 1 with costs"
        is_literal = self._explanation.choices.first_year_costs == "literal" and not any(
            finding.code == "first_year_costs" for finding in computed.findings
        )
        rule = "repays the premiums" if is_literal else "leaves the account unchanged as it grows"
        purpose = f"For year 1 the law assumes a net performance of 0 %: the j that {rule}."
        roll = self._rolls.roll(name, purpose, computed.costs[0].steady_return or 0.0, 1, (), True)
        if is_literal:
            paid = self._payouts.on_leaving(roll, 1)
            self._checks.add(f"'{name}' {rule}", paid["before_top_up"], paid["paid"])
        else:
            self._checks.add(f"'{name}' {rule}", roll.months[0]["growth"], 1, "factor")
        return roll
