"""Austria: the AVÖ's "Branchenstandard für PRIIPs der Kategorie 4" of 17 November 2017."""

from engine.contracts.contract import Premiums
from engine.contracts.kinds import CLASSIC, HYBRID, UNIT_LINKED
from engine.findings import Finding
from engine.methods.simulation import SIMULATION
from engine.methods.weighted import WEIGHTED
from engine.methods.windows import WINDOWS
from engine.standards.standard import Standard


class Austria(Standard):
    name, country = "AT", "Austria"
    methods = {CLASSIC: SIMULATION, UNIT_LINKED: WINDOWS, HYBRID: WEIGHTED}
    other_kinds = 'a custom tariff needs standard = "DE"'
    refused_keys = {
        **dict.fromkeys(
            ("guarantee.protected_fund", "guarantee.assumed_loss", "guarantee.lock_in"),
            "the Austrian standard covers only static hybrids",
        ),
        "glide_path": "it needs Category 4, which in Austria only classic products are",
    }
    share_key = "participation"
    has_spread = has_fma_condition = True

    def acquisition_years(self, premiums: Premiums, term: int) -> int:
        """Return five years, or the term if it is shorter (§ 176(5) VersVG)."""
        return min(5, term)

    def tax_findings(self, premiums: Premiums, years: int) -> list[Finding]:
        """Tell of the further tax on an early surrender (§ 6 VersStG, as of 2022)."""
        is_level = (premiums.years or 0) >= min(years, 15)
        if is_level or not 0 < premiums.tax < 0.11:
            return []
        message = (
            "Without level regular premiums, a surrender within 15 years (10 from age 50) costs a "
            "further insurance tax of 7 % of the premium (§ 6 VersStG). The figures leave it out. "
            "Say so in the text holding_period, or enter it as costs.surrender_charge."
        )
        return [Finding("info", "further_tax", message)]


AUSTRIA = Austria()
