"""Projects a portfolio batch by batch, keeping only sums, so memory does not grow with it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats, by_year, untiled
from engine.grouping import by_groups, grouped
from engine.market.cover_fund import Crediting
from engine.solvency import payments as legs
from engine.solvency.assets import revaluation
from engine.solvency.curve import RiskFreeCurve
from engine.solvency.economy import Economy, Returns, pots_key
from engine.solvency.payments import InForce, PathPayments, path_payments, present_values
from engine.solvency.policy import Policy
from engine.solvency.rules import StandardFormula
from engine.solvency.run_off import LIFE_SHOCKS, RunOff, life_losses

SIMULATED, CERTAIN, GUARANTEED = range(3)
_AT_START = ("premiums", "expenses", "investment_costs", "pensions")
CASH_FLOWS = (*_AT_START, "deaths", "surrenders", "maturities")
_BATCH = 250
_TINY = 1e-12


@dataclass
class ProductSums:
    """Sums over the policies of one product.

    The `basic_` figures are on the curve without any adjustment, and are discounted to today.
    """

    in_force: Floats
    cash_flows: Floats
    guaranteed_flows: Floats
    losses: Floats
    basic_losses: Floats
    basic_sharing: Floats
    basic_best_estimate: float = 0.0
    # `[shock, view]` and `[shock]`, for the rise and the fall of interest rates.
    interest_liabilities: Floats = field(default_factory=lambda: np.zeros((2, 2)))
    interest_cover_assets: Floats = field(default_factory=lambda: np.zeros(2))
    interest_fund_assets: Floats = field(default_factory=lambda: np.zeros(2))

    @classmethod
    def empty(cls, years: int) -> "ProductSums":
        losses = (len(LIFE_SHOCKS), 2, years)
        return cls(
            in_force=np.zeros(years),
            cash_flows=np.zeros((len(CASH_FLOWS), years)),
            guaranteed_flows=np.zeros(years + 1),
            losses=np.zeros(losses),
            basic_losses=np.zeros(losses),
            basic_sharing=np.zeros(years),
        )


class PathSums:
    """Sums over all policies `[year, path]`, for the standard error and the surplus fund."""

    def __init__(self, years: int, paths: int) -> None:
        self.residuals = np.zeros(paths)
        self.results, self.declared, self._deflated_cover, self._cover = np.zeros((4, years, paths))

    def summing(
        self,
        batch: Sequence[InForce],
        payments: Iterable[PathPayments],
        returns: Returns,
        run_off: RunOff,
    ) -> Iterator[PathPayments]:
        """Pass a batch's payments on, and add them to the sums on their way."""
        deflated, cover = np.zeros_like(returns.economy.deflators), np.zeros_like(self._cover)
        weights = run_off.in_force * [np.ones_like(run_off.exits), run_off.deaths, run_off.exits]
        for row, paid in enumerate(payments):
            policy, (in_force, dying, leaving) = batch[row].policy, weights[:, row, :, None]
            term = policy.remaining
            deflated[:term] += in_force[:term] * paid.investment_costs
            deflated[1 : term + 1] += dying[:term] * paid.death + leaving[:term] * paid.exit
            cover[:term] += in_force[:term] * paid.cover
            if policy.annuity:
                with_costs = 1 + legs.pension_costs(policy, returns)[:, None]
                years = slice(term, policy.horizon)
                deflated[years] += in_force[years] * with_costs * paid.pensions
            yield paid
        self.residuals += returns.economy.residuals(deflated)
        if crediting := batch[0].policy.backing.crediting:
            self._add_cover(cover, crediting, returns)

    def _add_cover(self, cover: Floats, crediting: Crediting, returns: Returns) -> None:
        """Add what the money in the cover fund earns and is credited above its guaranteed rate."""
        economy = returns.economy
        guaranteed = by_year(crediting.guaranteed_rate, economy.years)[:, None]
        credited = untiled(returns.credited_rates(crediting), economy.model.paths)
        earned = untiled(economy.cover_returns(crediting), economy.model.paths)
        # The model has no return for the first year, so it earns what was declared.
        earned = np.vstack([credited[:1], earned - returns.cover_cost])
        self.results += cover * (earned - guaranteed)
        self.declared += cover * (credited - guaranteed)
        self._deflated_cover += (cover + _TINY) * economy.deflators[1:]
        self._cover += cover + _TINY

    @property
    def deflators(self) -> Floats:
        """The deflators at the years' ends.

        Where policies have different rate models or curves, they are a mean, weighted by the money
        in the cover fund.
        """
        return np.asarray(self._deflated_cover / np.maximum(self._cover, _TINY))


