"""What a document states beyond its cases' stored figures. A generic KID has several cases."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from engine.findings import Finding
from engine.priips.figures import COST_KINDS, Figures
from engine.priips.records import CaseRecord, OptionRecord, ProductRecord
from engine.priips.rounding import HALF_CENT, round_percent, round_premium

PaidSum = Literal["invested", "risk_premiums"]

# This is the currency of both Germany and Austria.
_LEGAL_TENDER = "EUR"
# This is a hundredth of the last printed digit.
_NEGLIGIBLE_RATE = 1e-5


class RiskClasses(NamedTuple):
    """The range of the summary classes, and the highest market and credit class."""

    low: int
    high: int
    market: int
    credit: int
    is_raised: bool


def risk_classes(figures: Sequence[Figures]) -> RiskClasses:
    classes = [one.sri or 0 for one in figures]
    return RiskClasses(
        min(classes),
        max(classes),
        market=max(one.mrm or 0 for one in figures),
        credit=max(one.crm or 0 for one in figures),
        is_raised=any((one.sri or 0) > (one.sri_computed or 7) for one in figures),
    )


def foreign_currencies(product: ProductRecord, options: Iterable[OptionRecord]) -> list[str]:
    """Return the currencies other than the euro, for elements C and E of Annex III."""
    currencies = {product.currency, *(option.currency for option in options)}
    return sorted(currencies - {_LEGAL_TENDER, ""})


def needs_alert(product: ProductRecord, option: OptionRecord | None) -> bool | None:
    """Return the option's decision on the alert, or else the product's. None is undecided."""
    own = option.comprehension_alert if option else None
    return product.comprehension_alert if own is None else own


def number_of_premiums(case: CaseRecord) -> int:
    """Return how many regular premiums are paid in all (Article 2(4))."""
    return (case.premium_years or case.term) * case.premiums_per_year


def years_of_past_performance(options: Iterable[OptionRecord]) -> list[int]:
    """Return how many complete years each option's chart has (Article 8(3))."""
    return [len(option.past.complete) for option in options if option.past]


class SplitCost(NamedTuple):
    """A cost in two parts (Article 13(b)). The contract's is its highest with any option."""

    contract: float
    options: list[float]


def splits_costs(figures: Sequence[Figures]) -> bool:
    return all(one.costs and one.costs[0].contract_costs is not None for one in figures)


def _split(parts: Sequence[tuple[float, float | None]]) -> SplitCost:
    """Split a cost, given each case's whole figure and the contract's part of it."""
    return SplitCost(max(own or 0 for _, own in parts), [all_ - (own or 0) for all_, own in parts])


def split_over_time(figures: Sequence[Figures], year: int) -> tuple[SplitCost, SplitCost]:
    """Return the total costs up to that year, and their annual impact, each split in two."""
    rows = [row for one in figures for row in one.costs if row.year == year]
    totals = _split([(row.total_costs, row.contract_costs) for row in rows])
    return totals, _split([(row.annual_impact, row.contract_impact) for row in rows])


def split_of_kind(figures: Sequence[Figures], kind: str) -> SplitCost:
    """Split one kind of cost.

    Entry and exit costs are the contract's, and transaction and performance costs the fund's.
    """
    parts = []
    for one in figures:
        rows = {row.kind: row.impact for row in one.cost_rows}
        own = {name: rows[name] for name in ("entry", "exit")}
        own["management"] = (one.costs[-1].contract_impact or 0) - sum(own.values())
        parts.append((rows[kind], own.get(kind)))
    return _split(parts)


def sums_paid(cases: Sequence[CaseRecord], column: PaidSum, year: int) -> list[float | None]:
    """Return each case's sum up to that year."""
    return [
        next((getattr(row, column) for row in case.figures.costs if row.year == year), None)
        for case in cases
    ]


def guarantee(cases: Sequence[CaseRecord]) -> float:
    """Return the amount that every case guarantees at maturity."""
    return min(map(_guarantee, cases))


def _guarantee(case: CaseRecord) -> float:
    for row in case.figures.scenarios:
        if row.scenario == "minimum" and row.year == case.term:
            return row.value
    return case.figures.guaranteed_sum or 0.0


def protected_capital(cases: Sequence[CaseRecord]) -> tuple[int, int | None]:
    """Return the guarantee as an amount, and in per cent of the premiums (Annex III, element F).

    Both are rounded down, so that a document never promises more than the contract.
    """
    amount = guarantee(cases) + HALF_CENT
    invested = sums_paid(cases, "invested", cases[0].term)[0]
    return math.floor(amount), math.floor(100 * amount / invested) if invested else None


def guaranteed_share(case: CaseRecord) -> float:
    """Return the guarantee as a share of the premiums, unrounded."""
    invested = sums_paid([case], "invested", case.term)[0]
    return _guarantee(case) / invested if invested else 0.0


def has_risk_premium(cases: Sequence[CaseRecord]) -> bool:
    return any(sums_paid(cases, "risk_premiums", cases[0].term))


def average_risk_premiums(cases: Sequence[CaseRecord]) -> list[float | None]:
    """Return each case's average risk premium for a year of the term (Article 2(4))."""
    return _risk_premiums_per(cases, cases[0].term)


def insurance_premiums(cases: Sequence[CaseRecord]) -> list[float | None]:
    """Return the risk premium above the scenario table: a year's, or all for a single premium."""
    return _risk_premiums_per(cases, cases[0].term if cases[0].premium == "regular" else 1)


def risk_premium_shares(cases: Sequence[CaseRecord]) -> list[float | None]:
    """Return each case's risk premiums as a share of the printed premiums (Article 2(4))."""
    invested = sums_paid(cases, "invested", cases[0].term)[0]
    is_known = invested is not None and math.isfinite(invested)
    return _risk_premiums_per(cases, float(round_premium(invested or 0)) if is_known else 0)


def _risk_premiums_per(cases: Sequence[CaseRecord], divisor: float) -> list[float | None]:
    totals = sums_paid(cases, "risk_premiums", cases[0].term)
    return [total / divisor if total is not None and divisor else None for total in totals]


def is_free(impacts: Iterable[float | None]) -> bool:
    return all(impact is not None and abs(impact) < 1e-12 for impact in impacts)


def unbalanced_cost_rows(figures: Figures, tolerance: float) -> str:
    """Say how the cost rows miss the annual impact at maturity, or nothing if they meet it."""
    rows = [row.impact for row in figures.cost_rows if row.impact is not None]
    impact = figures.costs[-1].annual_impact if figures.costs else None
    if impact is not None and len(rows) == len(COST_KINDS) and abs(sum(rows) - impact) > tolerance:
        return f"add up to {sum(rows):.4%}, but the annual impact is {impact:.4%}"
    return ""


def cost_sum_breaches(cases: Sequence[CaseRecord]) -> Iterator[Finding]:
    """Yield an error for each case whose unrounded cost rows miss their total."""
    for case in cases:
        if fault := unbalanced_cost_rows(case.figures, _NEGLIGIBLE_RATE):
            yield Finding("error", "cost_rows_sum", f"The cost rows of {case.case_id} {fault}.")


def rounded_costs_agree(figures: Figures) -> bool:
    """Return whether the cost rows, the annual impact and the two returns agree once rounded."""

    def printed(rate: float | None) -> Decimal:
        return round_percent(rate) if rate is not None and math.isfinite(rate) else Decimal(0)

    rows = sum(printed(row.impact) for row in figures.cost_rows)
    reduction = printed(figures.return_before_costs) - printed(figures.return_after_costs)
    return not figures.costs or rows == printed(figures.costs[-1].annual_impact) == reduction
