"""Writes a new workspace, the demo or an empty one, with the files that an insurer fills in."""

from pathlib import Path

from data.calibrations.files import read_calibration
from data.calibrations.workbook import write_template
from data.workspace.demo import write_demo, write_empty
from templates.documents.wording import shipped_texts, wording_file


def write_workspace(folder: Path) -> None:
    write_demo(folder)
    _write_wording(folder)
    # Outside calibrations/, where it would count as a calibration before it is filled in.
    for standard in ("de", "at"):
        content = read_calibration(folder / "calibrations" / f"{standard}_2026.toml")
        write_template(folder / f"calibration_template_{standard}.xlsx", content)


def write_empty_workspace(folder: Path) -> None:
    write_empty(folder)
    _write_wording(folder)
    write_template(folder / "calibrations" / "first_year.xlsx", {})


def _write_wording(folder: Path) -> None:
    (folder / "wording").mkdir()
    for language in shipped_texts():
        (folder / "wording" / f"{language}.toml").write_text(wording_file(language, {}), "utf-8")
