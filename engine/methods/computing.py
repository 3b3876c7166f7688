"""Computes cases of any method. It needs no Prefect and no files, so any worker can run it."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from engine.contracts.steady import SteadyRoll
from engine.findings import ModelError
from engine.grouping import by_groups
from engine.market.model import MarketModel
from engine.market.simulation import Simulation
from engine.memo import Memo
from engine.methods.method import Case
from engine.methods.simulation import Calculator, SimulatedCase
from engine.methods.stored import METHODS
from engine.priips.figures import Figures
from engine.review.case_checks import case_findings

# There is room for one simulation for each of the two standards that simulate.
_simulations: Memo[Simulation] = Memo(size=2)


def simulation_for(model: MarketModel, years: int) -> Simulation:
    """Return a simulation of at least so many years. A process draws it only once."""
    for simulation in _simulations.values():
        if simulation.model.fingerprint == model.fingerprint and simulation.years >= years:
            return simulation
    return _simulations.get((model.fingerprint, years), lambda: Simulation(model, years))


def release_simulations() -> None:
    _simulations.clear()


def compute(
    cases: Sequence[Case], horizons: Mapping[str, int] | None = None
) -> list[Figures | ModelError]:
    """Return each case's figures, or the error at which it failed.

    `horizons` gives the longest term of the whole run, by the market model's fingerprint.
    """
    calculators = _Calculators(cases, horizons or {})
    results = by_groups(cases, _shared_work, calculators.together)
    return [_completed(result, case) for result, case in zip(results, cases, strict=True)]


def _shared_work(case: Case) -> Hashable:
    """Return a key that is equal for the simulated cases which need one option's growth."""
    if not isinstance(case, SimulatedCase):
        return None
    return case.market.fingerprint, case.option and case.option.fingerprint


class _Calculators:
    def __init__(self, cases: Sequence[Case], horizons: Mapping[str, int]) -> None:
        self._horizons = defaultdict(int, horizons)
        self._current: Calculator | None = None
        for case in cases:
            if case.market_model:
                key = case.market_model.fingerprint
                self._horizons[key] = max(self._horizons[key], case.contract.term)

    def of(self, case: SimulatedCase) -> Calculator:
        simulation = simulation_for(case.market, self._horizons[case.market.fingerprint])
        if not self._current or self._current.simulation is not simulation:
            self._current = Calculator(simulation)
        return self._current

    def together(self, cases: Sequence[Case]) -> Sequence[Figures | ModelError]:
        """Return the results of cases that share their work. If one fails, each is tried alone."""
        if simulated := [case for case in cases if isinstance(case, SimulatedCase)]:
            with suppress(ModelError, ArithmeticError, ValueError):
                return self.of(simulated[0]).figures(simulated)
        return [self.alone(case) for case in cases]

    def alone(self, case: Case) -> Figures | ModelError:
        """Return one case's figures or its error, so that its failure affects no other case."""

        def simulate(simulated: SimulatedCase) -> Figures:
            return self.of(simulated).figures([simulated])[0]

        try:
            return case.method.figures(case, simulate)
        except ModelError as error:
            return error
        except (ArithmeticError, ValueError) as error:
            return ModelError(f"the calculation broke down ({type(error).__name__}: {error})")


def figures_of(case: Case) -> Figures:
    """Return one case's figures, or raise `ModelError` if it fails."""
    (result,) = compute([case])
    if isinstance(result, ModelError):
        raise result
    return result


def cost_basis(case: Case, figures: Figures) -> tuple[SteadyRoll, float]:
    """Return the roll behind the costs of a case with these figures, and its moderate j."""
    steady = case.method.cost_roll(case, figures, figures_of)
    # The costs of a one-year term are not at the moderate j.
    if case.contract.term > 1:
        return steady, figures.costs[-1].steady_return or 0.0
    row = next(row for row in figures.scenarios if row[:2] == ("moderate", 1))
    if row.steady_return is not None and case.method.uses_paths:
        return steady, row.steady_return
    return steady, float(steady.solve(np.array([row.value]), 1)[0])


def _completed(result: Figures | ModelError, case: Case) -> Figures | ModelError:
    if isinstance(result, ModelError):
        return result
    is_own = METHODS[result.method].is_funds_own
    if (factor := case.choices.annuity_factor) and not is_own:
        moderate = [row.value for row in result.scenarios if row.scenario == "moderate"]
        result.monthly_pension = moderate[-1] / factor / 12
    checked = case_findings(result, is_own, case.contract.is_for_life)
    result.findings = list(dict.fromkeys([*result.findings, *checked]))
    return result
