"""Writes a new workspace: the demo, with the files that an insurer fills in."""

from pathlib import Path

from data.calibrations.files import read_calibration
from data.calibrations.workbook import write_template
from data.workspace.demo import write_demo
from templates.documents.wording import shipped_texts, wording_file


def write_workspace(folder: Path) -> None:
    write_demo(folder)
    (folder / "wording").mkdir()
    for language in shipped_texts():
        (folder / "wording" / f"{language}.toml").write_text(wording_file(language, {}), "utf-8")
    # Outside calibrations/, where it would count as a calibration before it is filled in.
    for standard in ("de", "at"):
        content = read_calibration(folder / "calibrations" / f"{standard}_2026.toml")
        write_template(folder / f"calibration_template_{standard}.xlsx", content)
