"""Category 3: paths of historical returns, drawn with replacement (Annexes II and IV)."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakValueDictionary

import numpy as np

from engine.arrays import LANES, MONTH, Floats, tile_count
from engine.contracts.schedule import Schedule
from engine.history.outcomes import Outcome, Outcomes, accounts_on, stress_percentile
from engine.priips.case import Percentiles
from engine.priips.observation import Observation
from engine.priips.ranks import from_best, from_worst, with_interval
from engine.priips.returns import log_rate
from engine.priips.risk import equivalent_volatility
from engine.priips.sample import Sample

# Keeps these random streams apart from those of the capital market model.
_STREAM = 3
_TILES_AT_ONCE = 8


class Bootstrap:
    """A path's draws depend on the seed and the year alone, so more years change no earlier one."""

    def __init__(self, sample: Sample, paths: int, seed: int) -> None:
        self.paths, self._seed = paths, seed
        self._centred = sample.returns - sample.moments.mean
        self._periods = round(sample.periods_per_year)
        # Both are for a year.
        self.volatility = sample.moments.volatility * math.sqrt(self._periods)
        self.observed_drift = sample.moments.mean * self._periods
        self._lock = threading.Lock()
        self._deviations = np.empty((tile_count(paths), 0, LANES))
        self._growth: dict[tuple[float, float], Floats] = {}

    def growth(self, years: int, drift: float, volatility: float) -> Floats:
        """Tiled monthly factors for at least `years`, with log returns of drift - volatility²/2."""
        with self._lock:
            known = self._growth.get((drift, volatility))
            if known is None or known.shape[1] < 12 * years:
                scale = volatility / self.volatility if self.volatility else 0.0
                logs = scale * self._drawn(years) + (drift - volatility**2 / 2) * MONTH
                known = self._growth[drift, volatility] = np.exp(logs, out=logs)
            return known

    def _drawn(self, years: int) -> Floats:
        missing = range(self._deviations.shape[1] // 12, years)
        if missing:
            self._deviations = np.concatenate([self._deviations, *map(self._year, missing)], axis=1)
        return self._deviations[:, : 12 * years]

    def _year(self, year: int) -> Floats:
        """Each month's sum of draws, less their mean, tiled."""
        generator = np.random.Generator(np.random.SFC64([self._seed, year, _STREAM]))
        edges = np.arange(13) * self._periods // 12
        filled = np.nonzero(np.diff(edges))[0]
        sums = np.zeros((tile_count(self.paths), LANES, 12))
        for first in range(0, len(sums), _TILES_AT_ONCE):
            block = sums[first : first + _TILES_AT_ONCE]
            drawn = generator.integers(len(self._centred), size=(*block.shape[:2], self._periods))
            block[..., filled] = np.add.reduceat(self._centred[drawn], edges[filled], axis=2)
        return np.ascontiguousarray(sums.transpose(0, 2, 1))


# A bootstrap takes about 3 MB for each year of 10,000 paths, and cases come ordered by fund. So
# each thread holds on to its last one: a cache of fixed size would thrash under many workers.
_in_use: WeakValueDictionary[tuple[str, int, int], Bootstrap] = WeakValueDictionary()
_in_use_lock, _thread = threading.Lock(), threading.local()


def bootstrap_of(sample: Sample, paths: int, seed: int) -> Bootstrap:
    with _in_use_lock:
        key = sample.fingerprint, paths, seed
        _thread.last = found = _in_use.get(key) or Bootstrap(sample, paths, seed)
        _in_use[key] = found
    return found


def yearly_stress_volatility(observation: Observation, year: int) -> float:
    return observation.stress_volatility(year) * math.sqrt(observation.recent.periods_per_year)


def bootstrap_outcomes(
    schedule: Schedule,
    years: Sequence[int],
    observation: Observation,
    bootstrap: Bootstrap,
    rebate: float,
    percentiles: Percentiles,
) -> Outcomes:
    """Annex IV, 21 to 27. Each column has the ranks of its own year."""
    paths, outcomes = bootstrap.paths, {}

    def outcome(ranked: Floats, position: int) -> Outcome:
        return Outcome(tuple(ranked[list(with_interval(position, paths))].tolist()))

    def ranked_accounts(wanted: Sequence[int], drift: float, volatility: float) -> Floats:
        growth = bootstrap.growth(wanted[-1], drift + rebate, volatility)
        return np.sort(accounts_on(_until(schedule, wanted[-1]), wanted, growth, paths))

    main = ranked_accounts(years, bootstrap.observed_drift, bootstrap.volatility)
    for year, ranked in zip(years, main, strict=True):
        for scenario in ("unfavourable", "moderate", "favourable"):
            position = from_best(getattr(percentiles, scenario), paths)
            outcomes[scenario, year] = outcome(ranked, position)
    for group in filter(None, ([y for y in years if y == 1], [y for y in years if y > 1])):
        stressed = ranked_accounts(group, 0.0, yearly_stress_volatility(observation, group[0]))
        position = from_worst(stress_percentile(percentiles, group[0]), paths)
        for year, ranked in zip(group, stressed, strict=True):
            outcomes["stress", year] = outcome(ranked, position)
    return outcomes


def category_3_vev(
    schedule: Schedule, bootstrap: Bootstrap, risk_free_rate: float, volatility: float
) -> float:
    """Annex II, 16 to 24. The rate is effective, and both it and the volatility are for a year."""
    term, drift, paths = schedule.contract.term, math.log1p(risk_free_rate), bootstrap.paths
    accounts = accounts_on(schedule, [term], bootstrap.growth(term, drift, volatility), paths)[0]
    payout = max(np.sort(accounts)[from_worst(0.025, paths)], schedule.guarantee)
    due = np.nonzero(schedule.months["premium"])[0]
    rate = log_rate(schedule.months["premium"][due], term - due / 12, payout)
    return equivalent_volatility((rate - drift) * term, term)


def _until(schedule: Schedule, year: int) -> Schedule:
    """The kernel rolls a whole schedule, and must not read beyond the growth that it is given."""
    return replace(schedule, months=schedule.months[: 12 * year])
