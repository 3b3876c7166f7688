"""Puts the rolls together, and gives a formula for each printed figure."""

from collections.abc import Sequence

from engine.arithmetic import larger, smaller, when
from engine.contracts.kinds.kind import POTS
from engine.methods.trace import DEATH, FIRST_STRESS, RISK, SteadyReturn
from engine.priips.figures import PERFORMANCE_SCENARIOS
from engine.priips.ranks import holding_periods
from engine.priips.risk import MRM_LIMITS, equivalent_volatility, summary_risk_class
from templates.explain.checks import Checks
from templates.explain.content import Explanation, Key
from templates.explain.costs import CostSheets
from templates.explain.inputs import Inputs
from templates.explain.paths import roll_path, roll_projection
from templates.explain.payouts import PayoutSheets
from templates.explain.rules import RollSheet
from templates.explain.schedule import ScheduleSheet
from templates.explain.sheets import Book
from templates.explain.steady import SteadySheets
from templates.explain.terms import NONE, Term, added, count_of, ln


class Results:
    def __init__(self, book: Book, explanation: Explanation, inputs: Inputs) -> None:
        self.formulas: dict[Key, Term] = {}
        # Reached from its end, a very long chain of cells makes LibreOffice report a circular
        # reference that is not there. These formulas have such chains computed from their start.
        self.first: list[tuple[str, Term]] = []
        self.checks = Checks(book)
        self._book, self._explanation, self._term = book, explanation, explanation.contract.term
        self._schedule = ScheduleSheet(book, inputs, self.checks)
        self._payouts = PayoutSheets(book, self._schedule)
        split = dict(zip((f"split_{pot}" for pot in POTS), self._split(), strict=True))
        self._rolls = SteadySheets(book, self._schedule, split)
        self._add_minimum()
        moderate = self._add_scenarios() if explanation.traces else self._add_projections()
        costs = CostSheets(explanation, self._rolls, self._payouts, self.checks)
        self.formulas |= costs.at(moderate)

    def _split(self) -> Sequence[Term | float]:
        if fixed := self._explanation.contract.kind.split:
            return fixed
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
        for scenario, year, *_ in self._explanation.computed.scenarios:
            if scenario == "minimum":
                self.formulas["value", "minimum", year] = self._payouts.minimum(year)
        self.formulas["guaranteed_sum", "", 0] = least = larger(
            schedule.guaranteed_sum, schedule.guarantee
        )
        if schedule.contract.kind.guaranteed_month:
            self.first.append(("Guaranteed sum", least))

    def _add_scenarios(self) -> RollSheet:
        """Add the simulated scenarios and the risk class, and return the moderate steady roll."""
        years, traces = holding_periods(self._term), self._explanation.traces
        # The last column of a contract for life is an exit, which may have a schedule of its own.
        ends_steadily = self._schedule.on_exit(self._term) is not self._schedule
        is_steady = self._explanation.choices.earlier_periods == "steady"
        is_steady &= self._term > 1 or ends_steadily
        # This has the roll that gives each figure, by scenario and year.
        rolls = {(t.scenario, t.year): roll_path(self._book, self._schedule, t) for t in traces}
        if self._explanation.contract.is_daily:
            months = (count_of([one["account"] for one in roll.months]) for roll in rolls.values())
            self.first.append(("Numbers on Schedule", self._schedule.counted()))
            self.first.append(("Months that are rolled day by day", added(months)))
        steady = {
            scenario: self._steady_roll(scenario, j, rolls[scenario, self._term])
            for scenario, j in ((trace.scenario, trace.steady_return) for trace in traces)
            if j is not None and (is_steady or scenario in ("moderate", RISK))
        }
        at_end = rolls["moderate", self._term]
        for scenario in PERFORMANCE_SCENARIOS if is_steady else ():
            for year in years if ends_steadily else years[:-1]:
                is_first = (scenario, year) == ("stress", 1) and self._term > 1
                rolls[scenario, year] = steady[FIRST_STRESS if is_first else scenario]
        for year in years:
            paid = {name: self._payout(rolls[name, year], year) for name in PERFORMANCE_SCENARIOS}
            paid["stress"] = smaller(paid["stress"], paid["unfavourable"])
            for scenario, payout in paid.items():
                self._add_scenario(scenario, year, payout)
            earlier = rolls.get((DEATH, year)) or steady["moderate"]
            self._add_death(earlier if year < self._term else at_end, year)
        self._add_risk(steady.get(RISK) or rolls[RISK, self._term])
        if self._explanation.choices.annuity_factor:
            capital = self.formulas["value", "moderate", self._term]
            pension = capital / self._schedule.inputs["annuity_factor"] / 12
            self.formulas["monthly_pension", "", 0] = pension
        return steady["moderate"]

    def _add_projections(self) -> RollSheet:
        """Add the scenarios on known paths, and return the moderate steady roll."""
        moderate = None
        for projection in self._explanation.projections:
            path = roll_projection(self._book, self._schedule, projection)
            for year in projection.years:
                self._add_scenario(projection.scenario, year, self._payout(path, year))
                if projection.scenario == "moderate":
                    self._add_death(moderate := path, year)
        j = self._explanation.computed.costs[-1].steady_return or 0.0
        purpose = "At the moderate scenario's j, which priipflow solved for. It gives the costs."
        roll = self._rolls.roll("Steady moderate", purpose, j, self._term, (), True)
        if moderate and self._term > 1:
            self._check_end(roll, moderate)
        return roll

    def _steady_roll(self, scenario: str, steady: SteadyReturn, path: RollSheet) -> RollSheet:
        gives = {
            RISK: "the exit behind the risk class",
            FIRST_STRESS: "the stress scenario after one year",
            "moderate": "earlier holding periods, the death scenario and the costs",
        }.get(scenario, "earlier holding periods")
        purpose = f"j is solved for, so that this roll ends where '{path.name}' does."
        if not steady.is_solved:
            purpose = (
                f"'{path.name}' ends below 0, so j is the cover fund's own return at that rank."
            )
        purpose += f" The roll gives {gives}."
        is_moderate = scenario == "moderate"
        roll = self._rolls.roll(
            f"Steady {scenario}", purpose, steady.j, self._term, (), is_moderate
        )
        if steady.is_solved:
            self._check_end(roll, path)
        return roll

    def _check_end(self, roll: RollSheet, path: RollSheet) -> None:
        end, target = (one.months[-1]["account"] for one in (roll, path))
        self.checks.add(f"'{roll.name}' ends where '{path.name}' does", end, target)

    def _payout(self, roll: RollSheet, year: int) -> Term:
        """Return what an exit pays. No scenario is below its column's minimum (Annex IV, 28)."""
        payout = self._payouts.on_leaving(roll, year)["payout"]
        least = self.formulas.get(("value", "minimum", year))
        return payout if least is None else larger(payout, least)

    def _add_death(self, roll: RollSheet, year: int) -> None:
        self.formulas["value", "death", year] = self._payouts.on_death(roll, year)

    def _add_scenario(self, scenario: str, year: int, payout: Term) -> None:
        self.formulas["value", scenario, year] = payout
        rate = self._payouts.annual_return(scenario.capitalize(), year, payout)
        self.formulas["annual_return", scenario, year] = rate

    def _add_risk(self, path: RollSheet) -> None:
        payout = self._payout(path, self._term)
        rate = self._payouts.annual_return("Value at risk", self._term, payout)
        sheet = self._book.sheet("Risk", "The summary risk indicator")
        sheet.note(
            f"From '{path.name}', which is the 2.5 % quantile at the end of the term (Annex II)."
        )
        payout, rate = sheet.fact("Payout", payout, "money"), sheet.fact("Its return", rate, "rate")
        vev = when(payout > 0, equivalent_volatility(self._term * ln(1 + rate), self._term), NONE)
        vev = sheet.fact("VaR-equivalent volatility (VEV)", vev, "rate")
        passed = added(when(vev >= limit, 1, 0) for limit in MRM_LIMITS)
        mrm = sheet.fact("Market risk class (MRM)", when(payout > 0, 1 + passed, 7), "whole")
        crm = self._explanation.computed.crm or 1
        label = f"Lowest class that credit risk class {crm} allows"
        floor = sheet.fact(label, summary_risk_class(1, crm), "whole")
        sri = larger(larger(mrm, floor), self._schedule.inputs["lowest_sri"])
        sri = sheet.fact("Summary risk indicator (SRI)", sri, "whole")
        self.formulas |= {("vev", "", 0): vev, ("mrm", "", 0): mrm, ("sri", "", 0): sri}
