"""The methods by the names under which their figures are stored."""

from engine.methods.bootstrap import BOOTSTRAP
from engine.methods.corridor import CORRIDOR
from engine.methods.estimate import ESTIMATE
from engine.methods.method import Method
from engine.methods.published import PUBLISHED
from engine.methods.simulation import SIMULATION
from engine.methods.weighted import WEIGHTED
from engine.methods.windows import WINDOWS

_ON_PRICES = (WINDOWS, BOOTSTRAP, ESTIMATE)
# A document says of a weighted case what it says of its fund.
METHODS: dict[str, Method] = {
    **{method.name: method for method in (SIMULATION, *_ON_PRICES, PUBLISHED, CORRIDOR)},
    **{f"{WEIGHTED.name} {method.name}": method for method in _ON_PRICES},
}
