"""Figures of the shapes that a case's can have, so that its documents can be tried before a run.

The numbers mean nothing, and are never shown or stored. Only what decides a sentence is set.
"""

import json

from engine.contracts.contract import Contract
from engine.priips.choices import Choices
from engine.priips.costs import has_contract_part
from engine.priips.figures import (
    COST_KINDS,
    PERFORMANCE_SCENARIOS,
    CostRow,
    CostYear,
    Figures,
    ScenarioRow,
)
from engine.priips.ranks import holding_periods


def sketches(
    contract: Contract, choices: Choices, method: str, category: int | None, **traits: bool
) -> list[Figures]:
    """Return two sets of figures that differ in all that only a calculation can settle.

    Between them, they make a document print every sentence that the real figures could.
    """
    return [_sketch(contract, choices, method, category, one, **traits) for one in (False, True)]


def _sketch(
    contract: Contract,
    choices: Choices,
    method: str,
    category: int | None,
    is_other: bool,
    *,
    has_windows: bool,
    is_funds_own: bool,
) -> Figures:
    # A window begins before the fund's own prices do, or after.
    day = ("2200-12-31" if is_other else "1900-12-31") if has_windows else None
    years = holding_periods(contract.term)
    names = PERFORMANCE_SCENARIOS if is_funds_own else (*PERFORMANCE_SCENARIOS, "death")
    rows = [
        ScenarioRow(name, year, 1.0, 0.0, steady_return=0.0, window_start=day, window_end=day)
        for name in names
        for year in years
    ]
    guaranteed = [] if is_funds_own else _guaranteed_years(contract, is_other)
    rows += [ScenarioRow("minimum", year, 1.0) for year in guaranteed]
    risk_premiums = float(is_other and any(contract.death.rates))
    own = 0.0 if has_contract_part(contract, choices) else None
    costs = CostYear(0, 1.0, 0.05, invested=1.0, risk_premiums=risk_premiums)
    impacts = {} if contract.is_for_life else {"exit": 0.0, "management": 0.02}
    return Figures(
        method,
        category,
        mrm=1,
        crm=1,
        sri=2 if is_other else 1,
        sri_computed=1,
        formula_amounts=json.dumps([1.0] * len(contract.charges.by_formula)),
        exit_charge=1.0 if contract.charges.surrender_formula else None,
        # In the second set, the returns miss the cost impact, as rounding can make them.
        return_before_costs=0.06 if is_other else 0.05,
        return_after_costs=0.0,
        risk_premium_impact=0.0,
        monthly_pension=1.0 if choices.annuity_factor and not is_funds_own else None,
        scenarios=rows,
        costs=[costs._replace(year=n, contract_costs=own, contract_impact=own) for n in years],
        cost_rows=[CostRow(kind, impacts.get(kind, 0.01)) for kind in COST_KINDS],
    )


def _guaranteed_years(contract: Contract, is_other: bool) -> list[int]:
    """Return the columns with a minimum. A guarantee on surrender may hold in all, or in few."""
    years = list(holding_periods(contract.term))
    if contract.kind.guaranteed_month:
        return years
    early = years if contract.is_for_life else years[:-1]
    on_exit = early if contract.on_surrender and is_other else []
    return on_exit + ([contract.term] if contract.guaranteed_share and early != years else [])
