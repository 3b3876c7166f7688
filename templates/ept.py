"""Cases as rows of FinDatEx's European PRIIPs Template 2.1, whose names are in ept_fields.csv."""

import csv
import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from importlib.resources import files

from engine.methods.stored import METHODS
from engine.priips.charges import IN_MONEY
from engine.priips.disclosures import (
    guaranteed_share,
    has_funds_own_scenarios,
    is_charged,
    needs_alert,
    past_performance_links,
)
from engine.priips.documents.monthly_scenarios import has_monthly_scenarios
from templates.documents.context import Context
from templates.documents.parts.charges import described_charges
from templates.documents.wording import one_line
from templates.pages.blocks import Column, Table
from templates.workbook import workbook

# A row's values, by the fields' numbers.
EptRow = dict[str, object]
# The numbers of each scenario's fields, for the three periods.
_Fields = Mapping[str, Sequence[str]]
# The fields of the total costs and their annual impact: after a year, half the term, and the term.
_COST_FIELDS = (("07010", "07020"), ("07030", "07040"), ("07050", "07060"))
_WINDOW_FIELDS = {"unfavourable": "04086", "moderate": "04087", "favourable": "04088"}
_NO_AUTOCALL = ("00110", "02032", "02062", "02092", "02122")
# The German fields describe a fund, and field 00008 says that they are left out.
_GERMAN_SECTION = "06"
_OWN_CODE = 99
# The EPT has no field for a status, and a further column could make readers refuse the file.
_PRODUCER = "00002"


@cache
def field_names() -> dict[str, tuple[str, bool]]:
    """Return each field's name, and whether it is mandatory, by its number."""
    lines = (files(__package__) / "ept_fields.csv").read_text(encoding="utf-8").splitlines()
    return {name[:5]: (name, use == "M") for name, use in csv.reader(lines[1:])}


def ept_row(
    context: Context, scenario_fields: _Fields, identifier: str, kid_date: date, made_at: datetime
) -> EptRow:
    row: EptRow = {"00030": identifier, "00070": kid_date.isoformat()}
    row["00005"] = f"{made_at:%Y-%m-%d %H:%M:%S}"
    row |= (
        _names(context)
        | _risk(context)
        | _scenarios(context, scenario_fields)
        | _costs(context)
        | _texts(context)
    )
    return {
        number: ("Y" if value else "N") if isinstance(value, bool) else value
        for number, value in row.items()
        if value not in (None, "")
    }


def marked(row: EptRow, reservations: Sequence[str]) -> EptRow:
    """Return the row with the reasons why its figures are not final, in place of its producer."""
    return row | {_PRODUCER: " ".join(reservations)} if reservations else row


def _names(context: Context) -> EptRow:
    maker, case, option = context.manufacturer, context.case, context.option
    names = context.product_name, one_line(option.name) if option else "", context.variant()
    return dict.fromkeys((*_NO_AUTOCALL, "00008"), False) | {
        "00001": "V21",
        "00006": True,
        "00007": True,
        "00009": True,
        "00010": one_line(maker.name),
        "00015": one_line(maker.group),
        "00017": maker.email,
        "00040": _OWN_CODE,
        "00050": " · ".join(filter(None, names)),
        "00060": context.product.currency,
        "00080": case.figures.category,
        "00120": context.language,
    }


def _risk(context: Context) -> EptRow:
    figures, share = context.case.figures, guaranteed_share(context.case)
    return {
        "01020": figures.vev,
        "01080": (figures.crm or 1) > 1,
        "01090": figures.sri,
        "01095": figures.sri != figures.sri_computed,
        "01100": figures.mrm,
        "01110": figures.crm,
        "01120": context.case.term,
        "04020": needs_alert(context.product, context.options),
        "04080": share > 0,
        "04081": share or None,
    }


def _column(year: int, term: int) -> int:
    return 2 if year == term else 0 if year == 1 else 1


