"""Puts the rolls together, and gives a formula for each printed figure."""

from engine.priips.figures import PERFORMANCE_SCENARIOS
from engine.priips.ranks import holding_periods
from engine.priips.risk import summary_risk_class
from engine.priips.trace import FIRST_STRESS, RISK, SteadyReturn
from templates.explain.checks import Checks
from templates.explain.content import Explanation, Key
from templates.explain.costs import Costs
from templates.explain.inputs import Inputs
from templates.explain.paths import roll_path, roll_projection
from templates.explain.payouts import Payouts
from templates.explain.schedule import Schedule
from templates.explain.sheets import Book
from templates.explain.steady import Steady, SteadyRolls
from templates.explain.terms import NONE, Term, added, larger, ln, smaller, sqrt, term, when

# The VEV from which market risk classes 2 to 7 begin (Annex II, 2).
_MRM_LIMITS = (0.005, 0.05, 0.12, 0.2, 0.3, 0.8)


class Results:
    def __init__(self, book: Book, explanation: Explanation, inputs: Inputs) -> None:
        self.formulas: dict[Key, Term] = {}
        self.checks = Checks(book)
        self._book, self._explanation, self._term = book, explanation, explanation.contract.term
        self._schedule = Schedule(book, inputs, self.checks, explanation.crediting is not None)
        self._payouts = Payouts(book, self._schedule)
        self._rolls = SteadyRolls(book, self._schedule, self._split())
        self._add_minimum()
        is_simulated = explanation.live == "all"
        moderate = self._add_scenarios() if is_simulated else self._add_projections()
        costs = Costs(explanation, self._schedule, self._rolls, self._payouts, self.checks)
        self.formulas |= costs.at(moderate)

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
            path = roll_path(self._book, self._schedule, trace)
            accounts[trace.scenario, trace.year] = path.name, path.accounts[-1]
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

    def _add_projections(self) -> Steady:
        """Gives the moderate steady roll."""
        target = None
        for projection in self._explanation.projections:
            name, accounts = roll_projection(self._book, self._schedule, projection)
            for year in projection.years:
                account = accounts[12 * year - 1]
                payout = self._payouts.on_survival(name, year, account).paid
                self._add_scenario(projection.scenario, year, payout)
                if projection.scenario == "moderate":
                    self.formulas["value", "death", year] = self._payouts.on_death(
                        name, year, account
                    )
                    target = name, account
        j = self._explanation.computed.costs[-1].steady_return or 0.0
        purpose = "At the moderate scenario's j, which priipflow solved for. It gives the costs."
        roll = self._rolls.roll("Steady moderate", purpose, j, self._term, (), True)
        if target and self._term > 1:
            self._check_end(roll, *target)
        return roll

    @property
    def _is_steady(self) -> bool:
        return self._explanation.choices.earlier_periods == "steady" and self._term > 1

    def _steady_roll(self, scenario: str, steady: SteadyReturn, path: str, target: Term) -> Steady:
        gives = {
            FIRST_STRESS: "the stress scenario after one year",
            "moderate": "earlier holding periods, the death scenario and the costs",
        }.get(scenario, "earlier holding periods")
        purpose = f"j is solved for, so that this roll ends where '{path}' does."
        if not steady.is_solved:
            purpose = f"'{path}' ends below 0, so j is the cover fund's own return at that rank."
        purpose += f" The roll gives {gives}."
        is_moderate = scenario == "moderate"
        roll = self._rolls.roll(
            f"Steady {scenario}", purpose, steady.j, self._term, (), is_moderate
        )
        if steady.is_solved:
            self._check_end(roll, path, target)
        return roll

    def _check_end(self, roll: Steady, path: str, target: Term) -> None:
        self.checks.add(f"'{roll.name}' ends where '{path}' does", roll.accounts[-1], target)

    def _add_column(self, year: int, accounts: dict[str, tuple[str, Term]]) -> None:
        paid = {
            scenario: self._payouts.on_survival(name, year, account).paid
            for scenario, (name, account) in accounts.items()
        }
        paid["stress"] = smaller(paid["stress"], paid["unfavourable"])
        for scenario, payout in paid.items():
            self._add_scenario(scenario, year, payout)

    def _add_scenario(self, scenario: str, year: int, payout: Term) -> None:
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
