"""The funds of a workspace: the newest EPT delivery of each, overridden by the insurer's list."""

from datetime import date
from functools import partial
from pathlib import Path

from data.files.folders import input_files
from data.files.formats import OtherFormat
from data.files.input_table import InputTable
from data.files.tables import TABLE_SUFFIXES, read_sheets, unrecognised
from data.funds.columns import COLUMNS, ISIN, OBJECTIVES, Reading, has_right_check_digit
from data.funds.deliveries import Delivery, newest_deliveries
from data.funds.entry import FundEntry
from data.funds.ept_reading import ept_reading
from data.funds.ept_rows import WHOLE_ROW, EptRow, ept_rows, ept_tables
from data.funds.fund_list import ListedFund, list_tables, listed_funds
from data.funds.modelling import modelled
from data.funds.overrides import override_findings
from data.funds.settings import FundSettings
from engine.findings import Finding
from engine.priips.revision import is_older_than
from engine.problems import InputError, Problems

# Deliveries come in these too. Passing over one would leave older data in use, unnoticed.
_UNREADABLE_SUFFIXES = (".zip", ".xml", ".ods", ".xlsb")


def load_funds(folder: Path, settings: FundSettings, kid_date: date) -> dict[str, FundEntry]:
    """Return the funds, sorted by id.

    A bad file, or a bad cell of the insurer's list, raises InputError. A bad EPT row fails only its
    own fund.
    """
    rows, listed = _read_folder(folder)
    deliveries = newest_deliveries(rows)
    by_capitals = {fund_id.upper(): delivery for fund_id, delivery in deliveries.items()}
    known: dict[str, tuple[Delivery | None, Reading]] = {
        fund_id: (delivery, Reading()) for fund_id, delivery in deliveries.items()
    }
    for fund in listed:
        values, sources = dict(fund.reading.values), dict(fund.reading.sources)
        same = by_capitals.get(fund.id.upper())
        values["id"] = same.id if same else fund.id
        if "isin" not in values and ISIN.fullmatch(values["id"]):
            values["isin"], sources["isin"] = values["id"], sources["id"]
        delivery = same or by_capitals.get(values.get("isin", ""))
        known[values["id"]] = delivery, Reading(values, sources)
    return {fund_id: _entry(*known[fund_id], settings, kid_date) for fund_id in sorted(known)}


def _read_folder(folder: Path) -> tuple[list[EptRow], list[ListedFund]]:
    problems, rows = Problems(), list[EptRow]()
    lists, listed = list[InputTable](), list[ListedFund]()
    for path in input_files(folder, (*TABLE_SUFFIXES, *_UNREADABLE_SUFFIXES)):
        # Names are stored with the results, and so must not depend on where the workspace lies.
        name = path.relative_to(folder.parent).as_posix()
        with problems.gathered():
            delivered, own = _read_file(path, name)
            lists += own
            rows += [row for table in delivered for row in ept_rows(table)]
    with problems.gathered():
        listed = listed_funds(lists)
    problems.raise_any()
    return rows, listed


def _read_file(path: Path, name: str) -> tuple[list[InputTable], list[InputTable]]:
    suffix = path.suffix.lower()
    if suffix in _UNREADABLE_SUFFIXES:
        cause = "funds are read from CSV and .xlsx only; unpack or convert the file, or remove it"
        raise InputError.at(name, "", cause)
    if suffix == ".txt" and path.is_file() and not path.stat().st_size:
        return [], []
    try:
        sheets = read_sheets(path, name)
    except OtherFormat:
        if suffix != ".txt":
            raise
        return [], []
    delivered, own = ept_tables(sheets), list_tables(sheets)
    # A .txt file may be an EPT, or just a note.
    if not delivered and not own and suffix != ".txt":
        cause = (
            "is neither an EPT (which has a field 00030) nor a fund list (which has the column id "
            "and others such as name or volatility)"
        )
        raise InputError.at(name, "", cause + unrecognised(sheets, ["id"]))
    return delivered, own