def _scenarios(context: Context, fields: _Fields) -> EptRow:
    case, product, website = context.case, context.product, context.manufacturer.website
    row: EptRow = {"02220": case.amount}
    # A fund's published scenarios are for another investment and period than the row's.
    for one in () if METHODS[case.figures.method].is_funds_own else case.figures.scenarios:
        if one.scenario in fields:
            row[fields[one.scenario][_column(one.year, case.term)]] = one.annual_return
        if one.scenario in _WINDOW_FIELDS and one.window_start and one.year == case.term:
            row[_WINDOW_FIELDS[one.scenario]] = f"{one.window_start} – {one.window_end}"
            row["04089"] = any(option.benchmark for option in context.options)
    links = past_performance_links(product.past_performance_url or website, context.options)
    if context.knows_charges:
        # Charges and past performance come from the same inputs, so both are known or neither.
        row["02185"] = bool(links) or product.asset_charge is not None
    for url, years in links.items():
        row |= {"02190": url, "02210": years[0]}
    if has_monthly_scenarios(case):
        row["02200"] = product.monthly_scenarios_url or website
    elif context.option and has_funds_own_scenarios(case):
        row["02200"] = context.option.scenarios_url
    return row


def _costs(context: Context) -> EptRow:
    """Return the cost fields. As in the KID, each kind is its annual impact at maturity."""
    case = context.case
    impacts = {one.kind: one.impact for one in case.figures.cost_rows}
    has_fee = is_charged(context.product, case, "performance") or impacts["performance"] > 1e-12
    row: EptRow = {
        "03010": impacts["entry"],
        "03020": impacts["exit"],
        "03060": impacts["management"],
        "03080": impacts["transaction"],
        "03090": has_fee,
        "03095": impacts["performance"] if has_fee else None,
    }
    if case.charges is not None:
        exits = [one for one in case.charges if one.kind == "exit"]
        varies = any(one.spans[1:] or one.basis == "exit_premiums" for one in exits)
        row["03050"] = varies or case.figures.exit_charge is not None
        row["04150"] = any(one.basis in IN_MONEY for one in case.charges)
    for one in case.figures.costs:
        total, impact = _COST_FIELDS[_column(one.year, case.term)]
        row |= {total: one.total_costs / case.amount, impact: one.annual_impact}
    return row


def _texts(context: Context) -> EptRow:
    """Return the insurer's own texts and the tariff's charges, but never a stand-in."""
    own = {key: one_line(text) for key, text in context.texts.items()}
    keys = {"04030": "intended_investor", "04040": "objectives", "04050": "risk_explanation"}
    keys |= {"04060": "other_risks", "04070": "type", "04084": "guarantee_conditions"}
    row: EptRow = {number: own.get(key) for number, key in keys.items()}
    row["04160"] = own.get("cost_dependence")
    kinds = {"04090": "performance", "04120": "entry", "04130": "exit", "04140": "management"}
    for number, kind in kinds.items():
        row[number] = own.get(f"{kind}_costs") or described_charges(context, kind).text
    if not context.has_exit_charge and not row["04130"]:
        row["04130"] = context.rate([0]).text
    return row


def unfilled(rows: Sequence[Mapping[str, object]]) -> dict[str, int]:
    """Return how many rows lack each mandatory field, by the field's name."""
    counts = {
        name: sum(number not in row for row in rows)
        for number, (name, is_mandatory) in field_names().items()
        if is_mandatory and not number.startswith(_GERMAN_SECTION)
    }
    return {name: count for name, count in counts.items() if count}


def _table(rows: Sequence[EptRow]) -> Table:
    columns = [Column(name) for name, _ in field_names().values()]
    return Table(columns, [[row.get(number) for number in field_names()] for row in rows])


def as_workbook(rows: Sequence[EptRow]) -> bytes:
    return workbook({"EPT": _table(rows)})


def as_csv(rows: Sequence[EptRow]) -> bytes:
    text, table = io.StringIO(), _table(rows)
    lines = [[column.title for column in table.columns], *(map(_cell, row) for row in table.rows)]
    csv.writer(text).writerows(lines)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{Decimal(repr(value)):f}"
    # After a space, a spreadsheet does not take the text for a formula.
    return f" {value}" if isinstance(value, str) and value[0] in "=+-@" else value
