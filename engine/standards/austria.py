"""Austria: the AVÖ's "Branchenstandard für PRIIPs der Kategorie 4" of 17 November 2017."""

from engine.contracts.kinds import CLASSIC, HYBRID, UNIT_LINKED
from engine.methods.simulation import SIMULATION
from engine.methods.weighted import WEIGHTED
from engine.methods.windows import WINDOWS
from engine.standards.standard import Standard


class Austria(Standard):
    name, country = "AT", "Austria"
    methods = {CLASSIC: SIMULATION, UNIT_LINKED: WINDOWS, HYBRID: WEIGHTED}
    other_kinds = 'a custom tariff needs standard = "DE"'
    refused_keys = {
        "guarantee.protected_fund": "the Austrian standard covers only static hybrids",
    }
    share_key = "participation"
    has_spread = has_fma_condition = True


AUSTRIA = Austria()
