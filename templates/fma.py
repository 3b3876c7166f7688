"""The page that shows whether the FMA's condition holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from engine.findings import Finding
from engine.market.cover_fund import CoverAssets
from engine.market.prices import PriceSeries
from engine.priips.figures import PERFORMANCE_SCENARIOS
from engine.review.fma import FmaComparison
from templates.pages.blocks import (
    Block,
    Bullets,
    Chart,
    Column,
    Heading,
    Note,
    Paragraph,
    SideBySide,
    Table,
)
from templates.pages.charts import COLOURS, axes, line
from templates.pages.render import render_page

ASSET_TITLES = {"equities": "Equities", "bonds": "Bonds", "mix": "The cover fund's mix"}
_COLUMNS = (
    Column("Scenario"),
    Column("Term", 0),
    Column("Model", 2, percent=True),
    Column("Bootstrap", 2, percent=True),
    Column("Excess", 2, percent=True, signed=True),
    Column("Result"),
)


@dataclass(frozen=True)
class CoverFundComparison:
    cover_fund: str
    assets: CoverAssets
    rows: Sequence[FmaComparison]


@dataclass(frozen=True)
class FmaReport:
    """`equities` and `bonds` are the five years that the bootstrap draws from."""

    kid_date: date
    calibration: str
    illustrative: bool
    paths: int
    equities: PriceSeries
    bonds: PriceSeries
    made_up_prices: bool
    cover_funds: Sequence[CoverFundComparison]
    findings: Sequence[Finding]

    @property
    def rows(self) -> list[FmaComparison]:
        return [row for one in self.cover_funds for row in one.rows]

    @property
    def holds(self) -> bool:
        return all(row.holds for row in self.rows)

    @property
    def verdict(self) -> str:
        above, total = sum(not row.holds for row in self.rows), len(self.rows)
        count = f"{above or 'none'} of {total} comparisons"
        result = "fails" if above else "holds"
        return f"The condition {result}: the model is above the bootstrap in {count}."

    @property
    def caveats(self) -> list[str]:
        caveats = {
            f"The calibration {self.calibration} is illustrative.": self.illustrative,
            "The index prices are made up, so this proves nothing.": self.made_up_prices,
        }
        return [text for text, applies in caveats.items() if applies]


def result_of(row: FmaComparison) -> str:
    result = "holds" if row.holds else "FAILS"
    return f"{result} (close)" if row.is_close else result


def fma_page(report: FmaReport) -> str:
    blocks: list[Block] = [Note(report.verdict, "good" if report.holds else "error")]
    blocks += [Note(text, "warning") for text in report.caveats]
    blocks.append(
        Paragraph(
            "The Austrian standard for Category 4 holds only if its market performance is not "
            "above that of the Category 3 bootstrap on the last five years. Returns are effective "
            "yearly rates on a single investment, before costs. A result is close where the two "
            "95 % sampling intervals overlap."
        )
    )
    indices = {"Equities": report.equities, "Bonds": report.bonds}
    blocks.append(
        Bullets([f"{k}: {v.name}, {v.days[0]} to {v.days[-1]}" for k, v in indices.items()])
    )
    for one in report.cover_funds:
        blocks += _cover_fund_blocks(one)
    if report.findings:
        blocks.append(Heading("Findings"))
        blocks += [Note(finding.message, finding.severity) for finding in report.findings]
    subtitle = f"{report.kid_date}, calibration {report.calibration}, {report.paths:,} paths"
    return render_page("The FMA's condition", blocks, subtitle)


def _cover_fund_blocks(one: CoverFundComparison) -> Iterator[Block]:
    assets = one.assets
    yield Heading(f"Cover fund {one.cover_fund}")
    yield Paragraph(
        f"The model's equities have a volatility of {assets.equity_volatility:.1%}, and its bonds "
        f"a duration of {assets.duration:g} years. The mix holds {assets.equity_share:.1%} in "
        "equities, and is rebalanced every month."
    )
    for asset, title in ASSET_TITLES.items():
        rows = [row for row in one.rows if row.asset == asset]
        rows.sort(key=lambda row: (PERFORMANCE_SCENARIOS.index(row.scenario), row.term))
        yield Heading(title, level=3)
        yield SideBySide([Table(_COLUMNS, [_cells(row) for row in rows]), _chart(title, rows)])


def _cells(row: FmaComparison) -> tuple[object, ...]:
    model, bootstrap = row.model.estimate, row.bootstrap.estimate
    return row.scenario, row.term, model, bootstrap, model - bootstrap, result_of(row)


def _chart(title: str, rows: Sequence[FmaComparison]) -> Chart:
    traces, marked = [], {"mode": "lines+markers"}
    for scenario, colour in zip(PERFORMANCE_SCENARIOS, COLOURS, strict=False):
        own = [row for row in rows if row.scenario == scenario]
        terms = [row.term for row in own]
        model = line(f"{scenario}: model", terms, [row.model.estimate for row in own], colour)
        limits = [row.bootstrap.estimate for row in own]
        traces += [
            model | marked,
            line(f"{scenario}: bootstrap", terms, limits, colour, "dot") | marked,
        ]
    layout = axes("Term in years", "Return a year", percent=True)
    caption = "Each solid line must stay at or below the dotted line of its colour."
    return Chart(f"{title}: model and bootstrap", {"data": traces, "layout": layout}, caption, 560)
