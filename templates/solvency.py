"""The report of a Solvency II valuation."""

from collections.abc import Iterator, Sequence
from typing import Any

from engine.solvency.results import (
    PROFIT_SOURCES,
    CreditingRow,
    ProfitRow,
    Record,
    Valuation,
    present_profits,
    yearly_outgo,
)
from templates.pages.blocks import (
    Block,
    Bullets,
    Chart,
    Column,
    Heading,
    KeyFigure,
    KeyFigures,
    Note,
    Paragraph,
    SideBySide,
    Table,
)
from templates.pages.charts import axes, bars, line
from templates.pages.render import render_page

SCOPE = (
    "This is the liability side on the KID's simplified cover fund. It is not a company's asset "
    "model, and not a supervisory filing. The capital covers life and interest rate risk only."
)
ILLUSTRATIVE = "The curve or a calibration is made up, so these figures describe no real market."
_PARTS = ("Accounts", "Guaranteed", "Profit sharing", "Time value", "Best estimate")
_CURVE_YEARS = 100
_MONEY = Column("", 0)


def solvency_report(record: Record) -> str:
    facts, valuation = record.facts, record.valuation
    blocks = [
        *_overview(record),
        *_consistency(record.crediting, facts.kid_run),
        *_provisions(valuation),
        *_cash_flows(valuation),
        *_capital(valuation),
        *_long_term_measures(valuation),
        *_profit_test(record.profit_test),
        *_basis(record),
        Heading("Policies"),
        Table(
            [Column("Policy"), Column("Product"), Column("Count", 2), *_amounts(*_PARTS)],
            valuation.policies,
            searchable=True,
            name="policies",
        ),
    ]
    subtitle = f"{facts.manufacturer} · at {facts.valuation_date} · valuation {record.id}"
    return render_page("Solvency II valuation", blocks, subtitle)


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _amounts(*titles: str) -> list[Column]:
    return [Column(title, 0) for title in titles]


def _stacked_chart(
    title: str, years: Sequence[int], series: dict[str, list[float]], x: str
) -> Chart:
    data = [
        bars(_label(name), years, amounts)
        for name, amounts in series.items()
        if any(abs(amount) > 1e-6 for amount in amounts)
    ]
    return Chart(title, {"data": data, "layout": axes(x) | {"barmode": "relative"}})


def _overview(record: Record) -> Iterator[Block]:
    summary, show = record.valuation.summary, _MONEY.show
    error = f"standard error {show(summary.standard_error)}"
    yield KeyFigures(
        [
            KeyFigure("Best estimate", show(summary.best_estimate), error),
            KeyFigure("Risk margin", show(summary.risk_margin)),
            KeyFigure("Technical provisions", show(summary.technical_provisions)),
            KeyFigure("Capital", show(summary.capital), "life and interest rate risk"),
            KeyFigure("Policies", show(summary.policies), f"accounts {show(summary.accounts)}"),
        ]
    )
    yield Paragraph(SCOPE)
    if record.facts.illustrative:
        yield Note(ILLUSTRATIVE, "warning", "Illustrative")
    for finding in record.findings:
        yield Note(finding.message, finding.severity)


def _consistency(rows: Sequence[CreditingRow], run: str) -> Iterator[Block]:
    yield Heading("Consistency with the KID")
    differences = [(r.product, r.parameter, r.valuation, r.kid_run) for r in rows if not r.same]
    products = sorted({row.product for row in rows} - {row[0] for row in differences})
    if not run:
        yield Note("The crediting parameters were compared with no KID run.", "warning")
    if products:
        same = f"The crediting parameters of {', '.join(products)} are those of KID run {run}."
        yield Note(same, "good")
    if differences:
        columns = [Column(title) for title in ("Product", "Parameter", "Valuation", "KID run")]
        yield Table(columns, differences, f"Differences from KID run {run}", name="differences")


def _provisions(valuation: Valuation) -> Iterator[Block]:
    summary = valuation.summary
    yield Heading("Technical provisions")
    steps = [
        ("Guaranteed benefits and expenses, less premiums", summary.guaranteed),
        ("Future profit sharing", summary.profit_sharing),
        ("Time value of options and guarantees", summary.time_value),
        ("= Best estimate", summary.best_estimate),
        ("Surplus fund, counted as own funds", -summary.surplus_fund),
        ("= Best estimate without the surplus fund", summary.best_estimate - summary.surplus_fund),
        ("Risk margin", summary.risk_margin),
        ("Transitional deduction", -summary.transitional_deduction),
        ("= Technical provisions", summary.technical_provisions),
    ]
    yield Table([Column("Part"), *_amounts("Amount")], steps, name="provisions")
    columns = [Column("Product"), *_amounts("Policies", *_PARTS, "Risk margin")]
    yield Table(columns, valuation.products, "By product", name="products")


