"""The options that the mortality commands share."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from data.mortality.basis import TableOrder, TrendForm
from data.validation import fraction
from engine.life.basis import UnisexMix
from engine.problems import refused

FileArgument = Annotated[
    Path, Parameter(help="A mortality file, or the stem of one in the workspace's mortality/.")
]
ToOption = Annotated[Path | None, Parameter(name="--to", help="Write the table to this CSV file.")]
ForceOption = Annotated[bool, Parameter(negative="", help="Replace the file given with --to.")]
RateOption = Annotated[str, Parameter(allow_leading_hyphen=True)]
ReportOption = Annotated[Path | None, Parameter(help="Write a page with charts to this file.")]


@Parameter(name="*", group="Basis")
@dataclass(frozen=True)
class BasisOptions:
    """The keys of a product's mortality basis.

    Args:
        male_share: The share of men in the unisex mix.
        unisex: Mix present values, mix rates, or take the file's unisex column.
        order: First order (with safety margins; the default) or second.
        variant: Such as group, select or smoker.
        trend: Overrides the form of the file's trend.
        trend_transition: Years after the base year in which the start trend passes to the target.
        period: Hold the rates at those of this calendar year.
        selection: avoe_individual, avoe_group, or the stem of a file of factors beside the table.
        selection_factors: Factors for the first years, one after the other.
        loading: Raises every rate by this share; a negative one lowers it.
    """

    male_share: str = "0.5"
    unisex: UnisexMix = "values"
    order: TableOrder | None = None
    variant: str | None = None
    trend: TrendForm | None = None
    trend_transition: tuple[int, int] | None = None
    period: int | None = None
    selection: str | None = None
    selection_factors: Annotated[
        list[float] | None, Parameter(consume_multiple=True, negative="")
    ] = None
    loading: RateOption = "0"


PLAIN = BasisOptions()


def request_fields(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return a command's arguments as its request's fields, which bear the same names.

    A command passes its `locals()` before it sets any variable of its own.
    """
    fields = {name: value for name, value in arguments.items() if name != "json"}
    if options := fields.pop("options", None):
        rates = {name: _rate(name, getattr(options, name)) for name in ("male_share", "loading")}
        fields["basis"] = asdict(options) | rates
    if "rate" in fields:
        fields["rate"] = _rate("rate", fields["rate"])
    return fields


def _rate(field: str, text: str) -> float:
    """Return the number in a text such as 0.02, 0,02 or 2%."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        try:
            return float(fraction(text))
        except ValueError as error:
            raise refused(field, str(error)) from None