def _entry(
    delivery: Delivery | None, own: Reading, settings: FundSettings, kid_date: date
) -> FundEntry:
    as_delivered = ept_reading(delivery, kid_date) if delivery else Reading()
    reading = as_delivered.overridden_by(own)
    values, fund_id = reading.values, reading.values["id"]
    fund, failure, findings, gaps = modelled(reading, delivery, settings)
    if fund:
        findings += [finding for _, finding in reading.notes]
    if delivery:
        findings += _age_findings(fund_id, delivery, settings, kid_date)
        findings += override_findings(own, as_delivered, delivery)
    if fund and delivery:
        findings += unused_faults(fund_id, delivery, as_delivered)
    delivered, faults = (delivery.values, delivery.faults) if delivery else ({}, {})
    columns = (*COLUMNS, *own.values)
    is_stated = "volatility" in values | reading.faults
    completed = partial(_with_volatility, delivery, own, settings, kid_date)
    return FundEntry(
        id=fund_id,
        name=values.get("name", fund_id),
        isin=values.get("isin", ""),
        currency=values.get("currency", ""),
        objectives={
            column.removeprefix(OBJECTIVES): text
            for column, text in sorted(values.items())
            if column.startswith(OBJECTIVES)
        },
        fund=fund,
        failure=failure,
        findings=(*findings, *_identity_findings(reading, settings)),
        values={column: values.get(column) for column in columns},
        sources={column: reading.sources[column] for column in columns if column in values},
        ept={key: value for key, value in delivered.items() if key not in faults},
        gaps=gaps,
        can_be_listed=WHOLE_ROW not in reading.faults,
        with_volatility=None if is_stated else completed,
    )


def _with_volatility(
    delivery: Delivery | None,
    own: Reading,
    settings: FundSettings,
    kid_date: date,
    volatility: float,
    source: str,
) -> FundEntry:
    given = Reading({"volatility": volatility}, {"volatility": source})
    return _entry(delivery, own.overridden_by(given), settings, kid_date)


def unused_faults(fund_id: str, delivery: Delivery, reading: Reading) -> list[Finding]:
    """Warn of bad cells that the model does not need, since they cast doubt on the delivery."""
    handled = [*reading.faults.values(), *delivery.date_faults]
    start = f"Fund {fund_id}: a field is left out"
    return [
        Finding("warning", "fund_field_unreadable", f"{start}. {fault}.")
        for fault in delivery.faults.values()
        if fault not in handled
    ]


def _age_findings(
    fund_id: str, delivery: Delivery, settings: FundSettings, kid_date: date
) -> list[Finding]:
    day, start = delivery.data_date, f"Fund {fund_id}: its EPT data ({delivery.source})"
    faults = [
        Finding("warning", "fund_data_undated", f"{start} has a date that cannot be read. {fault}.")
        for fault in delivery.date_faults
    ]
    if day is None:
        message = f"{start} has no date in field 00070, so its age is unknown."
        return faults or [Finding("warning", "fund_data_undated", message)]
    if day > kid_date:
        message = f"{start} is of {day}, which is after the KID date."
        return [*faults, Finding("warning", "fund_data_later", message)]
    if is_older_than(settings.max_age_months, day, kid_date):
        message = f"{start} is of {day}, more than {settings.max_age_months} months old."
        return [*faults, Finding("warning", "fund_data_old", message)]
    return faults


def _identity_findings(reading: Reading, settings: FundSettings) -> list[Finding]:
    values, findings = reading.values, []
    if values.get("currency", settings.currency) != settings.currency:
        message = (
            f"Fund {values['id']} is in the foreign currency {values['currency']} "
            f"({reading.sources['currency']}). The model has no exchange rate to "
            f"{settings.currency}, and so leaves that risk out."
        )
        findings.append(Finding("warning", "fund_currency", message))
    if "isin" in values and not has_right_check_digit(values["isin"]):
        message = (
            f"Fund {values['id']}: the ISIN {values['isin']} ({reading.sources['isin']}) has a "
            "wrong check digit."
        )
        findings.append(Finding("warning", "fund_isin", message))
    return findings
