"""One calibration's paths, with everything that cases can share computed once."""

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
from engine.market.index import IndexParticipation, index_years
from engine.market.model import MarketModel
from engine.market.scenarios import draw_paths
from engine.memo import Memo


class Growth:
    """Monthly factors, tiled: one for each month, or as the cover fund's, one for each year."""

    def __init__(self, factors: Floats, paths: int, per_year: int = 12) -> None:
        self.factors = factors
        self._per_year = per_year
        self._paths = paths
        self._ranked: dict[int, Floats] = {}

    def ranked_log_returns(self, years: int) -> Floats:
        """Yearly log returns after costs over the first `years`, worst first."""
        if years not in self._ranked:
            total = self.factors[:, : self._per_year * years].prod(axis=1, keepdims=True)
            lowest = np.finfo(float).tiny
            logs = np.log(np.maximum(untiled(total, self._paths)[0], lowest))
            self._ranked[years] = np.sort(logs) / years * (12 / self._per_year)
        return self._ranked[years]


class Simulation:
    """Safe to share between threads. A longer horizon changes no figure of a shorter term."""

    def __init__(self, model: MarketModel, years: int) -> None:
        self.model = model
        self.years = years
        self.paths = draw_paths(model, 12 * years)
        self._shared_funds: Memo[Growth] = Memo(size=4)
        self._cover: Memo[Floats] = Memo(size=64)

    def growth(self, investment: Investment, stress: bool = False) -> Growth:
        factors = investment_growth(investment, self.model, self.paths, stress)
        return Growth(factors, self.model.paths)

    def shared_growth(self, investment: Investment, stress: bool = False) -> Growth:
        """For a fund that serves many options, such as a protected fund."""
        key = (investment.fingerprint, stress)
        return self._shared_funds.get(key, lambda: self.growth(investment, stress))

    def credited_rates(self, crediting: Crediting) -> Floats:
        returns = self._cover.get(
            crediting.assets.fingerprint,
            lambda: smoothed_returns(crediting.assets, self.model, self.paths),
        )
        return credited_rates(crediting, returns)

    def index_gains(self, index: IndexParticipation, crediting: Crediting) -> Floats:
        def compute() -> Floats:
            rates = self.credited_rates(crediting), crediting.guaranteed_rate
            return index_years(index, self.model, self.paths, *rates)[1]

        return self._cover.get((index.fingerprint, crediting.fingerprint), compute)

    def cover_growth(self, crediting: Crediting, stress: bool = False) -> Floats:
        """The monthly factor of each policy year, tiled. Under stress it earns the guarantee."""

        def compute() -> Floats:
            if not stress:
                rates = self.credited_rates(crediting)
            else:
                rates = stressed_rate(by_year(crediting.guaranteed_rate, self.years)[:, None])
            growth = aligned_zeros(len(self.paths.z), self.years, LANES)
            growth[:] = monthly_growth(rates)
            return growth

        key = ("stress", crediting.guaranteed_rate) if stress else crediting.fingerprint
        return self._cover.get(key, compute)