def _cash_flows(valuation: Valuation) -> Iterator[Block]:
    series = yearly_outgo(valuation.cash_flows)
    years = range(len(series["premiums"]))
    yield Heading("Cash flows")
    yield _stacked_chart("Expected outgo, and premiums below zero", years, series, "Years from now")
    yield Paragraph("Discounted on the relevant curve, they give the best estimate.", small=True)


def _capital(valuation: Valuation) -> Iterator[Block]:
    summary, margin = valuation.summary, valuation.risk_margin
    yield Heading("Capital")
    yield Paragraph(
        "A gross loss holds the value of future profit sharing fixed; a net loss lets it follow "
        "the shock. A life shock applies only to the policies whose best estimate it raises."
    )
    titles = ("Change of best estimate", "Change of assets", "Gross loss", "Net loss")
    shocks = [(_label(row.shock), *row[1:]) for row in valuation.shocks]
    yield Table([Column("Shock"), *_amounts(*titles)], shocks, name="shocks")
    risks: list[tuple[Any, ...]] = [
        (_label(row.risk), _label(row.shock), row.gross, row.net) for row in valuation.capital
    ]
    risks.append(("Absorbed by profit sharing", "", -summary.loss_absorption, None))
    risks.append(("= Capital", "", summary.capital, None))
    columns = [Column("Risk"), Column("Worst shock"), *_amounts("Gross", "Net")]
    future = line("Capital", [row.year for row in margin], [row.capital for row in margin])
    caption = "The risk margin is the cost of holding it, on the basic curve."
    figure = {"data": [future], "layout": axes("Years from now")}
    chart = Chart("Future capital for life risks", figure, caption)
    yield SideBySide([Table(columns, risks, "Aggregation", name="capital"), chart])


def _long_term_measures(valuation: Valuation) -> Iterator[Block]:
    summary, show = valuation.summary, _MONEY.show
    yield Heading("Curve and transitionals")
    rows = valuation.curves[:_CURVE_YEARS]
    curves = [
        line(_label(name), [row.maturity for row in rows], [getattr(row, name) for row in rows])
        for name in ("basic", "relevant", "interest_up", "interest_down")
    ]
    yield Chart("Spot rates", {"data": curves, "layout": axes("Maturity", percent=True)})
    facts = [
        "Without the volatility adjustment and the transitional measure on rates, the best "
        f"estimate is {show(summary.basic_best_estimate)}."
    ]
    share = f"{summary.transitional_share:.2%} of the measure remains"
    if summary.transitional_policies:
        facts.append(
            f"For {show(summary.transitional_policies)} policies from before Solvency II, the "
            f"relevant curve is moved by {summary.transitional_rate:+.3%}, also for their cash "
            f"flows; {share}."
        )
    elif valuation.transitional_groups:
        facts.append(f"The provisions carry a transitional deduction; {share}.")
    else:
        facts.append("No transitional measure is applied.")
    yield Bullets(facts)
    if valuation.transitional_groups:
        titles = ("Solvency II", "Statutory", "Deduction", "Volume for operational risk")
        yield Table([Column("Risk group"), *_amounts(*titles)], valuation.transitional_groups)


def _profit_test(rows: Sequence[ProfitRow]) -> Iterator[Block]:
    base = [row for row in rows if row.scenario == rows[0].scenario]
    values = [(_label(scenario), *own) for scenario, own in present_profits(rows).items()]
    yield Heading("Profit test")
    yield Paragraph(
        f"One policy ({rows[0].policy}), with the assets earning the forward rates or the "
        "constant rate named. No volatility, so the time value of guarantees is not charged."
    )
    columns = [Column("Scenario"), *_amounts(*map(_label, PROFIT_SOURCES), "Profit")]
    yield Table(columns, values, "Present value by source", name="profit_test")
    series = {name: [getattr(row, name) for row in base] for name in PROFIT_SOURCES}
    yield _stacked_chart("Yearly profit by source", [row.year for row in base], series, "Year")


def _basis(record: Record) -> Iterator[Block]:
    facts = record.facts
    yield Heading("Basis")
    yield Bullets(
        [
            f"Curve: {facts.curve}",
            f"Shocks and correlations {facts.rules}.",
            f"Calibrations and cover funds as for a KID of {facts.kid_date}, without risk premia.",
            f"{facts.paths:,} risk-neutral paths, seed {facts.seed}; priipflow {facts.version}.",
            "The folder inputs, beside this page, holds every file that was read.",
        ]
    )
