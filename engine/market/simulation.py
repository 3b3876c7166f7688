"""One calibration's paths, with everything that cases can share computed once."""

from collections.abc import Callable, Hashable

import numpy as np

from engine.arrays import LANES, Floats, aligned_zeros, by_year, untiled
from engine.market.cover_fund import (
    Crediting,
    credited_rates,
    monthly_growth,
    smoothed_returns,
    stressed_rate,
)
from engine.market.funds import Investment, investment_growth
from engine.market.inputs import investment_volatility
from engine.market.model import MarketModel
from engine.market.scenarios import DailyNormals, draw_paths
from engine.memo import Memo


class Growth:
    """Tiled monthly growth factors. A fund has one for each month, the cover fund for each year."""

    def __init__(self, factors: Floats, paths: int, per_year: int = 12) -> None:
        self.factors = factors
        self._per_year = per_year
        self._paths = paths
        self._ranked: dict[int, Floats] = {}

    def ranked_log_returns(self, years: int) -> Floats:
        """Return the yearly log returns after costs over the first `years`, worst first."""
        if years not in self._ranked:
            total = self.factors[:, : self._per_year * years].prod(axis=1, keepdims=True)
            lowest = np.finfo(float).tiny
            logs = np.log(np.maximum(untiled(total, self._paths)[0], lowest))
            self._ranked[years] = np.sort(logs) / years * (12 / self._per_year)
        return self._ranked[years]


class Simulation:
    """The paths of one market model. Threads can share it.

    A longer horizon changes no figure of a shorter term.
    """

    def __init__(self, model: MarketModel, years: int) -> None:
        self.model = model
        self.years = years
        self.paths = draw_paths(model, 12 * years)
        self.days = DailyNormals(model.seed)
        self._shared_funds: Memo[Growth] = Memo(size=4)
        # The cover funds' returns, and all other arrays that have a value for each year.
        self.yearly: Memo[Floats] = Memo(size=64)

    def growth(self, investment: Investment, stress: bool = False) -> Growth:
        factors = investment_growth(investment, self.model, self.paths, stress)
        return Growth(factors, self.model.paths)

    def shared_growth(self, investment: Investment, stress: bool = False) -> Growth:
        """Return the growth of a fund that serves many options, and keep it for the next one."""
        key = (investment.fingerprint, stress)
        return self._shared_funds.get(key, lambda: self.growth(investment, stress))

    def credited_rates(self, crediting: Crediting, stress: bool = False) -> Floats:
        """Return each year's rate, tiled. Under stress the cover fund earns only the guarantee."""
        if stress:
            rates = stressed_rate(by_year(crediting.guaranteed_rate, self.years)[:, None])
            return np.broadcast_to(rates, (len(self.paths.z), self.years, LANES))
        returns = self.yearly.get(
            crediting.assets.fingerprint,
            lambda: smoothed_returns(crediting.assets, self.model, self.paths),
        )
        return credited_rates(crediting, returns)

    def cover_growth(self, crediting: Crediting, stress: bool = False) -> Floats:
        """Return the cover fund's monthly factor in each policy year, tiled."""

        def compute() -> Floats:
            growth = aligned_zeros(len(self.paths.z), self.years, LANES)
            growth[:] = monthly_growth(self.credited_rates(crediting, stress))
            return growth

        key = ("stress", crediting.guaranteed_rate) if stress else crediting.fingerprint
        return self.yearly.get(key, compute)


class SimulatedWorld:
    """A simulation's main or stress paths as a `World`, for one thread.

    It keeps the growth of the last option that it was asked for, so cases should come by option.
    """

    def __init__(self, simulation: Simulation, stress: bool) -> None:
        self.model, self.paths, self.days = simulation.model, simulation.paths, simulation.days
        self.has_random_surplus = not stress
        self._simulation, self._stress = simulation, stress
        self._option: Memo[Growth] = Memo(size=1)

    def option_growth(self, option: Investment) -> Growth:
        return self._option.get(
            option.fingerprint, lambda: self._simulation.growth(option, self._stress)
        )

    def fund_growth(self, fund: Investment, is_shared: bool) -> Floats:
        if is_shared:
            return self._simulation.shared_growth(fund, self._stress).factors
        return self.option_growth(fund).factors

    def volatility(self, fund: Investment) -> float:
        return investment_volatility(fund, self._stress)

    def credited_rates(self, crediting: Crediting) -> Floats:
        return self._simulation.credited_rates(crediting, self._stress)

    def cover_growth(self, crediting: Crediting) -> Floats:
        return self._simulation.cover_growth(crediting, self._stress)

    def kept(self, key: Hashable, compute: Callable[[], Floats]) -> Floats:
        return self._simulation.yearly.get((key, self._stress), compute)
