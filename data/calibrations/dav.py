"""The DAV's table of which PIA model and calibration apply to which KID year."""

import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple

from engine.findings import Finding

Model = Literal["PIA 2017", "PIA 2022"]


class Prescription(NamedTuple):
    """`issued` is an ISO day or month."""

    annex: str
    model: Model
    classification_year: int
    issued: str
    curve_date: date | None = None


@cache
def prescriptions() -> dict[int, Prescription]:
    text = files("data.calibrations").joinpath("dav_annex.toml").read_text(encoding="utf-8")
    return {int(year): Prescription(**facts) for year, facts in tomllib.loads(text).items()}


def mismatches(kid_year: int, model: Model, curve_date: date) -> list[Finding]:
    table = prescriptions()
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
