"""Lays figures out as a workbook's tables, with a title and a format for each stored name."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from templates.pages.blocks import Column, Table

_TEXTS = {
    "case_id": "Case",
    "product_name": "Product",
    "option_name": "Fund",
    "isin": "ISIN",
    "premium": "Premium type",
    "window_start": "Window from",
    "window_end": "Window to",
    "kind": "Kind of cost",
    "run_id": "Run",
}
_WHOLE = {
    "term": "Term",
    "year": "Holding period",
    "entry_age": "Entry age",
    "category": "Category",
    "sri": "Risk class",
    "mrm": "Market risk class",
    "crm": "Credit risk class",
}
_MONEY = {
    "amount": "Premium",
    "value": "Payout",
    "invested": "Premiums paid",
    "total_costs": "Total costs",
    "risk_premiums": "Risk premiums",
    "guaranteed_sum": "Guaranteed sum",
    "monthly_pension": "Monthly pension",
}
_RATES = {
    "vev": "VEV",
    "annual_return": "Return a year",
    "annual_impact": "Annual cost impact",
    "impact": "Annual cost impact",
    "return_before_costs": "Return before costs",
    "return_after_costs": "Return after costs",
    "risk_premium_impact": "Impact of the risk premiums",
    "premiums_probability": "Probability of reaching the premiums",
    "target_return": "Target return",
    "target_probability": "Probability of reaching the target",
    "top_up_share": "Share of paths topped up",
    "cover_share": "Share in the cover fund",
    "protected_share": "Share in the protected pot",
    "free_share": "Share in the free pot",
    "steady_return": "Constant return j",
}
_ENDS = {"low": ", lower end", "high": ", upper end", "before": " before", "after": " after"}


def column(name: str) -> Column:
    """Return a figure's title and format. Any other name serves as its own title."""
    stem, _, end = name.rpartition("_")
    stem, suffix = (stem, _ENDS[end]) if end in _ENDS else (name, "")
    for titles, decimals in ((_WHOLE, 0), (_MONEY, 2), (_RATES, 2), (_TEXTS, None)):
        if stem in titles:
            return Column(titles[stem] + suffix, decimals, percent=titles is _RATES)
    return Column(name.capitalize() if name.isalpha() and name.islower() else name)


def figure_table(names: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Table:
    return Table([*map(column, names)], [[*map(row.get, names)] for row in rows])


def facts_table(facts: Mapping[str, object]) -> Table:
    return Table([Column("About"), Column("this workbook")], [*facts.items()])
