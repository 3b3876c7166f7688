"""Writes a new workspace, the demo or an empty one, with the files that an insurer fills in."""

from dataclasses import dataclass

from data.calibrations.files import read_calibration
from data.calibrations.workbook import write_template
from data.workspace.demo import is_demo, write_demo, write_empty
from tasks.operation import Request
from templates.documents.wording import shipped_texts, wording_file


@dataclass(frozen=True, kw_only=True)
class NewWorkspace(Request):
    """With `keep_demo`, a demo that is there already is left as it is, and is no error."""

    empty: bool = False
    keep_demo: bool = False


def create_workspace(request: NewWorkspace) -> None:
    """Write the demo, or an empty workspace, into a new or empty folder."""
    folder = request.workspace
    if request.keep_demo and is_demo(folder):
        return
    if request.empty:
        write_empty(folder)
        write_template(folder / "calibrations" / "first_year.xlsx", {})
    else:
        write_demo(folder)
        # In calibrations/, a template would count as a calibration before it is filled in.
        for standard in ("de", "at"):
            content = read_calibration(folder / "calibrations" / f"{standard}_2026.toml")
            write_template(folder / f"calibration_template_{standard}.xlsx", content)
    (folder / "wording").mkdir()
    for language in shipped_texts():
        (folder / "wording" / f"{language}.toml").write_text(wording_file(language, {}), "utf-8")
