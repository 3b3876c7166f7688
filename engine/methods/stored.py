"""The methods by the names under which their figures are stored."""

from engine.methods.bootstrap import BOOTSTRAP
from engine.methods.corridor import CORRIDOR
from engine.methods.estimate import ESTIMATE
from engine.methods.method import Case, Method
from engine.methods.published import PUBLISHED
from engine.methods.simulation import SIMULATION
from engine.methods.weighted import WEIGHTED, WeightedCase
from engine.methods.windows import WINDOWS

_ON_PRICES = (WINDOWS, BOOTSTRAP, ESTIMATE)
# A document says of a weighted case what it says of its fund.
METHODS: dict[str, Method] = {
    **{method.name: method for method in (SIMULATION, *_ON_PRICES, PUBLISHED, CORRIDOR)},
    **{f"{WEIGHTED.name} {method.name}": method for method in _ON_PRICES},
}


def stored_name(case: Case) -> str:
    """Return the method's name under which the case's figures will be stored."""
    if not isinstance(case, WeightedCase):
        return case.method.name
    own = case.fund.method
    return own.name if own.is_funds_own else f"{WEIGHTED.name} {own.name}"
