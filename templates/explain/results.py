"""Puts the rolls together, and gives a formula for each printed figure."""

from engine.priips.figures import PERFORMANCE_SCENARIOS
from engine.priips.ranks import holding_periods
from engine.priips.risk import summary_risk_class
from engine.priips.trace import FIRST_STRESS, RISK
from templates.explain.checks import Checks
from templates.explain.content import Explanation
from templates.explain.inputs import Inputs
from templates.explain.paths import path_name, roll_path
from templates.explain.payouts import Payouts
from templates.explain.schedule import Schedule
from templates.explain.sheets import Book
from templates.explain.steady import ALL_COSTS, Steady, SteadyRolls
from templates.explain.terms import NONE, Term, added, larger, ln, smaller, sqrt, term, when

# A figure's column in the stored tables, its scenario or kind of cost, and its year.
Key = tuple[str, str, int]
# The VEV from which market risk classes 2 to 7 begin (Annex II, 2).
_MRM_LIMITS = (0.005, 0.05, 0.12, 0.2, 0.3, 0.8)
_LEFT_OUT = {
    "entry": "entry costs",
    "transaction": "transaction costs",
    "performance": "performance fees",
    "risk": "risk premiums",
}


class Results:
    def __init__(self, book: Book, explanation: Explanation, inputs: Inputs) -> None:
        self.formulas: dict[Key, Term] = {}
        self.checks = Checks(book)
        self._book, self._explanation, self._term = book, explanation, explanation.contract.term
        self._schedule = Schedule(book, inputs, self.checks, explanation.crediting is not None)
        self._payouts = Payouts(book, self._schedule)
        self._rolls = SteadyRolls(book, self._schedule, self._split())
        self._add_minimum()
        if explanation.live == "all":
            moderate = self._add_scenarios()
        else:
            purpose = (
                "At the moderate scenario's j, which priipflow solved for. It gives the costs."
            )
            j = explanation.computed.costs[-1].steady_return or 0.0
            moderate = self._rolls.roll("Steady moderate", purpose, j, self._term, (), True)
        self._add_costs(moderate)

    def _split(self) -> list[Term]:
        if self._explanation.contract.kind != "hybrid":
            return []
        sheet = self._book.sheet("Split", "The pots' shares in the steady rolls")
        sheet.note(
            "As the product states them (guarantee.split)."
            if self._explanation.choices.split
            else "On each path, a pot's sum of monthly balances over that of all pots; then the "
            "mean over all paths of the main simulation. One workbook cannot hold those, so these "
            "are values."
        )
        pots = {"cover": "Cover fund", "protected": "Protected pot", "free": "Free pot"}
        computed = self._explanation.computed
        return [
            self._book.named(
                f"split_{pot}", sheet.fact(label, getattr(computed, f"{pot}_share"), "rate")
            )
            for pot, label in pots.items()
        ]

    def _add_minimum(self) -> None:
        schedule = self._schedule
        for year in [
            row.year for row in self._explanation.computed.scenarios if row[0] == "minimum"
        ]:
            least = schedule.guarantee
            if schedule.contract.kind == "classic":
                account = schedule["guaranteed_account"][12 * year - 1]
                least = self._payouts.on_survival("Guaranteed account", year, account).paid
            self.formulas["value", "minimum", year] = least
        self.formulas["guaranteed_sum", "", 0] = (
            larger(schedule.guaranteed_sum, schedule.guarantee)
            if schedule.contract.kind == "classic"
            else schedule.guarantee
        )

    def _add_scenarios(self) -> Steady:
        """Gives the moderate steady roll."""
        years, is_steady = holding_periods(self._term), self._is_steady
        # By scenario and year: the roll's name, and its account.
        accounts: dict[tuple[str, int], tuple[str, Term]] = {}
        for trace in self._explanation.traces:
            final = roll_path(self._book, self._schedule, trace)
            accounts[trace.scenario, trace.year] = path_name(trace, self._term), final
        rolls = {}
        for trace in self._explanation.traces:
            scenario, j = trace.scenario, trace.steady_return
            if j is not None and (is_steady or scenario == "moderate"):
                rolls[scenario] = self._steady_roll(scenario, j, *accounts[scenario, self._term])
        for scenario in PERFORMANCE_SCENARIOS if is_steady else ():
            for year in years[:-1]:
                roll = rolls[FIRST_STRESS if (scenario, year) == ("stress", 1) else scenario]
                accounts[scenario, year] = roll.name, roll.accounts[12 * year - 1]
        for year in years:
            self._add_column(year, {name: accounts[name, year] for name in PERFORMANCE_SCENARIOS})
            name, account = accounts["moderate", year]
            if year < self._term:
                name, account = rolls["moderate"].name, rolls["moderate"].accounts[12 * year - 1]
            self.formulas["value", "death", year] = self._payouts.on_death(name, year, account)
        self._add_risk(*accounts[RISK, self._term])
        if self._explanation.choices.annuity_factor:
            capital = self.formulas["value", "moderate", self._term]
            pension = capital / self._schedule.inputs["annuity_factor"] / 12
            self.formulas["monthly_pension", "", 0] = pension
        return rolls["moderate"]

    @property
    def _is_steady(self) -> bool:
        return self._explanation.choices.earlier_periods == "steady" and self._term > 1

    def _steady_roll(self, scenario: str, j: float, path: str, target: Term) -> Steady:
        gives = {
            FIRST_STRESS: "the stress scenario after one year",
            "moderate": "earlier holding periods, the death scenario and the costs",
        }.get(scenario, "earlier holding periods")
        purpose = f"j is solved for, so that this roll ends where '{path}' does. It gives {gives}."
        is_moderate = scenario == "moderate"
        roll = self._rolls.roll(f"Steady {scenario}", purpose, j, self._term, (), is_moderate)
        self.checks.add(f"'{roll.name}' ends where '{path}' does", roll.accounts[-1], target)
        return roll

    def _add_column(self, year: int, accounts: dict[str, tuple[str, Term]]) -> None:
        paid = {
            scenario: self._payouts.on_survival(name, year, account).paid
            for scenario, (name, account) in accounts.items()
        }
        paid["stress"] = smaller(paid["stress"], paid["unfavourable"])
        for scenario, payout in paid.items():
            self.formulas["value", scenario, year] = payout
            rate = self._payouts.annual_return(scenario.capitalize(), year, payout)
            self.formulas["annual_return", scenario, year] = rate

    def _add_risk(self, path: str, account: Term) -> None:
        payout = self._payouts.on_survival(path, self._term, account).paid
        rate = self._payouts.annual_return("Value at risk", self._term, payout)
        sheet = self._book.sheet("Risk", "The summary risk indicator")
        sheet.note(f"From '{path}', which is the 2.5 % quantile at maturity (Annex II).")
        payout, rate = sheet.fact("Payout", payout, "money"), sheet.fact("Its return", rate, "rate")
        root = sqrt(larger(0, 3.842 - 2 * term(self._term) * ln(1 + rate)))
        vev = when(payout > 0, larger(0, root - 1.96) / sqrt(self._term), NONE)
        vev = sheet.fact("VaR-equivalent volatility (VEV)", vev, "rate")
        passed = added(when(vev >= limit, 1, 0) for limit in _MRM_LIMITS)
        mrm = sheet.fact("Market risk class (MRM)", when(payout > 0, 1 + passed, 7), "whole")
        crm = self._explanation.computed.crm or 1
        label = f"Lowest class that credit risk class {crm} allows"
        floor = sheet.fact(label, summary_risk_class(1, crm), "whole")
        sri = larger(mrm, floor, self._schedule.inputs["lowest_sri"])
        sri = sheet.fact("Summary risk indicator (SRI)", sri, "whole")
        self.formulas |= {("vev", "", 0): vev, ("mrm", "", 0): mrm, ("sri", "", 0): sri}

    def _add_costs(self, moderate: Steady) -> None:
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
            self.formulas["total_costs", "", year] = total
            self.formulas["annual_impact", "", year] = before - after
            self.formulas["invested", "", year] = self._schedule["paid"][month]
            # Of a one-year term, only a simulated case's moderate j is known.
            if self._term > 1 or self._explanation.live == "all":
                self.formulas["risk_premiums", "", year] = moderate.risk_premiums[month]
        self.formulas["return_before_costs", "", 0] = before
        self.formulas["return_after_costs", "", 0] = after
        self._add_cost_rows(last.j, before, after)

    def _add_cost_rows(self, j: Term, before: Term, after: Term) -> None:
        gains = {}
        for kind, what in _LEFT_OUT.items():
            purpose = f"The gain in return, against the roll with all costs, is that of the {what}."
            roll = self._rolls.roll(f"Without {what}", purpose, j, self._term, (kind,))
            payout = self._payouts.on_survival(roll.name, self._term, roll.accounts[-1])
            rate = self._payouts.annual_return(roll.name, self._term, payout.before_top_up)
            gains[kind] = rate - after
        self.formulas["risk_premium_impact", "", 0] = gains.pop("risk")
        gains |= {"management": before - after - added(gains.values()), "exit": term(0)}
        self.formulas |= {("impact", kind, self._term): gain for kind, gain in gains.items()}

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
            self.checks.add(f"'{name}' {rule}", payout, self._schedule["paid"][11])
        else:
            self.checks.add(f"'{name}' {rule}", roll.growth[0], 1, "factor")
        return roll
