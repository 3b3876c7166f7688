"""Expected values: annex A of the DAV's report on Category 4 of 1 July 2025."""

from datetime import date

import pytest

from engine.standards.germany import GERMANY, PRESCRIPTIONS


def mismatches(year, model, curve_date):
    """Only the model of 2022 switches its risk premia."""
    return GERMANY.calibration_findings(year, model == "PIA 2022", curve_date)


@pytest.mark.parametrize(
    ("year", "model", "curve_date", "codes"),
    [
        (2026, "PIA 2022", date(2024, 12, 2), []),
        (2026, "PIA 2022", date(2024, 12, 3), ["dav_calibration"]),
        (2026, "PIA 2017", date(2024, 12, 2), ["dav_model"]),
        (2025, "PIA 2022", date(2023, 12, 1), []),
        (2025, "PIA 2022", date(2024, 3, 31), []),
        (2025, "PIA 2022", date(2024, 12, 2), ["dav_calibration"]),
        (2025, "PIA 2022", date(2022, 12, 1), ["dav_calibration"]),
        (2024, "PIA 2022", date(2022, 12, 1), []),
        (2023, "PIA 2017", date(2020, 12, 1), []),
        (2023, "PIA 2022", date(2021, 12, 1), ["dav_model", "dav_calibration"]),
    ],
)
def test_mismatches_are_warnings(year, model, curve_date, codes):
    findings = mismatches(year, model, curve_date)
    assert [(one.severity, one.code) for one in findings] == [("warning", code) for code in codes]


def test_the_message_names_the_annex_and_both_dates():
    [finding] = mismatches(2026, "PIA 2022", date(2023, 12, 1))
    assert all(part in finding.message for part in ("A.VIII", "2023-12-01", "2024-12-02"))


@pytest.mark.parametrize("year", [2018, 2027])
def test_a_year_outside_the_table_is_information(year):
    [finding] = mismatches(year, "PIA 2022", date(2025, 12, 1))
    assert (finding.severity, finding.code) == ("info", "dav_year_unknown")


def test_each_year_has_the_annex_that_the_report_gives_it(shared):
    report = (shared / "standards/dav-category-4-2025.txt").read_text(encoding="utf-8")
    headings = [line for line in report.splitlines() if line.startswith("A.") and "01.01." in line]
    stated = {int(line.split("01.01.")[1][:4]): line.split()[0] for line in headings}
    assert {year: one.annex for year, one in PRESCRIPTIONS.items()} == stated
