"""The kernel and the generator, each on one core, beside NumPy and lifelib."""

import random
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import best_of
from engine.arrays import untiled
from engine.contracts.roll import roll, roll_tiled
from engine.contracts.schedule import schedule_of
from engine.market.scenarios import draw_paths
from engine.market.simulation import Simulation
from engine.methods.simulation import Calculator, SimulatedCase
from tasks.planning.plan import Plan

THREE_POT, UNIT_LINKED = "tariff_02-regular-40-fund_0000", "tariff_01-regular-40-fund_0000"
PATHS, MONTHS = 10_000, 480


class Rolls:
    """Times exclude the growth factors, on both sides."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._calculator = Calculator(Simulation(self._case(THREE_POT).market, MONTHS // 12))

    def _case(self, case_id: str) -> SimulatedCase:
        case = self._plan.case(case_id).inputs
        assert isinstance(case, SimulatedCase)
        return case

    def generator(self) -> float:
        return best_of(5, lambda: draw_paths(self._case(THREE_POT).market, MONTHS))

    def kernel(self, case_id: str) -> float:
        case = self._case(case_id)
        market, schedule = self._calculator.market(case, stress=False), schedule_of(case.contract)
        years = [[case.contract.term]]
        return best_of(30, lambda: roll_tiled([schedule], years, market, PATHS, with_balances=True))

    def numpy(self, case_id: str, repeats: int = 7, stress: bool = False) -> float:
        case = self._case(case_id)
        tiles = self._calculator.market(case, stress)
        market = tiles.each(lambda one: np.ascontiguousarray(untiled(one, PATHS)))
        return best_of(repeats, partial(roll, schedule_of(case.contract), market, not stress))

    def numpy_per_case(self, sample: int = 60) -> float:
        """Time the main and the stress roll, on a sample that has each term equally often."""
        names, draw = list(self._plan.names("*-fund_0000")), random.Random(1)
        terms = sorted({name.term for name in names})
        chosen = [
            name.id
            for term in terms
            for parity in (0, 1)
            for name in draw.sample(
                [n for n in names if n.term == term and int(n.product[-2:]) % 2 == parity],
                sample // len(terms) // 2,
            )
        ]
        times = [self.numpy(id_, 1, stress) for id_ in chosen for stress in (False, True)]
        return sum(times) / len(chosen)


def lifelib_times() -> tuple[float, float]:
    """Time lifelib's generator, and its roll of one 40-year contract, on as many paths."""
    import lifelib
    import modelx

    folder = Path(lifelib.__file__).parent / "libraries/economic/CashValue_ME_G2PP"
    times = []
    for _ in range(3):
        model: Any = modelx.read_model(folder)
        generator, projection = model.ESG, model.Projection
        generator.scen_size[()], generator.step_size[()] = PATHS, MONTHS + 1
        point = projection.model_point_table.iloc[:1].copy()
        point["policy_term"] = MONTHS // 12
        projection.model_point_table = point
        generator.curve_knots()
        drawing = best_of(1, generator.fund_return_paths)
        projection.inv_return_table()
        rolling = best_of(1, partial(_roll_account, projection))
        times.append((drawing, rolling))
        model.close()
    return min(one for one, _ in times), min(one for _, one in times)


def _roll_account(projection: Any) -> None:
    for month in range(MONTHS + 1):
        projection.av_pp_at(month, "BEF_PREM")
