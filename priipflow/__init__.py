"""PRIIPs key information documents for life insurers.

The names in `__all__` are the whole Python interface. They load when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from priipflow import clashes as _clashes

if TYPE_CHECKING:
    from engine.contracts.custom_month import Month
    from engine.findings import ModelError
    from engine.problems import InputError
    from priipflow.interface import effective_costs, query, run, show

__all__ = ["InputError", "ModelError", "Month", "effective_costs", "query", "run", "show"]
_HOMES = {
    "InputError": "engine.problems",
    "ModelError": "engine.findings",
    "Month": "engine.contracts.custom_month",
}
_PACKAGES_NEEDED = {
    "query": ("engine", "data"),
    "show": ("engine", "data", "tasks"),
    "run": _clashes.PACKAGES,
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'priipflow' has no attribute {name!r}")
    if clash := _clashes.clash(_PACKAGES_NEEDED.get(name, ("engine",))):
        raise ImportError(clash)
    return getattr(import_module(_HOMES.get(name, "priipflow.interface")), name)
