"""EIOPA's monthly workbook of term structures, as it is published."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from data.files.cells import InputSheet, cell_text, column_letters, header_key
from data.files.input_table import InputTable
from data.files.tables import find_table, read_sheets
from engine.problems import InputError, nearest
from engine.solvency.curve import LAST_MATURITY, RiskFreeCurve

BASIC_SHEET, ADJUSTED_SHEET, SHOCKS_SHEET = "RFR_spot_no_VA", "RFR_spot_with_VA", "Shocks"
_DATE_IN_CODE = re.compile(r"_(\d{1,2})_(\d{1,2})_(\d{4})_")
LOWEST_RATE, HIGHEST_RATE = -0.1, 1.0


@dataclass(frozen=True)
class EiopaCurves:
    """The curves of one currency area in EIOPA's workbook.

    `adjusted` includes the volatility adjustment. `shocks` are the fall and the rise at each
    maturity. The parameters above the rates are read only when they are asked for.
    """

    day: date | None
    basic: RiskFreeCurve
    adjusted: RiskFreeCurve | None
    shocks: tuple[list[float], list[float]] | None
    table: InputTable
    area: str

    @property
    def last_liquid(self) -> int:
        """The last liquid point or, under the rules of 2027, the first smoothing point."""
        return int(_parameter(self.table, self.area, "llp", "fsp"))

    @property
    def convergence_years(self) -> float:
        return _parameter(self.table, self.area, "convergence")

    @property
    def ultimate_rate(self) -> float:
        return _parameter(self.table, self.area, "ufr") / 100


def read_eiopa(path: Path, area: str = "Euro") -> EiopaCurves:
    return eiopa_in(read_sheets(path), area)


def eiopa_in(workbook: list[InputSheet], area: str = "Euro") -> EiopaCurves:
    """Return the curves in the column titled `area`.

    The shocked sheets hold only formulas, and are not read.
    """
    sheets, path = {header_key(sheet.name): sheet for sheet in workbook}, workbook[0].file
    if header_key(BASIC_SHEET) not in sheets:
        cause = (
            f"has no sheet {BASIC_SHEET}; EIOPA's file is named EIOPA_RFR_…_Term_Structures.xlsx"
        )
        raise InputError.at(path, "", cause)
    table = _area_table(sheets[header_key(BASIC_SHEET)], area)
    adjusted, shocks = (sheets.get(header_key(name)) for name in (ADJUSTED_SHEET, SHOCKS_SHEET))
    return EiopaCurves(
        _date(table.texts(area)[0]),
        _curve(table, area),
        _curve(_area_table(adjusted, area), area) if adjusted else None,
        _shocks(shocks) if shocks else None,
        table,
        area,
    )


def _area_table(sheet: InputSheet, area: str) -> InputTable:
    table = find_table([sheet], lambda keys: header_key(area) in keys[1:])
    if table is None:
        titles = max(sheet.rows[:2], key=lambda row: sum(map(bool, row)), default=[])
        hint = nearest(area, filter(None, map(cell_text, titles[2:])))
        raise InputError.at(sheet.file, f"sheet {sheet.name}", f"there is no column {area}{hint}")
    return table


def _labels(table: InputTable) -> int:
    """Return the position of the maturities' column, which is B unless columns were moved."""
    return next((at for at in range(len(table.header)) if str(LAST_MATURITY) in table.texts(at)), 1)


def _by_maturity(table: InputTable) -> InputTable:
    labels = _labels(table)
    rows = table.select(label.isdigit() for label in table.texts(labels))
    if rows.texts(labels) != [str(year) for year in range(1, LAST_MATURITY + 1)]:
        cause = f"column {column_letters(labels)} must list the maturities 1 to {LAST_MATURITY}"
        raise InputError.at(table.file, f"sheet {table.sheet.name}", cause)
    return rows


def _curve(table: InputTable, area: str) -> RiskFreeCurve:
    rows = _by_maturity(table)
    rates = rows.filled(area, rows.numbers(area, percent=True))
    for index, rate in enumerate(rates):
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            raise InputError([rows.problem(index, area, f"{rate:g} is no rate as a fraction")])
    table.account({_labels(table): "maturity", table.position(area): "rate"})
    return RiskFreeCurve.of(rates)


def _parameter(table: InputTable, area: str, *names: str) -> float:
    rows = table.select(header_key(label) in names for label in table.cells(_labels(table)))
    if len(rows) != 1:
        cause = f"needs one row {' or '.join(names).upper()}"
        raise InputError.at(table.file, f"sheet {table.sheet.name}", cause)
    return rows.filled(area, rows.numbers(area))[0]


def _date(code: str) -> date | None:
    """Return the date in a curve's code, such as EUR_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.30."""
    with suppress(ValueError):
        if match := _DATE_IN_CODE.search(code):
            return date(*map(int, reversed(match.groups())))
    return None


def _shocks(sheet: InputSheet) -> tuple[list[float], list[float]] | None:
    names = ("shock_downwards", "shock_upwards")
    table = find_table([sheet], lambda keys: set(names) <= set(keys))
    if table is None:
        return None
    rows = _by_maturity(table)
    down, up = (rows.filled(name, rows.numbers(name, percent=True)) for name in names)
    rows.account(names)
    return down, up
