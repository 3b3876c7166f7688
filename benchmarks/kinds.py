"""A 40-year roll of each kind of tariff, and whole tariffs with and without a rule."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from benchmarks.book import write_book
from benchmarks.rolls import THREE_POT, Rolls
from benchmarks.timing import best_of
from engine.methods.computing import compute
from tasks.planning.checking import checked_plan
from tasks.planning.plan import Plan

_HEAD = """name = "Beispiel"\nstandard = "DE"\nterms = [12, 20, 30, 40]
premiums = ["regular", "single"]
maturity_age = 67\ncosts = { acquisition = 0.025, premium = 0.04, fixed = 24 }\n"""
_COVERED = 'cover_fund = "germany"\nguaranteed_rate = 0.01\n'
_FUND = 'options = ["fund_0000"]\n'
_GLIDE = 'glide_path = { fund = "fund_0001", years = 10 }\n'
_INDEX = _COVERED + 'kind = "classic"\n[index]\nvolatility = 0.18\n'
_HYBRID = _COVERED + _FUND + 'kind = "hybrid"\nguarantee.share_of_premiums = 0.8\n'
_THREE_POT = _HYBRID + 'guarantee.protected_fund = "protected"\n'
_LOCK_IN, _BONUS = "guarantee.lock_in = 0.7\n", "surplus.terminal_share = 0.3\n"
KINDS = {
    "an index pension": _INDEX + 'payoff = "monthly_cap"\ncap = 0.032',
    "a refund of premiums on death": _FUND
    + 'kind = "unit_linked"\n[death]\ntable = "austria_2010_12"\n'
    + "share_of_value = 0\nshare_of_premiums = 1",
    "a unit-linked glide path": _FUND + 'kind = "unit_linked"\n' + _GLIDE,
    "three pots with a glide path": _THREE_POT + _GLIDE,
    "three pots with a lock-in": _THREE_POT + _LOCK_IN,
    "three pots with a terminal bonus": _THREE_POT + _BONUS,
    "two pots with a glide path and a lock-in": _HYBRID
    + "guarantee.assumed_loss = 0.2\n"
    + _GLIDE
    + _LOCK_IN,
}
_MORTAL = _FUND + 'kind = "unit_linked"\ndeath.table = "austria_2010_12"\n'
_FORMULAS = """death.benefit = "MAX(account * IF(age < 55, 105%, 101%), premiums_paid)"
[[charges]]
name = "Tiered fee"
kind = "management"
amount = "MAX(1.5, (MIN(account, 15000) * 0.6% + MAX(account - 15000, 0) * 0.2%) / 12)"
[[charges]]
name = "Loyalty bonus"
kind = "management"
amount = "IF(AND(year >= 12, month = 12), -0.1% * account, 0)"
"""
_TWO_POT = _HYBRID + "guarantee.assumed_loss = 0.2\n"
# By rule: a tariff with it, the same tariff without it, and the greatest ratio of their times.
RULES = {
    "three formulas": (_MORTAL + _FORMULAS, _MORTAL + "death.share_of_value = 1.01", 1.5),
    "daily rebalancing": (_TWO_POT + 'guarantee.rebalancing = "daily"', _TWO_POT, 21),
}


def _planned(root: Path, tariffs: Iterable[str]) -> Plan:
    """Return the plan of a small book with these tariffs, as `kind_0` and so on."""
    write_book(root, 2)
    for number, text in enumerate(tariffs):
        (root / f"products/kind_{number}.toml").write_text(_HEAD + text, "utf-8")
    return checked_plan(root, None)


def tariff_times(root: Path, *tariffs: str) -> list[float]:
    """Time all figures of each tariff's eight cases on one fund, with the paths at hand."""
    plan = _planned(root, tariffs)
    inputs = ([one.inputs for one in plan.cases(f"kind_{n}-*")] for n in range(len(tariffs)))
    jobs = [partial(compute, list(filter(None, cases))) for cases in inputs]
    rounds = [[best_of(2, job) for job in jobs] for _ in range(3)]
    return list(map(min, zip(*rounds, strict=True)))


def roll_times(root: Path) -> tuple[dict[str, float], float]:
    """Time the `KINDS` and the three-pot roll in turns, so that noise hits them all alike."""
    plan = _planned(root, KINDS.values())
    ids = [*(next(plan.names(f"kind_{n}-regular-40*")).id for n in range(len(KINDS))), THREE_POT]
    rolls = Rolls(plan)
    rounds = [[rolls.kernel(id_) for id_ in ids] for _ in range(5)]
    *times, three_pot = map(min, zip(*rounds, strict=True))
    return dict(zip(KINDS, times, strict=True)), three_pot
