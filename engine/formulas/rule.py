"""Turns a formula into a rule.

The source of the rule's function is put together from the code of known operations and from
generated names. Nothing of the user's text is in it, and its numbers are parameters.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache

import numpy as np

from engine.arithmetic import Amount, Unit
from engine.findings import ModelError
from engine.formulas.formula import NAMES, Formula, FormulaError, Step
from engine.formulas.operations import DIVISIONS, EXACT, NAMESPACE, OPERATIONS, QUICK, SMOOTH
from engine.steps import Rule

TOO_LARGE = "the result is too large"


class FormulaRule(Rule):
    """It reads the values behind the formula's names, and then the numbers that are `stated`.

    Where the formula has no value, compiled code gives NaN, and a call from Python raises a
    ModelError with the place. So a driver that meets NaN runs that path again with `apply`.
    """

    def __init__(
        self,
        formula: Formula,
        name: str,
        reads: tuple[str, ...],
        title: str,
        unit: Unit,
        sets: str,
        needs: str,
    ) -> None:
        numbers = tuple(one.name for one in formula.stated(name, ""))
        function = _function(formula.steps, name, formula.names, "value")
        super().__init__(function, title=title, unit=unit, sets=sets, needs=needs, is_costly=False)
        self.formula, self.reads = formula, (*reads, *numbers)
        self._options |= EXACT

    def __call__(self, *arguments: Amount) -> Amount:
        result = self.unchecked(*arguments)
        if not np.isfinite(result).all():
            self._refuse(arguments, result)
        return result

    def on(self, values: Mapping[str, Amount]) -> Amount:
        return self(*[values[name] for name in self.reads])

    def unchecked(self, *arguments: Amount) -> Amount:
        with np.errstate(all="ignore"):
            return self.function(*(np.asarray(one, dtype=float) for one in arguments))[()]

    def _refuse(self, arguments: tuple[Amount, ...], result: Amount) -> None:
        formula = self.formula
        result, *arrays = (one.ravel() for one in np.broadcast_arrays(result, *arguments))
        first = np.flatnonzero(~np.isfinite(result))[0]
        values = [np.float64(one[first]) for one in arrays]
        with np.errstate(all="ignore"):
            fault = int(_function(formula.steps, self.name, formula.names, "fault")(*values))
        cause = OPERATIONS[formula.steps[fault - 1].operation].fails if fault else TOO_LARGE
        known = zip(formula.names, values, strict=False)
        where = " and ".join(f"{name} is {value:.10g}" for name, value in known)
        position = formula.positions[fault - 1]
        error = FormulaError.at(formula.text, position, f"{cause} where {where}")
        raise ModelError(f"{formula.origin}: {error}" if formula.origin else str(error))


def rule_of(
    formula: Formula,
    name: str,
    title: str = "",
    *,
    unit: Unit = "money",
    sets: str = "",
    needs: str = "",
    reads: Mapping[str, str] | None = None,
) -> FormulaRule:
    """Return the formula as a rule, and the same object when it is asked for again.

    `name` must be one of ours, and never the user's. `reads` gives a name of the formula another
    value than NAMES does, as in {"account": "vested"}.
    """
    values = tuple({**NAMES, **(reads or {})}[one] for one in formula.names)
    return _rule((formula.text, formula.origin), formula, name, values, title, unit, sets, needs)


@lru_cache(maxsize=4096)
def _rule(labels: tuple[str, str], *arguments: Amount) -> FormulaRule:
    """The `labels` keep equal formulas apart, so that an error names the right file."""
    return FormulaRule(*arguments)


@lru_cache(maxsize=4096)
def _function(
    steps: tuple[Step, ...], name: str, names: tuple[str, ...], result: str
) -> Callable[..., Amount]:
    """Return a function for the formula's "value", or for the step of its "fault", from 1."""
    assert name.isascii() and name.isidentifier()
    inputs = [steps.index(Step(one)) for one in names]
    inputs += [index for index, step in enumerate(steps) if step.operation == "number"]
    lines = [f"def {name}({', '.join(f'v{index}' for index in inputs)}):", *_body(steps)]
    namespace = {"__name__": __name__, **NAMESPACE}
    exec(compile("\n    ".join([*lines, f"return {result}"]), __file__, "exec"), namespace)
    return namespace[name]  # type: ignore[return-value]


def _body(steps: tuple[Step, ...]) -> Iterator[str]:
    """Yield a line for each step's value `v`, and one for its fault `f` if it can have one.

    A fault is handed on as a spreadsheet hands on an error: by everything but the branch that IF
    does not take. What is made of numbers alone was checked when the formula was read.
    """
    varies, faults, quick = list[bool](), list[str](), _quick_steps(steps)
    for index, (name, operands) in enumerate(steps):
        varies.append(name in NAMES or any(varies[one] for one in operands))
        inherited = [faults[one] for one in operands]
        if name == "IF" and inherited[1:] != ["0.0", "0.0"]:
            inherited[1:] = [f"when(v{operands[0]} != 0, {inherited[1]}, {inherited[2]})"]
        if operation := OPERATIONS.get(name):
            code = QUICK[name] if index in quick else operation.code
            yield f"v{index} = {code.format(*(f'v{one}' for one in operands))}"
            decisive = operands[1:] if name in DIVISIONS else operands
            if operation.fails and (not operands or any(varies[one] for one in decisive)):
                inherited.append(f"when(np.abs(v{index}) < np.inf, 0.0, {index + 1}.0)")
        possible = [one for one in inherited if one != "0.0"]
        faults.append(f"f{index}" if possible else "0.0")
        for count, one in enumerate(possible):
            yield (
                f"f{index} = when(f{index} != 0, f{index}, {one})" if count else f"f{index} = {one}"
            )
    last = f"v{len(steps) - 1}"
    yield f"fault = {faults[-1]}"
    yield f"value = when((fault == 0) & (np.abs({last}) < np.inf), {last}, np.nan)"


def _quick_steps(steps: tuple[Step, ...]) -> set[int]:
    """Return the steps that differ by path, and whose last digit cannot cross a threshold."""
    by_path, decisive = set[int](), set[int]()
    for index, (name, operands) in enumerate(steps):
        if name == "account" or by_path.intersection(operands):
            by_path.add(index)
    for index, (name, operands) in reversed(list(enumerate(steps))):
        smooth = () if index in decisive else SMOOTH.get(name, ())
        decisive.update(one for place, one in enumerate(operands) if place not in smooth)
    return {index for index in by_path - decisive if steps[index].operation in QUICK}


def constant(operation: str, operands: list[float]) -> float:
    """Return the result of one operation on numbers."""
    steps = (*[Step("number")] * len(operands), Step(operation, tuple(range(len(operands)))))
    with np.errstate(all="ignore"):
        return float(_function(steps, "constant", (), "value")(*map(np.float64, operands)))