class Projection:
    """Values policies, and keeps the sums that a valuation needs.

    `parts[policy]` has three values: the mean over the paths (SIMULATED), the value without
    volatility (CERTAIN), and that value without any profit sharing (GUARANTEED).
    """

    def __init__(
        self, years: int, paths: int, basic: RiskFreeCurve, rules: StandardFormula
    ) -> None:
        self.years, self._basic, self._rules = years, basic, rules
        self.parts: dict[Policy, Floats] = {}
        self.products: dict[str, ProductSums] = defaultdict(lambda: ProductSums.empty(years))
        self.paths = PathSums(years, paths)
        self.short_accounts: list[str] = []

    def add(self, policies: Sequence[Policy], relevant: RiskFreeCurve) -> None:
        curves = [relevant, *self._rules.interest.applied(self._basic, relevant), self._basic]
        for same_market in grouped(policies, lambda policy: policy.market.fingerprint):
            market = same_market[0].market
            first = Economy(market, relevant, self.years)
            economies = {
                curve: (
                    Economy(market, curve, self.years, paths=first.paths, days=first.days),
                    Economy(market, curve, self.years, certain=True, days=first.days),
                )
                for curve in curves
            }
            for group in grouped(same_market, pots_key):
                term = max(policy.remaining for policy in group)
                returns = {
                    curve: (
                        Returns(group[0], simulated, term),
                        Returns(group[0], certain, term),
                        Returns(group[0], certain, term, sharing=False),
                    )
                    for curve, (simulated, certain) in economies.items()
                }
                for start in range(0, len(group), _BATCH):
                    self._add_batch(group[start : start + _BATCH], [returns[c] for c in curves])

    def _add_batch(self, policies: Sequence[Policy], returns: Sequence[Sequence[Returns]]) -> None:
        relevant, *shocked, basic = returns
        batch, run_off = [InForce(policy) for policy in policies], RunOff.of(policies, self.years)
        sums, counts = self.products[policies[0].product], run_off.counts[:, 0]
        surrender_values = np.array([one.surrender_value for one in batch])
        self.short_accounts += [
            one.policy.id for one in batch if one.shortfall > 1 + 0.001 * abs(one.policy.account)
        ]

        values = self._values(batch, relevant, run_off)
        parts = run_off.reserves(values)[..., 0] * counts
        self.parts.update(zip(policies, parts.T, strict=True))
        losses = life_losses(run_off, _net_and_gross(values), surrender_values, self._rules.life)
        sums.losses += losses
        _add_cash_flows(sums, run_off, values, relevant[0].economy.prices)

        for shock, after in enumerate(shocked):
            curves = relevant[0].economy.curve, after[0].economy.curve
            on_cover, on_funds = np.array([revaluation(one, *curves) for one in batch]).T
            revalued = [one.revalued(gain) for one, gain in zip(batch, on_funds, strict=True)]
            changes = run_off.reserves(self._values(revalued, after))[..., 0] * counts - parts
            sums.interest_liabilities[shock] += _net_and_gross(changes).sum(axis=1)
            sums.interest_cover_assets[shock] += on_cover @ counts
            sums.interest_fund_assets[shock] += on_funds @ counts

        if basic is not relevant:
            values = self._values(batch, basic)
            views = _net_and_gross(values)
            losses = life_losses(run_off, views, surrender_values, self._rules.life)
        reserves = (run_off.reserves(values) * run_off.in_force).sum(axis=1)
        sums.basic_losses += losses
        sums.basic_sharing += reserves[CERTAIN] - reserves[GUARANTEED]
        sums.basic_best_estimate += float(reserves[SIMULATED, 0])

    def _values(
        self, batch: Sequence[InForce], returns: Sequence[Returns], run_off: RunOff | None = None
    ) -> Floats:
        """Return today's values as `[part, leg, policy, year]`.

        With a `run_off`, the simulated payments are also added to the sums by path.
        """
        on_paths = returns[SIMULATED]
        payments = path_payments(batch, on_paths)
        if run_off:
            payments = self.paths.summing(batch, payments, on_paths, run_off)
        simulated = _present_values(batch, payments, on_paths)
        certain = batch_values(batch, returns[CERTAIN])
        bare, first = [one.without_sharing for one in batch], batch[0].policy
        shares = first.crediting or first.pension_crediting or bare != list(batch)
        guaranteed = batch_values(bare, returns[GUARANTEED]) if shares else certain
        return np.array([simulated, certain, guaranteed])


