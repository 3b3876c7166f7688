"""The kinds of contract, by their names in a product file."""

from engine.contracts.kinds.classic import CLASSIC
from engine.contracts.kinds.custom import CUSTOM
from engine.contracts.kinds.hybrid import HYBRID
from engine.contracts.kinds.unit_linked import UNIT_LINKED

KINDS = {kind.name: kind for kind in (CLASSIC, UNIT_LINKED, HYBRID, CUSTOM)}
# The keys of a product file that only some kinds may have.
KIND_KEYS = sorted(
    {key for kind in KINDS.values() for key in kind.needed_keys + kind.further_keys}
    - {"guarantee.share_of_premiums"}
)
