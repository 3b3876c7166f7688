"""A fund's mix of asset classes, as people write it."""

import re
from functools import lru_cache

from engine.market.asset_classes import ASSET_CLASSES
from engine.problems import nearest

_MIX_ENTRY = re.compile(r"([^\s=:,;]+)\s*[=:]\s*(\d+(?:[.,]\d+)?|\.\d+)\s*(%?)[\s,;]*")
# Thirds may be written as 0.3333.
_SUM_TOLERANCE = 2e-4


@lru_cache(maxsize=1024)
def parse_mix(text: str) -> dict[str, float]:
    """From "equity=0.6,bonds_chf=0.4" or "equity=60% bonds_chf=40%". Raises ValueError."""
    if not text.strip() or _MIX_ENTRY.sub("", text).strip():
        raise ValueError(f"{text!r} is no mix; write it as equity=0.6,bonds_chf=0.4")
    mix = {}
    for written, digits, percent in _MIX_ENTRY.findall(text):
        if (name := written.lower()) not in ASSET_CLASSES:
            raise ValueError(f"there is no asset class {written}{nearest(name, ASSET_CLASSES)}")
        if name in mix:
            raise ValueError(f"{name} stands twice")
        mix[name] = float(digits.replace(",", ".")) / (100 if percent else 1)
    total = sum(mix.values())
    if abs(total - 1) > _SUM_TOLERANCE:
        hint = "; for 60 % write 0.6 or 60%" * (abs(total - 100) < 1)
        raise ValueError(f"the shares add up to {total:g}, not to 1{hint}")
    return {name: share / total for name, share in mix.items()}
