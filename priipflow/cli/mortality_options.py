"""The options that the mortality commands share."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from data.mortality.basis import MortalityBasis, TableOrder, TrendForm
from data.mortality.requests import from_options, typed_rate
from engine.life.basis import UnisexMix

FileArgument = Annotated[
    Path, Parameter(help="A mortality file, or the stem of one in the workspace's mortality/.")
]
ToOption = Annotated[Path | None, Parameter(name="--to", help="Write the table to this CSV file.")]
ForceOption = Annotated[bool, Parameter(negative="", help="Replace the file given with --to.")]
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
    loading: Annotated[str, Parameter(allow_leading_hyphen=True)] = "0"

    def basis(self, file: Path) -> MortalityBasis:
        rates = {name: typed_rate(getattr(self, name)) for name in ("male_share", "loading")}
        return from_options(MortalityBasis, table=file.stem or str(file), **asdict(self) | rates)


PLAIN = BasisOptions()
