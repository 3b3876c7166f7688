"""A fund's mix of asset classes, as people write it."""

import re
from collections.abc import Mapping

from engine.market.asset_classes import ASSET_CLASSES
from engine.problems import nearest

_MIX_ENTRY = re.compile(r"([^\s=:,;]+)\s*[=:]\s*(\d+(?:[.,]\d+)?|\.\d+)\s*(%?)[\s,;]*")
# Thirds may be written as 0.3333.
_SUM_TOLERANCE = 2e-4


def parse_mix(text: str) -> dict[str, float]:
    """Return the checked shares of a written mix, or raise ValueError."""
    return checked_mix(written_shares(text))


def written_shares(text: str) -> dict[str, float]:
    """Return the shares in "equity=0.6,bonds_chf=0.4" or "equity=60% bonds_chf=40%", unchecked."""
    if not text.strip() or _MIX_ENTRY.sub("", text).strip():
        raise ValueError(f"{text!r} is no mix; write it as equity=0.6,bonds_chf=0.4")
    shares: dict[str, float] = {}
    for name, digits, percent in _MIX_ENTRY.findall(text):
        if name.lower() in map(str.lower, shares):
            raise ValueError(f"{name.lower()} stands twice")
        shares[name] = float(digits.replace(",", ".")) / (100 if percent else 1)
    return shares


def checked_mix(shares: Mapping[str, float]) -> dict[str, float]:
    """Return the shares by asset class, scaled to add up to exactly 1, or raise ValueError."""
    mix = {}
    for written, share in shares.items():
        if (name := written.lower()) not in ASSET_CLASSES:
            raise ValueError(f"there is no asset class {written}{nearest(name, ASSET_CLASSES)}")
        if not share >= 0:
            raise ValueError(f"the share of {name} must be 0 or more")
        mix[name] = share
    total = sum(mix.values())
    if abs(total - 1) > _SUM_TOLERANCE:
        hint = "; for 60 % write 0.6 or 60%" if abs(total - 100) < 1 else ""
        raise ValueError(f"the shares add up to {total:g}, not to 1{hint}")
    return {name: share / total for name, share in mix.items()}
