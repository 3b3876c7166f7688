"""A fund's own figures, from its EPT row."""

from collections.abc import Mapping

from data.funds.ept_fields import CATEGORY, FLEXIBLE_VEV, HOLDING_PERIOD, MRM, SRI, VEV
from engine.findings import ModelError
from engine.market.holdings import PublishedFigures
from engine.priips.ranks import published_periods

# The average return a year: after one year, half the holding period, and all of it.
SCENARIO_FIELDS = {
    "stress": ("02100", "02110", "02120"),
    "unfavourable": ("02010", "02020", "02030"),
    "moderate": ("02040", "02050", "02060"),
    "favourable": ("02070", "02080", "02090"),
}
FIGURE_FIELDS = frozenset(field for fields in SCENARIO_FIELDS.values() for field in fields)
# A yearly return above this is one in percent.
_HIGHEST_RETURN = 3.0
# Some money market funds recommend one day.
_SHORTEST_PERIOD = 0.002


def published_figures(ept: Mapping[str, object]) -> PublishedFigures:
    """Return the figures in an EPT row, or raise ModelError with words to follow "its EPT row"."""

    def number(field: str) -> float | None:
        value = ept.get(field)
        return float(value) if isinstance(value, int | float) else None

    def checked(field: str, low: float, high: float, whole: bool = False) -> float:
        if (value := number(field)) is None:
            raise ModelError(f"lacks a number in field {field}")
        if not low <= value <= high or (whole and not value.is_integer()):
            kind = "whole number" if whole else "number" if field == HOLDING_PERIOD else "fraction"
            raise ModelError(f"has {value:g} in field {field}, not a {kind} from {low} to {high}")
        return value

    period = checked(HOLDING_PERIOD, _SHORTEST_PERIOD, 100)
    returns = []
    for scenario, (first, half, last) in SCENARIO_FIELDS.items():
        for year in published_periods(period):
            field = last if year == period else first if year == 1 else half
            returns.append((scenario, year, checked(field, -1, _HIGHEST_RETURN)))
    return PublishedFigures(
        period,
        tuple(returns),
        mrm=int(checked(MRM, 1, 7, whole=True)),
        sri=None if number(SRI) is None else int(checked(SRI, 1, 7, whole=True)),
        vev=number(FLEXIBLE_VEV) or number(VEV),
        category=2 if number(CATEGORY) is None else int(checked(CATEGORY, 1, 4, whole=True)),
    )
