"""The bar chart of past performance, and its statements (Annex VIII)."""

import math

from engine.priips.past_performance import PastPerformance, policy_return
from templates.documents.context import Context
from templates.documents.view import AnyBlock, BarChart, BarGroup, FigureCell, Part
from templates.documents.wording import one_line

_NO_BAR = FigureCell("")
_MOST_STEPS = 10
# With more bars, their labels stand upright and need more room.
_MOST_WIDE_BARS = 15


def past_performance_part(context: Context) -> Part:
    past = context.option.past if context.option else None
    assert past
    blocks: list[AnyBlock] = []
    if past.complete:
        benchmark, charge = one_line(past.benchmark), context.product.asset_charge
        blocks += context.paragraphs("past_warning", "strong", benchmark=benchmark)
        years = len(past.complete)
        blocks += context.paragraphs("past_chart", "strong", years=years, benchmark=benchmark)
        blocks.append(_chart(context, past))
        if past.is_before_change(past.complete[0].year):
            blocks += context.paragraphs("past_change", "warning", year=past.changed)
        blocks += context.paragraphs("past_charges")
        if charge is not None:
            blocks += context.paragraphs("past_policy_charges", charge=context.rate([charge]).text)
        blocks += context.paragraphs("past_currency", price_currency=past.currency)
    else:
        blocks += context.paragraphs("past_too_short", "strong")
    if past.launched:
        blocks += context.paragraphs("past_launch", year=past.launched)
    return Part("past_performance", context.say("heading_past_performance"), tuple(blocks))


def _chart(context: Context, past: PastPerformance) -> BarChart:
    series = [(context.say("past_fund"), [one.fund for one in past.years])]
    if (charge := context.product.asset_charge) is not None:
        returns = [policy_return(one.fund, charge) for one in past.years]
        series.insert(0, (context.say("past_policy"), returns))
    if past.benchmark:
        series.append((one_line(past.benchmark), [one.benchmark for one in past.years]))
    names, groups = tuple(name for name, _ in series), []
    for index, (year, own, _) in enumerate(past.years):
        rates = [returns[index] for _, returns in series]
        bars = tuple(_NO_BAR if rate is None else context.percent([rate]) for rate in rates)
        is_marked = own is not None and past.is_before_change(year)
        groups.append(BarGroup(f"{year}*" if is_marked else str(year), bars, is_marked))
    description = "; ".join(
        f"{group.label} {name}: {bar.text}"
        for group in groups
        for name, bar in zip(names, group.bars, strict=True)
        if bar.text
    )
    ticks = _ticks(context, [bar.value or 0 for group in groups for bar in group.bars])
    return BarChart("past_performance_chart", names, tuple(groups), ticks, description)


def _ticks(context: Context, values: list[float]) -> tuple[FigureCell, ...]:
    """Return round steps that span the bars and 0, with room for the bars' labels."""
    low, high = min(0, *values), max(0, *values)
    room = (0.2 if len(values) > _MOST_WIDE_BARS else 0.07) * (high - low) or 0.1
    low, high = (low - room if low < 0 else low), high + room
    steps = (digit * 10.0**power for power in range(-1, 9) for digit in (1, 2, 5))
    step = next(step for step in steps if (high - low) / step <= _MOST_STEPS)
    marks = range(math.floor(low / step), math.ceil(high / step) + 1)
    return tuple(context.percent([mark * step / 100], int(step < 1)) for mark in marks)