def _present_values(
    batch: Sequence[InForce], payments: Iterable[PathPayments], returns: Returns
) -> Floats:
    """Return the value today of each policy's payments, as `[leg, policy, year]`."""
    values = np.zeros((len(legs.LEGS), len(batch), returns.economy.years))
    for row, paid in enumerate(payments):
        values[:, row, : batch[row].policy.horizon] = present_values(batch[row], paid, returns)
    return values


def batch_values(batch: Sequence[InForce], returns: Returns) -> Floats:
    """Roll the policies, and return the value today of their payments as `[leg, policy, year]`."""
    return _present_values(batch, path_payments(batch, returns), returns)


def guaranteed_flows(policies: Sequence[Policy], curve: RiskFreeCurve, years: int) -> Floats:
    """Return the net outgo without profit sharing, as `[policy, time]`."""
    economy = Economy(policies[0].market, curve, years, certain=True)

    def flows(group: list[Policy]) -> Iterator[Floats]:
        returns = Returns(group[0], economy, max(p.remaining for p in group), sharing=False)
        for start in range(0, len(group), _BATCH):
            batch = group[start : start + _BATCH]
            values = batch_values([InForce(policy, sharing=False) for policy in batch], returns)
            yield from _by_time(RunOff.of(batch, years), values, economy.prices)

    return np.array(by_groups(policies, pots_key, flows))


def _net_and_gross(parts: Floats) -> Floats:
    """Return the best estimate, and the same without its future profit sharing."""
    return np.array([parts[SIMULATED], parts[SIMULATED] - parts[CERTAIN] + parts[GUARANTEED]])


def _by_time(run_off: RunOff, values: Floats, prices: Floats) -> Floats:
    at_start, at_end = run_off.outgo(values)
    flows = np.zeros((len(at_start), len(prices)))
    flows[:, :-1] = at_start * run_off.in_force
    flows[:, 1:] += at_end * run_off.in_force
    return flows / prices


def _add_cash_flows(sums: ProductSums, run_off: RunOff, values: Floats, prices: Floats) -> None:
    """Add a batch's expected cash flows to its product's sums.

    Values are carried forward on the curve, so that discounting them gives the best estimate.
    """
    due, alive = values[SIMULATED] * run_off.in_force, 1 - run_off.deaths
    shares = run_off.deaths, alive * run_off.lapses, alive * run_off.maturities
    at_end = np.array(shares) * due[[legs.DEATH, legs.EXIT, legs.EXIT]]
    sums.cash_flows[: legs.DEATH] += due[: legs.DEATH].sum(axis=1) / prices[:-1]
    sums.cash_flows[legs.DEATH :] += at_end.sum(axis=1) / prices[1:]
    sums.guaranteed_flows += _by_time(run_off, values[GUARANTEED], prices).sum(axis=0)
    sums.in_force += run_off.in_force.sum(axis=0)
