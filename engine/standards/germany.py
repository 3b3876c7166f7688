"""Germany: the DAV's "Ein Standardverfahren für PRIIP der Kategorie 4" of 1 July 2025."""

from datetime import date
from typing import NamedTuple

from engine.contracts.contract import Premiums
from engine.contracts.kinds import KINDS
from engine.findings import Finding
from engine.methods.simulation import SIMULATION
from engine.standards.standard import Standard


class Germany(Standard):
    name, country = "DE", "Germany"
    methods = dict.fromkeys(KINDS.values(), SIMULATION)
    share_key = "owner_share"
    has_current_coupon = has_declaration_shifts = True

    def acquisition_years(self, premiums: Premiums, term: int) -> int:
        """Return five years, or the years of premiums if they are fewer (§ 169(3) VVG)."""
        return min(5, premiums.years or 1)

    def calibration_findings(self, year: int, has_switch: bool, curve_date: date) -> list[Finding]:
        return _mismatches(year, "PIA 2022" if has_switch else "PIA 2017", curve_date)


GERMANY = Germany()


class Prescription(NamedTuple):
    """The model and calibration that the DAV prescribes for the KIDs of one year.

    `classification_year` is in the title of PIA's paper, and `issued` is its ISO day or month.
    """

    annex: str
    model: str
    classification_year: int
    issued: str
    curve_date: date | None = None


# The key is the year of the KID. The source, the report's annex A, has a curve date only for 2026.
PRESCRIPTIONS = {
    2019: Prescription("A.I", "PIA 2017", 2018, "2018-02-05"),
    2020: Prescription("A.II", "PIA 2017", 2019, "2019-01-29"),
    2021: Prescription("A.III", "PIA 2017", 2020, "2020-02-03"),
    2022: Prescription("A.IV", "PIA 2017", 2021, "2021-02-02"),
    # The DAV kept the previous year's model and calibration.
    2023: Prescription("A.V", "PIA 2017", 2021, "2021-02-02"),
    2024: Prescription("A.VI", "PIA 2022", 2023, "2023-02-09"),
    2025: Prescription("A.VII", "PIA 2022", 2024, "2024-03"),
    2026: Prescription("A.VIII", "PIA 2022", 2025, "2025-03", date(2024, 12, 2)),
}


def _mismatches(kid_year: int, model: str, curve_date: date) -> list[Finding]:
    table = PRESCRIPTIONS
    if kid_year not in table:
        message = (
            f"The DAV's table in priipflow covers KIDs of {min(table)} to {max(table)}. Check the "
            f"model and calibration for {kid_year} against the annex of the DAV's current report."
        )
        return [Finding("info", "dav_year_unknown", message)]
    prescribed = table[kid_year]
    start = f"For KIDs of {kid_year} the DAV (annex {prescribed.annex}) prescribes"
    findings = []
    if model != prescribed.model:
        message = f"{start} the model {prescribed.model}, but the calibration is for {model}."
        findings.append(Finding("warning", "dav_model", message))
    if objection := _objection(prescribed, curve_date):
        message = (
            f"{start} PIA's calibration for {prescribed.classification_year}, issued "
            f"{prescribed.issued}. The curve date here, {curve_date}, {objection}."
        )
        findings.append(Finding("warning", "dav_calibration", message))
    return findings


def _objection(prescribed: Prescription, curve_date: date) -> str | None:
    if prescribed.curve_date:
        matches = curve_date == prescribed.curve_date
        return None if matches else f"is not that calibration's, {prescribed.curve_date}"
    # Without a stated curve date, only the date of PIA's yearly paper bounds it.
    issued = prescribed.issued
    day = curve_date.isoformat()[: len(issued)]
    if day > issued:
        return "is later than that"
    if day < f"{int(issued[:4]) - 1}{issued[4:]}":
        return "is more than a year earlier, so it probably belongs to an older calibration"
    return None
