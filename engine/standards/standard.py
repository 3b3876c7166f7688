"""What a country's standard says about itself."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

from engine.contracts.contract import Premiums
from engine.contracts.kinds.kind import Kind
from engine.findings import Finding
from engine.methods.method import Method
from engine.named import Named


class Standard(Named):
    country: str
    currency = "EUR"
    # The country whose number formats its documents use. It is empty where the language decides.
    territory = ""
    # In the EU, a new calibration is due each year, and Solvency II applies.
    is_in_eu = True
    # Whether its products get offer pages in place of the regulation's documents.
    has_offers = False

    methods: Mapping[Kind, Method]
    # This tells the user why it has no method for the other kinds.
    other_kinds = ""
    # These keys of a product file are not allowed, each for the reason given.
    refused_keys: Mapping[str, str] = {}

    # The key of a cover fund, and field of `Crediting`, that says what the insurer keeps.
    share_key: Literal["owner_share", "participation"] | None = None
    # Whether the cover fund's coupons bear a spread above the Bundesbank's curve.
    has_spread = False
    # Whether K(0), like the coupons before it, comes from the Bundesbank, and is not simulated.
    has_current_coupon = False
    has_declaration_shifts = False
    # Whether its model holds only where it does not beat the bootstrap of real indices.
    has_fma_condition = False

    @property
    def uses_paths(self) -> bool:
        """Whether its calibration is that of a simulated capital market."""
        return any(method.uses_paths for method in self.methods.values())

    def acquisition_years(self, premiums: Premiums, term: int) -> int:
        """Return the fewest years over which a surrender value may bear the acquisition costs."""
        return 1

    def acquisition_kept(self, premiums: Premiums, term: int) -> tuple[float, ...]:
        """Return the largest share of the acquisition costs that an exit in each year may bear."""
        years = self.acquisition_years(premiums, term)
        return tuple(year / years for year in range(1, years + 1))

    def tax_findings(self, premiums: Premiums, years: int) -> list[Finding]:
        """Return what a user should know of taxes that the figures leave out."""
        return []

    def calibration_findings(self, year: int, has_switch: bool, curve_date: date) -> list[Finding]:
        """Return how a calibration differs from the one prescribed for KIDs of this year."""
        return []
