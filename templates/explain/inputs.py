"""The sheet of inputs. Formulas call these cells by name."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from engine.market.funds import Investment
from templates.explain.content import Explanation
from templates.explain.sheets import Book, Look, Style
from templates.explain.terms import Term, added

_CHARGES: dict[str, tuple[str, Style]] = {
    "acquisition": ("Acquisition cost, of the sum of net premiums", "rate"),
    "premium": ("Cost of each net premium", "rate"),
    "fixed": ("Fixed cost a year", "money"),
    "premium_sum": ("Cost a year, of the sum of net premiums", "rate"),
    "guaranteed_sum": ("Cost a year, of the guaranteed sum", "rate"),
    "cover_assets": ("Cost a year, of the money in the cover fund", "rate"),
    "fund_assets": ("Cost a year, of the money in funds", "rate"),
    "surrender": ("Surrender charge, of the value", "rate"),
    "surrender_fixed": ("Fixed surrender charge", "money"),
}
FUND_COSTS = {
    "management": "management cost less rebate",
    "transaction": "transaction cost",
    "performance": "performance fee",
}


class Holding(NamedTuple):
    """`costs` are by the keys of `FUND_COSTS`."""

    name: str
    weight: Term | None
    floor: Term
    costs: dict[str, Term]


def weighted(holdings: Sequence[Holding], values: Sequence[Term]) -> Term:
    pairs = zip(holdings, values, strict=True)
    return added(value if one.weight is None else one.weight * value for one, value in pairs)


class Inputs:
    def __init__(self, book: Book, explanation: Explanation) -> None:
        self._book, self._explanation = book, explanation
        self.contract, self._line = explanation.contract, 0
        self._cells: dict[str, list[Term]] = {}
        self._sheet = book.sheet("Inputs", "Inputs and their sources", (58, 16, 28, 88))
        if explanation.live != "none":
            self._sheet.note(
                "Change a shaded cell, and the formulas follow. The others fix the layout or the "
                "paths, so only priipflow can change them."
            )
        self._sheet.head("Input", "Value", "Name in formulas", "Source")
        self._add_contract()
        self._add_cover_fund()
        self.option = self._add_funds("option", explanation.option)
        self.protected = self._add_funds("protected", explanation.protected) or self.option
        self._add_death_cover()
        for group, rows in groupby(explanation.further, lambda stated: stated.group):
            self._band(group)
            for stated in rows:
                self._row(stated.label, stated.value, "general", "plain", None, stated.source)

    def __getitem__(self, name: str) -> Term:
        return self._cells[name][0]

    def in_month(self, name: str, month: int) -> Term:
        """`month` counts from 0. The last policy year's value continues."""
        cells = self._cells[name]
        return cells[min(month // 12, len(cells) - 1)]

    def _add_contract(self) -> None:
        contract, choices = self.contract, self._explanation.choices
        premiums, charges = contract.premiums, contract.charges
        self._band("Contract")
        self._fixed("kind", "Kind", contract.kind)
        self._fixed("term", "Term in years", contract.term)
        if premiums.years is not None:
            self._fixed("premium_years", "Years in which premiums are paid", premiums.years)
            self._fixed("payments_per_year", "Payments a year", premiums.per_year)
        label = "Single premium, gross" if premiums.is_single else "Gross premium a year"
        self._add("premium_amount", label, premiums.amount, "money")
        self._add("insurance_tax", "Insurance tax", premiums.tax)
        self._add("guaranteed_share", "Guarantee, of the gross premiums", contract.guaranteed_share)
        if contract.kind == "classic":
            label = "Share of the bonus that is withheld before maturity"
            self._add("withheld_share", label, contract.withheld_share)
        self._add("cost_surplus", "Cost surplus, of the running costs", contract.cost_surplus)
        self._add("risk_surplus", "Risk surplus, of the risk premiums", contract.risk_surplus)
        self._add("lowest_sri", "Lowest risk class that is shown", choices.lowest_sri, "whole")
        if factor := choices.annuity_factor:
            self._add("annuity_factor", "Value of a pension of 1 a year", factor, "factor")
        self._band("Costs of the contract")
        for key, (label, style) in _CHARGES.items():
            self._add(f"cost_{key}", label, getattr(charges, key), style)
        label = "Years over which the acquisition cost is spread"
        self._add("cost_acquisition_years", label, charges.acquisition_years, "whole")

    def _add_cover_fund(self) -> None:
        if not (crediting := self._explanation.crediting):
            return
        self._band("Cover fund")
        self._add("guaranteed_rate", "Guaranteed rate", self.contract.guaranteed_rate)
        self._add("declared_rate", "Rate declared for the first year", crediting.declared_rate)
        self._add("cover_management", "Management cost", crediting.management_cost)
        self._add("cover_transaction", "Transaction cost", crediting.transaction_cost)
        self._add("owner_share", "Owner's share, of the assets", crediting.owner_share)
        self._add("participation", "Participation in the surplus", crediting.participation)
        self._add("declaration_shift", "Declaration shift", crediting.declaration_shift)
        self._add("consortium_shift", "Consortium shift", crediting.consortium_shift)

    def _add_funds(self, pot: str, investment: Investment | None) -> list[Holding]:
        if not investment:
            return []
        self._band("Investment option" if pot == "option" else "Protected fund")
        holdings, is_portfolio = [], len(investment.holdings) > 1
        for number, (share, fund) in enumerate(investment.holdings, start=1):
            stem, weight = fund_stem(pot, number, is_portfolio), None
            if is_portfolio:
                weight = self._add(f"{stem}_weight", f"{fund.name}: weight", share)
            costs = {
                key: self._add(f"{stem}_{key}", f"{fund.name}: {label}", getattr(fund.costs, key))
                for key, label in FUND_COSTS.items()
            }
            floor = Term("0", 0.0)
            if self._explanation.traces:
                label = f"{fund.name}: lowest monthly growth factor"
                floor = self._add(f"{stem}_floor", label, fund.floor)
            holdings.append(Holding(fund.name, weight, floor, costs))
        return holdings

    def _add_death_cover(self) -> None:
        death, best_estimate = self.contract.death, self._explanation.best_estimate
        self._band("Death cover")
        if death.guaranteed_sum:
            self._fixed("death_guaranteed_sum", "Benefit", "guaranteed sum")
        else:
            self._add("death_share_of_value", "Benefit, of the account", death.share_of_value)
            label = "At least, of the gross premiums paid"
            self._add("death_share_of_premiums", label, death.share_of_premiums)
            self._add("death_fixed", "At least", death.fixed, "money")
        if best_estimate is not None:
            self._add("best_estimate", "Best estimate, of the death rates", best_estimate)
        self._add("death_rate", "Death rate", death.rates)
        if best_estimate is None:
            self._add("fair_death_rate", "Best-estimate death rate", death.fair_rates)

    def fair_death_rate(self, month: int) -> Term:
        if "fair_death_rate" in self._cells:
            return self.in_month("fair_death_rate", month)
        return self["best_estimate"] * self.in_month("death_rate", month)

    def _add(
        self, key: str, label: str, values: float | tuple[float, ...], style: Style = "rate"
    ) -> Term:
        by_year = values[: self.contract.term] if isinstance(values, tuple) else (values,)
        is_live, source = self._explanation.live != "none", self._explanation.sources[key]
        self._cells[key] = []
        for year, value in enumerate(by_year, start=1):
            name, own_label = key, label
            if len(by_year) > 1:
                since = "from " * (len(by_year) == year < self.contract.term)
                name, own_label = f"{key}_year_{year}", f"{label}, {since}policy year {year}"
            look: Look = "input" if is_live else "plain"
            cell = self._row(own_label, value, style, look, name if is_live else None, source)
            self._cells[key].append(self._book.named(name, cell))
        return self[key]

    def _fixed(self, key: str, label: str, value: float | str) -> None:
        self._row(label, value, "general", "plain", None, self._explanation.sources[key])

    def _row(
        self,
        label: str,
        value: float | str,
        style: Style,
        look: Look,
        name: str | None,
        source: str,
    ) -> Term:
        line, self._line = self._line, self._line + 1
        self._sheet.put(line, "Input", label)
        if name:
            self._sheet.put(line, "Name in formulas", name)
        self._sheet.put(line, "Source", source)
        return self._sheet.put(line, "Value", value, style, look)

    def _band(self, text: str) -> None:
        self._sheet.band(self._line, text)
        self._line += 1


def fund_stem(pot: str, number: int, is_portfolio: bool) -> str:
    """How a fund's inputs are named. Its own name is users' text, and stays out of formulas."""
    return f"{pot}_{number}" if is_portfolio else pot
