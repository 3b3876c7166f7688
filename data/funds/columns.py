"""The columns that describe a fund, and what is known of each."""

import re
from dataclasses import dataclass, field
from typing import Any

from data.files.cells import CellError, InputCell, cell_text, quoted
from data.files.input_table import NO_VALUE
from data.files.limits import MAX_TERM
from data.validation import plausible
from engine.findings import Finding
from engine.market.funds import FloorReset
from engine.problems import Problem

# All are fractions per year, except those in NOT_RATES. The duration is in years.
BOUNDS = {
    "volatility": (0, 0.99),
    "bond_share": (0, 1),
    "duration": (0, 50),
    "floor": (0, 1),
    "management_cost": (0, 0.1),
    "transaction_cost": (-0.02, 0.1),
    "performance_fee": (0, 0.15),
    "rebate": (0, 0.1),
    "stress_volatility": (0, 1.99),
    "crm": (1, 6),
    "estimated_return": (-0.2, 0.2),
    "multiplier": (1, 100),
}
NOT_RATES = ("duration", "crm", "multiplier")
OPTIONAL_COLUMNS = (
    "isin",
    "currency",
    "objectives_de",
    "objectives_en",
    "prices",
    "benchmark",
    "mix",
    "estimated_return",
    "floor_reset",
    "multiplier",
    "override_confirmed",
)
MAIN_COLUMNS = ("id", "name", *(column for column in BOUNDS if column not in OPTIONAL_COLUMNS))
COLUMNS = (*MAIN_COLUMNS, *OPTIONAL_COLUMNS)
# With any language's code after it, this is a column too.
OBJECTIVES = "objectives_"

ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
# An id becomes part of case ids and file names.
FUND_ID = re.compile(r"\w(?:[\w.-]{0,62}\w)?")
_MONTHS = re.compile(r"([0-9]{1,4})(?:[.,]0{1,2})?")
# "#N/A" is a failed lookup, which must not pass for "none".
BLANK = NO_VALUE - {"#n/a", "#nv"}


@dataclass
class Reading:
    """What one source says of a fund, by column.

    `faults` are cells that could not be used, `gaps` say why a value that seems to be there is
    not, and `notes` are findings. All three lapse where another source gives the column.
    """

    values: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    faults: dict[str, Problem] = field(default_factory=dict)
    gaps: dict[str, str] = field(default_factory=dict)
    notes: list[tuple[str, Finding]] = field(default_factory=list)

    def overridden_by(self, other: "Reading") -> "Reading":
        given = other.values
        return Reading(
            self.values | given,
            self.sources | other.sources,
            {column: fault for column, fault in self.faults.items() if column not in given},
            {column: gap for column, gap in self.gaps.items() if column not in given},
            [note for note in self.notes if note[0] not in given] + other.notes,
        )


def checked(column: str, value: float) -> float:
    """Return the value, or raise CellError for an implausible one, with what was probably meant."""
    low, high = BOUNDS[column]
    if column == "crm":
        if value not in range(1, 7):
            raise CellError(f"{value:g} is no credit risk class; these run from 1 to 6")
        return int(value)
    if column in NOT_RATES and not low <= value <= high:
        unit = " years" if column == "duration" else ""
        raise CellError(f"{value:g} is outside {low} to {high}{unit}")
    try:
        return float(plausible(low, high).func(value))  # type: ignore[call-arg]
    except ValueError as error:
        raise CellError(str(error)) from None


def floor_reset(cell: InputCell) -> FloorReset:
    text = cell_text(cell).lower()
    if text == "high":
        return "high"
    if (months := _MONTHS.fullmatch(text)) and 1 <= int(months[1]) <= 12 * MAX_TERM:
        return int(months[1])
    raise CellError(f"{quoted(cell)} is neither a whole number of months, such as 12, nor high")


def as_id(text: str) -> str:
    """Return a fund's id: an ISIN in capitals, and any other text as it is."""
    is_isin = ISIN.fullmatch(text.upper()) and has_right_check_digit(text.upper())
    return text.upper() if is_isin else text


def has_right_check_digit(isin: str) -> bool:
    """Check an ISIN as ISO 6166 says: by Luhn's sum over the digits, with letters as 10 to 35."""
    digits = [int(digit) for digit in "".join(str(int(sign, 36)) for sign in isin)][::-1]
    return (sum(digits[::2]) + sum(sum(divmod(2 * digit, 10)) for digit in digits[1::2])) % 10 == 0
