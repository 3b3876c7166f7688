"""Switzerland: the SVV's performance corridor of December 2011, for offers."""

from engine.contracts.kinds import UNIT_LINKED
from engine.methods.corridor import CORRIDOR
from engine.standards.standard import Standard


class Switzerland(Standard):
    name, country, currency, territory = "CH", "Switzerland", "CHF", "CH"
    is_in_eu, has_offers = False, True
    methods = {UNIT_LINKED: CORRIDOR}
    other_kinds = "the Swiss corridor is for unit_linked products"
    refused_keys = {"glide_path": "the Swiss corridor is for a constant mix of asset classes"}


SWITZERLAND = Switzerland()
