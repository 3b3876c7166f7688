"""Writes the loops around a month's rules, and compiles them.

Only the loops are written here: their bodies call the rules by name. Each set of rules gets a loop
of its own, which is compiled once and then kept on disk.
"""

from collections.abc import Collection, Iterable
from functools import cache
from textwrap import indent
from typing import NamedTuple

from engine.arrays import LANES
from engine.compiling import Compiled
from engine.steps import Rule, Rules, Steps

# All contracts are rolled over one tile while it is in the cache. The state is one array, so that
# the compiler knows that its parts do not overlap.
_OVER_TILES = """
def roll(table, starts, rows, given, state, out, {market}):
{given}
    for tile in range(out.shape[2] // {lanes}):
        for contract in range(len(starts) - 1):
            state[:] = 0.0
            for index in range(starts[contract], starts[contract + 1]):
                step = index - starts[contract]
                step_year = step // 12
{terms}
{month}
                if rows[index] >= 0:
                    for part in range(len(out)):
                        for lane in range({lanes}):
                            kept = state[part * {lanes} + lane]
                            out[part, rows[index], tile * {lanes} + lane] = kept
"""
_ON_ONE_PATH = """
def roll(table, given, out):
{start}
    for index in range(len(table)):
{month}
"""

_loops: dict[tuple[str, ...], Compiled] = {}


class Kernel(NamedTuple):
    """A compiled loop. `roll` takes a table with the columns `terms`, and a row for each month."""

    roll: Compiled
    terms: tuple[str, ...]


@cache
def over_tiles(
    steps: Steps, by_month: tuple[str, ...], by_year: tuple[str, ...], given: tuple[str, ...]
) -> Kernel:
    """Return a loop that runs all of these rules on every path.

    It writes the state after each month that has an entry in `rows` to `out[state, row, path]`.
    """
    market = dict.fromkeys(by_month, "step") | dict.fromkeys(by_year, "step_year")
    terms = _terms(steps, (*market, *given))
    places = {name: f"state[{part * LANES} + lane]" for part, name in enumerate(steps.state)}
    loads = [
        *(f"{name} = {place}" for name, place in places.items()),
        # A rule may replace one of these, but only for its own path.
        *(f"{name} = same_{name}" for name in (*given, *terms)),
        *(f"{name} = all_{name}[tile, {time}, lane]" for name, time in market.items()),
    ]
    stores = [f"{place} = {name}" for name, place in places.items()]
    month = []
    for condition, rules in _passes(steps):
        month += [f"if {condition}:", f"    for lane in range({LANES}):"]
        month.append(_block([*loads, *map(_call, rules), *stores], 2))
    source = _OVER_TILES.format(
        lanes=LANES,
        market=", ".join(f"all_{name}" for name in market),
        given=_block(_loads(given, "given[", "same_"), 1),
        terms=_block(_loads(terms, "table[index, ", "same_"), 4),
        month=_block(month, 4),
    )
    return Kernel(_compiled(source, steps), terms)


@cache
def on_one_path(steps: Steps, given: tuple[str, ...], results: tuple[str, ...]) -> Kernel:
    """Return a loop that runs the rules on one path, and writes `out[result, month]`.

    It decides month by month whether a rule is due.
    """
    terms, set_by_rules = _terms(steps, given), [one.sets for one in steps.rules]
    constant = set(given).difference(set_by_rules)
    unset = dict.fromkeys([*steps.state, *(one.name for one in steps.rules), *set_by_rules])
    start = [*(f"{name} = 0.0" for name in unset), *_loads(given, "given[")]
    month = _loads(terms, "table[index, ")
    for one in steps.rules:
        conditions, line = [f"{one.needs} != 0"] if one.needs else [], _call(one)
        is_constant = constant.issuperset(filter(None, (*one.reads, one.needs)))
        if is_constant:
            # It is worked out before the first month, and only handed on in each.
            is_shared = set_by_rules.count(one.sets) > 1
            constant |= {one.name} if is_shared else {one.name, one.sets}
            if is_shared:
                month.append(f"{one.sets} = {one.name}")
        elif one.is_costly:
            assert one.sets not in terms, "each month would overwrite what it has worked out"
            seen = {name: f"{one.name}_saw_{name}" for name in one.reads if name not in constant}
            start += [f"{last} = float('nan')" for last in seen.values()]
            conditions.append(" or ".join(f"{name} != {last}" for name, last in seen.items()))
            line += "".join(f"; {last} = {name}" for name, last in seen.items())
        guarded = f"if ({') and ('.join(conditions)}): {line}" if conditions else line
        (start if is_constant else month).append(guarded)
    month += [f"out[{row}, index] = {name}" for row, name in enumerate(results)]
    source = _ON_ONE_PATH.format(start=_block(start, 1), month=_block(month, 2))
    return Kernel(_compiled(source, steps), terms)


def _passes(steps: Steps) -> list[tuple[str, Rules]]:
    """Return the month's loops over the lanes, each with the condition under which it runs.

    The last rules get loops of their own where they can, so that months without them skip those.
    """
    first, last = list(steps.rules), list[tuple[str, Rules]]()
    passing = {name for one in first for name in (one.name, one.sets)}.difference(steps.state)
    while first[-1].needs and passing.isdisjoint(first[-1].reads):
        last.insert(0, (f"same_{first[-1].needs} != 0", (first.pop(),)))
    return [("True", tuple(first)), *last]


def _terms(steps: Steps, others: Collection[str]) -> tuple[str, ...]:
    return tuple(name for name in steps.inputs if name not in others)


def _loads(names: Iterable[str], source: str, prefix: str = "") -> list[str]:
    return [f"{prefix}{name} = {source}{column}]" for column, name in enumerate(names)]


def _call(rule: Rule) -> str:
    return f"{rule.name} = {rule.sets} = _{rule.name}({', '.join(rule.reads)})"


def _block(lines: Iterable[str], depth: int) -> str:
    return indent("\n".join(lines), "    " * depth)


def _compiled(source: str, steps: Steps) -> Compiled:
    """Compile a loop's source, which holds only the names of our own rules and no user's text."""
    # Formulas that differ only in their numbers are different rules with the same code.
    key = source, *(one.version for one in steps.rules)
    if key in _loops:
        return _loops[key]
    namespace = {"__name__": __name__} | {f"_{one.name}": one for one in steps.rules}
    # Numba keeps compiled code only for a function that has a file.
    exec(compile(source, __file__, "exec"), namespace)
    return _loops.setdefault(key, Compiled(namespace["roll"]))  # type: ignore[arg-type]
