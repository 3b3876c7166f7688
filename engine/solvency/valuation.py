"""The whole valuation: best estimate, capital, risk margin, surplus fund and transitionals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from engine.arrays import Floats
from engine.solvency import results, transitionals
from engine.solvency.capital import (
    GROSS,
    INTEREST_SHOCKS,
    NET,
    Capital,
    capital,
    capital_costs,
    future_capital,
)
from engine.solvency.curve import LAST_MATURITY, RiskFreeCurve
from engine.solvency.findings import valuation_findings
from engine.solvency.policy import Policy
from engine.solvency.projection import (
    CASH_FLOWS,
    CERTAIN,
    GUARANTEED,
    SIMULATED,
    ProductSums,
    Projection,
    guaranteed_flows,
)
from engine.solvency.rules import StandardFormula
from engine.solvency.run_off import LIFE_SHOCKS
from engine.solvency.surplus_fund import Reserves, surplus_fund


@dataclass(frozen=True)
class Basis:
    """What a valuation needs besides its policies.

    `relevant` is the `basic` curve with the volatility adjustment, where one is used.

    `cover_asset_changes` are the insurer's own, in the rise and the fall of interest rates.
    """

    day: date
    basic: RiskFreeCurve
    relevant: RiskFreeCurve
    rules: StandardFormula
    reserves: Reserves = field(default_factory=Reserves)
    transitional_rates: bool = False
    provision_groups: tuple[transitionals.ProvisionGroup, ...] = ()
    cover_asset_changes: tuple[float, float] | None = None


def value(policies: Sequence[Policy], basis: Basis) -> results.Valuation:
    """Return the valuation of these policies, which must have the same seed and number of paths."""
    # The cover fund's first simulated return is that of the second year.
    years, rules = max(2, *(policy.horizon for policy in policies)), basis.rules
    share = transitionals.remaining_share(basis.day, rules)
    old = []
    if share and basis.transitional_rates:
        old = [one for one in policies if transitionals.is_admissible(one, basis.day, rules)]
    addition = share * _rate_difference(old, basis.relevant, years) if old else 0.0
    projection = Projection(years, policies[0].market.paths, basis.basic, rules)
    projection.add(old, basis.relevant.shifted(addition))
    projection.add(
        [policy for policy in policies if policy not in projection.parts], basis.relevant
    )

    rows = [_policy_row(policy, projection.parts[policy]) for policy in policies]
    products, paths = dict(sorted(projection.products.items())), projection.paths
    best_estimate = sum(row.best_estimate for row in rows)
    sharing = sum(row.profit_sharing for row in rows)
    fund = surplus_fund(basis.reserves, paths.results, paths.declared, paths.deflators)

    shocks = _shock_rows(list(products.values()), basis)
    losses = np.array([(row.net_loss, row.gross_loss) for row in shocks])
    # What counts as own funds must not absorb losses a second time.
    required = capital(
        losses[: len(LIFE_SHOCKS)], losses[len(LIFE_SHOCKS) :], sharing - fund, rules
    )
    margin = _margin_rows(list(products.values()), fund, basis)
    risk_margin = sum(row.cost for row in margin)
    deduction = transitionals.provisions_deduction(basis.provision_groups, share)
    summary = results.Summary(
        policies=sum(row.policies for row in rows),
        accounts=sum(row.accounts for row in rows),
        guaranteed=sum(row.guaranteed for row in rows),
        profit_sharing=sharing,
        time_value=sum(row.time_value for row in rows),
        best_estimate=best_estimate,
        standard_error=float(paths.residuals.std()) / math.sqrt(max(1, len(paths.residuals) - 1)),
        surplus_fund=fund,
        risk_margin=risk_margin,
        transitional_deduction=deduction,
        technical_provisions=best_estimate - fund + risk_margin - deduction,
        basic_best_estimate=sum(sums.basic_best_estimate for sums in products.values()),
        transitional_share=share,
        transitional_rate=addition,
        transitional_policies=sum(policy.count for policy in old),
        gross_capital=required.modules["total"][GROSS],
        loss_absorption=required.absorbed,
        capital=required.requirement,
    )
    return results.Valuation(
        summary=summary,
        policies=rows,
        products=_product_rows(rows, products, risk_margin, basis),
        cash_flows=[row for item in products.items() for row in _cash_flow_rows(*item)],
        shocks=shocks,
        capital=_capital_rows(required),
        risk_margin=margin,
        curves=_curve_rows(basis),
        transitional_groups=[
            results.GroupRow(
                g.name, g.solvency_ii, g.statutory, g.deduction(share), g.volume(share)
            )
            for g in basis.provision_groups
        ],
        findings=valuation_findings(summary, projection.short_accounts, basis.transitional_rates),
    )


def _rate_difference(policies: Sequence[Policy], curve: RiskFreeCurve, years: int) -> float:
    prices = np.array([transitionals.statutory_prices(policy, years) for policy in policies])
    return transitionals.rate_difference(guaranteed_flows(policies, curve, years), prices, curve)


def _policy_row(policy: Policy, parts: Floats) -> results.PolicyRow:
    return results.PolicyRow(
        policy=policy.id,
        product=policy.product,
        policies=policy.count,
        accounts=policy.count * policy.account,
        guaranteed=float(parts[GUARANTEED]),
        profit_sharing=float(parts[CERTAIN] - parts[GUARANTEED]),
        time_value=float(parts[SIMULATED] - parts[CERTAIN]),
        best_estimate=float(parts[SIMULATED]),
    )


def _shock_rows(products: Sequence[ProductSums], basis: Basis) -> list[results.ShockRow]:
    life = np.sum([sums.losses[..., 0] for sums in products], axis=0)
    interest = np.sum([sums.interest_liabilities for sums in products], axis=0)
    cover = basis.cover_asset_changes or np.sum([s.interest_cover_assets for s in products], axis=0)
    assets = np.sum([sums.interest_fund_assets for sums in products], axis=0) + cover
    names, changes = (*LIFE_SHOCKS, *INTEREST_SHOCKS), np.vstack([life, interest]).tolist()
    gains = [0.0] * len(LIFE_SHOCKS) + assets.tolist()
    return [
        results.ShockRow(name, change[NET], gain, change[GROSS] - gain, change[NET] - gain)
        for name, change, gain in zip(names, changes, gains, strict=True)
    ]


def _capital_rows(required: Capital) -> list[results.CapitalRow]:
    shocks = {"lapse": required.lapse_shock, "interest": required.interest_shock}
    return [
        results.CapitalRow(name, shocks.get(name, ""), both[GROSS], both[NET])
        for name, both in required.modules.items()
    ]


def _margin_rows(
    products: Sequence[ProductSums], fund: float, basis: Basis
) -> list[results.MarginRow]:
    losses = np.sum([sums.basic_losses for sums in products], axis=0)
    sharing = np.sum([sums.basic_sharing for sums in products], axis=0)
    if sharing[0] > 0:
        sharing = sharing * max(0.0, 1 - fund / sharing[0])
    prices = basis.basic.price(np.arange(len(sharing) + 1))
    requirements = future_capital(losses, sharing, prices, basis.rules)
    costs = capital_costs(requirements, prices, basis.rules)
    both = zip(requirements.tolist(), costs.tolist(), strict=True)
    return [results.MarginRow(time, *amounts) for time, amounts in enumerate(both)]


def _product_rows(
    rows: Sequence[results.PolicyRow],
    products: dict[str, ProductSums],
    risk_margin: float,
    basis: Basis,
) -> list[results.ProductRow]:
    """Return each product's totals.

    Products share the risk margin by their margins on their own.
    """
    alone = {
        name: sum(row.cost for row in _margin_rows([sums], 0.0, basis))
        for name, sums in products.items()
    }
    scale = risk_margin / (sum(alone.values()) or 1.0)
    return [
        results.ProductRow(
            name,
            *np.sum([row[2:] for row in rows if row.product == name], axis=0).tolist(),
            risk_margin=scale * alone[name],
        )  # type: ignore[misc]
        for name in products
    ]


def _cash_flow_rows(product: str, sums: ProductSums) -> list[results.CashFlowRow]:
    """Return a row for each time, with what is due at one year's end and the next one's start."""
    first_at_end = CASH_FLOWS.index("deaths")
    at_start = np.pad(np.vstack([sums.in_force, sums.cash_flows[:first_at_end]]), ((0, 0), (0, 1)))
    at_end = np.pad(sums.cash_flows[first_at_end:], ((0, 0), (1, 0)))
    table = np.vstack([at_start, at_end, sums.guaranteed_flows])
    last = int(np.nonzero(sums.in_force)[0].max(initial=0)) + 1
    return [
        results.CashFlowRow(product, time, *amounts)
        for time, amounts in enumerate(table.T[: last + 1].tolist())
    ]


def _curve_rows(basis: Basis) -> list[results.CurveRow]:
    curves = basis.basic, basis.relevant, *basis.rules.interest.applied(basis.basic, basis.relevant)
    return [
        results.CurveRow(year + 1, *(curve.spot_rates[year] for curve in curves))
        for year in range(LAST_MATURITY)
    ]
