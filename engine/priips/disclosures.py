"""What a document states beyond its cases' stored figures. A generic KID has several cases."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from engine.findings import Finding
from engine.priips.charges import NOTES
from engine.priips.figures import COST_KINDS, Figures, ScenarioRow
from engine.priips.records import CaseRecord, OptionRecord, ProductRecord
from engine.priips.rounding import (
    HALF_CENT,
    round_cost,
    round_guarantee,
    round_percent,
    round_premium,
    round_scenario,
)

PaidSum = Literal["invested", "risk_premiums"]

# This is the currency of both Germany and Austria.
_LEGAL_TENDER = "EUR"
# This is a hundredth of the last printed digit.
_NEGLIGIBLE_RATE = 1e-5
# A smaller cost is only the noise of arithmetic.
SMALLEST_COST = 1e-9
# The only investments that a KID may take as its example (Annex VI, 90).
EXAMPLE_AMOUNTS = {"regular": 1_000, "single": 10_000}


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


def needs_alert(
    product: ProductRecord, options: Sequence[OptionRecord], is_generic: bool = False
) -> bool | None:
    """Return the option's decision on the alert, or else the product's. None is undecided.

    A generic KID has the alert where the product or any of its options has it.
    """
    own = [one.comprehension_alert for one in options if one.comprehension_alert is not None]
    if own and not is_generic:
        return own[0]
    return any(own) or product.comprehension_alert


def has_funds_own_scenarios(case: CaseRecord) -> bool:
    """Return whether its scenarios are those that the fund publishes, without the policy."""
    return case.figures.method == "published"


def number_of_premiums(case: CaseRecord) -> int:
    """Return how many regular premiums are paid in all (Article 2(4))."""
    return (case.premium_years or case.term) * case.premiums_per_year


def sum_of_premiums(case: CaseRecord) -> float:
    """Return all that is paid in, even beyond the holding period of a contract for life."""
    return case.amount * (case.premium_years or case.term if case.premium == "regular" else 1)


def amounts_invested(cases: Sequence[CaseRecord]) -> list[float | None]:
    """Return each case's premium less its printed risk premium (Article 2(4)).

    For regular premiums that is the average of a year in which they are paid.
    """
    case = cases[0]
    years = min(case.premium_years or case.term, case.term) if case.premium == "regular" else 1
    risks = (max(0.0, one or 0.0) for one in _risk_premiums_per(cases, years))
    return [case.amount - float(round_cost(one)) if math.isfinite(one) else None for one in risks]


def past_performance_links(own_url: str, options: Iterable[OptionRecord]) -> dict[str, list[int]]:
    """Return each address of past performance, with the years of its options (Article 8(3)).

    An option with prices has its chart at `own_url`, and any other the one that its EPT names.
    """
    links: dict[str, list[int]] = {}
    for option in options:
        if option.past:
            links.setdefault(own_url, []).append(len(option.past.complete))
        elif option.past_url:
            links.setdefault(option.past_url, []).append(option.past_years)
    return links


def benchmark_in_window(option: OptionRecord, first_year: int) -> str:
    """Return the benchmark that element E names, unless the window begins after the fund did."""
    return "" if option.past and option.past.first_price < first_year else option.benchmark


def printed_payout(rows: Iterable[ScenarioRow], name: str, year: int) -> float | None:
    """Return a scenario's amount as a document prints it, given all scenario rows of its case."""
    column = {row.scenario: row.value for row in rows if row.year == year}
    if not math.isfinite(column.get(name, math.nan)):
        return None
    return float(round_scenario(column[name], column.get("minimum")))


def guaranteed_from(product: ProductRecord, case: CaseRecord) -> int:
    """Return the first year in which `guarantee.on_surrender` holds, or 0 if it never does."""
    return product.guaranteed_from.get(f"{case.premium}-{case.term}", 0)


def is_charged(product: ProductRecord, case: CaseRecord, kind: str) -> bool:
    """Return whether the tariff has a charge of this kind, whatever it comes to in the figures."""
    return (
        any(one.kind == kind and one.basis not in NOTES for one in case.charges or ())
        or any(own == kind for _, own, _ in product.formula_charges)
        or (kind == "exit" and case.figures.exit_charge is not None)
    )


def undescribed_charges(
    product: ProductRecord, has_exit_formula: bool, language: str
) -> Iterator[str]:
    """Yield the key of each text that a charge by formula lacks in this language.

    The product's own description of a whole row stands for all its charges.
    """
    given = {key for key, text in product.texts.get(language, {}).items() if text.strip()}
    for number, (_, kind, texts) in enumerate(product.formula_charges, 1):
        if not texts.get(language, "").strip() and f"{kind}_costs" not in given:
            yield f"charges[{number}].text.{language}"
    if has_exit_formula and given.isdisjoint(("surrender_charge", "exit_costs")):
        yield f"texts.{language}.surrender_charge"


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
    """Return the amount that every case guarantees at the end of the holding period."""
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
    amount, invested = guarantee(cases), sums_paid(cases, "invested", cases[0].term)[0]
    share = math.floor(100 * (amount + HALF_CENT) / invested) if invested else None
    return int(round_guarantee(amount)), share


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
    return all(impact is not None and abs(impact) < SMALLEST_COST for impact in impacts)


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
