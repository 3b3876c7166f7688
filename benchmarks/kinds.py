"""A 40-year roll of each kind of tariff, beside the three-pot roll."""

from pathlib import Path

from benchmarks.book import write_book
from benchmarks.rolls import THREE_POT, Rolls
from tasks.planning.checking import checked_plan

_HEAD = """name = "Beispiel"\nstandard = "DE"\nterms = [40]\npremiums = ["regular"]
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


def roll_times(root: Path) -> tuple[dict[str, float], float]:
    """Time the `KINDS` and the three-pot roll in turns, so that noise hits them all alike."""
    write_book(root, 2)
    for number, text in enumerate(KINDS.values()):
        (root / f"products/kind_{number}.toml").write_text(_HEAD + text, "utf-8")
    plan = checked_plan(root, None)
    ids = [*(next(plan.names(f"kind_{n}-*")).id for n in range(len(KINDS))), THREE_POT]
    rolls = Rolls(plan)
    rounds = [[rolls.kernel(id_) for id_ in ids] for _ in range(5)]
    *times, three_pot = map(min, zip(*rounds, strict=True))
    return dict(zip(KINDS, times, strict=True)), three_pot
