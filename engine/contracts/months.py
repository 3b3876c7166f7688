"""Fits a tariff's formulas and features into the month of its kind, and into the steady month."""

from functools import cache

from engine.contracts import rules, steady_rules
from engine.contracts.contract import Contract, NamedFormula
from engine.contracts.daily import DAILY
from engine.contracts.kinds import classic, hybrid
from engine.contracts.terms import BEFORE_GUARANTEED_SUM
from engine.steps import Rule, Rules, Steps

_TAX_AS_COST: dict[Rule, Rules] = {
    steady_rules.deposit_left: (steady_rules.deposit_left, steady_rules.tax_left),
    steady_rules.with_charges: (steady_rules.with_charges, steady_rules.with_tax),
}


def term_rules_of(contract: Contract) -> Rules:
    """Return the first rules of the schedule, with the month's formulas that read no account."""
    monthly = filter(None, (*contract.formulas.charges, contract.formulas.benefit))
    return (*BEFORE_GUARANTEED_SUM, *(one.rule() for one in monthly if not one.reads_account))


def own_month(contract: Contract, steps: Steps) -> Steps:
    """Return these rules as this contract has them. Any month that pays in must pass through."""
    others: dict[Rule, Rules] = {}
    if contract.charges.by_formula:
        pairs = zip(contract.formulas.charges, contract.charges.by_formula, strict=True)
        charging = (one for named, charge in pairs for one in _charging(named, charge.kind))
        others[rules.after_costs] = (*charging, rules.after_costs)
    if benefit := contract.formulas.benefit:
        own = (benefit.rule(needs="risk_follows_account"),) if benefit.reads_account else ()
        others[rules.amount_at_risk], others[rules.charged_risk] = (*own, rules.stated_risk), ()
        others[rules.after_inheritance] = (rules.after_stated_inheritance,)
    if contract.death.is_term_fix:
        others[classic.sum_at_risk] = (classic.deferred_sum_at_risk,)
    if contract.premiums.tax_is_cost:
        others |= _TAX_AS_COST
    if contract.is_daily and hybrid.in_cover in steps.rules:
        others |= DAILY
    return steps.replacing(others) if others else steps


def _charging(charge: NamedFormula, kind: str) -> Rules:
    """Return the rules that take a charge off the deposit, which then joins the account."""
    before, less = _around(charge.name, kind)
    return (before, charge.rule(account=before.name), less) if charge.reads_account else (less,)


@cache
def _around(name: str, kind: str) -> tuple[Rule, Rule]:
    reads = {"charge": name, "is_taken": f"takes_{kind}"}
    return (
        rules.before_charge.bound(f"before_{name}", f"Before {name.replace('_', ' ')}"),
        rules.less_charge.bound(f"less_{name}", "", "deposit", **reads),
    )
