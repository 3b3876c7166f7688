"""Computes cases of any regime. It needs no Prefect and no files, so any worker can run it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import engine
from data.workspace.plan import CaseInputs
from engine.content import digest
from engine.corridor.case import CorridorCase
from engine.findings import ModelError
from engine.history.case import HistoricalCase
from engine.market.model import MarketModel
from engine.market.simulation import Simulation
from engine.memo import Memo
from engine.priips.case import SimulatedCase
from engine.priips.category4 import Calculator
from engine.priips.figures import Figures
from engine.review.case_checks import case_findings

# One for each of the two standards that simulate.
_simulations: Memo[Simulation] = Memo(size=2)


def simulation_for(model: MarketModel, years: int) -> Simulation:
    """Drawn once in a process, for all cases up to this term."""
    for simulation in _simulations.values():
        if simulation.model.fingerprint == model.fingerprint and simulation.years >= years:
            return simulation
    return _simulations.get((model.fingerprint, years), lambda: Simulation(model, years))


def release_simulations() -> None:
    _simulations.clear()


@cache
def code_version() -> str:
    """Of all code that can move a figure, the numerical libraries included."""
    import numba
    import numpy

    sources = [*sorted(Path(engine.__file__).parent.rglob("*.py")), Path(__file__)]
    texts = (source.read_text(encoding="utf-8") for source in sources)
    return digest(*texts, numpy.__version__, numba.__version__)


def case_key(inputs: CaseInputs) -> str:
    return digest(code_version(), inputs.fingerprint)[:32]


def compute(
    cases: Sequence[CaseInputs], horizons: Mapping[str, int] | None = None
) -> list[Figures | ModelError]:
    """`horizons` gives the longest term of the whole run, by the market model's fingerprint."""
    calculators = _Calculators(cases, horizons or {})
    results: dict[int, Figures | ModelError] = {}
    groups = defaultdict(list)
    for index, case in enumerate(cases):
        if isinstance(case, SimulatedCase):
            pots = case.market, case.option
            groups[tuple(pot and pot.fingerprint for pot in pots)].append((index, case))
        else:
            results[index] = calculators.alone(case)
    for group in groups.values():
        indices, simulated = zip(*group, strict=True)
        try:
            figures: Sequence[Figures | ModelError] = calculators.of(simulated[0]).figures(
                simulated
            )
        except (ModelError, ArithmeticError, ValueError):
            figures = [calculators.alone(case) for case in simulated]
        results.update(zip(indices, figures, strict=True))
    return [_completed(results[index], case) for index, case in enumerate(cases)]


class _Calculators:
    def __init__(self, cases: Sequence[CaseInputs], horizons: Mapping[str, int]) -> None:
        self._horizons = defaultdict(int, horizons)
        self._current: Calculator | None = None
        for case in cases:
            if simulated := simulated_part(case):
                key = simulated.market.fingerprint
                self._horizons[key] = max(self._horizons[key], case.contract.term)

    def of(self, case: SimulatedCase) -> Calculator:
        simulation = simulation_for(case.market, self._horizons[case.market.fingerprint])
        if not self._current or self._current.simulation is not simulation:
            self._current = Calculator(simulation)
        return self._current

    def alone(self, case: CaseInputs) -> Figures | ModelError:
        """So that one case's failure is not another's."""

        def simulate(simulated: SimulatedCase) -> Figures:
            return self.of(simulated).figures([simulated])[0]

        try:
            if isinstance(case, HistoricalCase):
                from engine.history.calculator import historical_figures

                return historical_figures(case, simulate)
            if isinstance(case, CorridorCase):
                from engine.corridor.calculator import corridor_figures

                return corridor_figures(case)
            return simulate(case)
        except ModelError as error:
            return error
        except (ArithmeticError, ValueError) as error:
            return ModelError(f"the calculation broke down ({type(error).__name__}: {error})")


def simulated_part(case: CaseInputs) -> SimulatedCase | None:
    if isinstance(case, HistoricalCase):
        return case.classic
    return case if isinstance(case, SimulatedCase) else None


def _completed(result: Figures | ModelError, case: CaseInputs) -> Figures | ModelError:
    if isinstance(result, ModelError):
        return result
    if (factor := case.choices.annuity_factor) and result.method != "published":
        moderate = [row.value for row in result.scenarios if row.scenario == "moderate"]
        result.monthly_pension = moderate[-1] / factor / 12
    result.findings = list(dict.fromkeys([*result.findings, *case_findings(result)]))
    return result
