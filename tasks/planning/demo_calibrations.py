"""Finds what is left of the demo's made-up calibrations in one that claims to be published."""

from collections.abc import Iterator
from functools import cache

from data.files.toml import read_toml
from data.workspace.calibration import Calibration, validated_calibration
from data.workspace.demo import DEMO
from engine.findings import Finding

# The risk premia are not compared. Users change them first, and may leave the rest as it was.
_MODEL = {"a", "b", "sigma", "eta", "rho"}


@cache
def _made_up() -> list[Calibration]:
    files = sorted(DEMO.glob("calibrations/*.toml"))
    found = (validated_calibration(read_toml(file), file) for file in files)
    return [one for one in found if isinstance(one, Calibration) and one.status == "illustrative"]


def demo_calibration_findings(calibration: Calibration) -> Iterator[Finding]:
    if calibration.status != "published":
        return
    start, own = "It is called published, but still has the demo's", calibration.rates.model_dump()
    if any(calibration.source == one.source for one in _made_up()):
        yield Finding("warning", "demo_values", f"{start} source. Name the paper in source.")
    if any(one.rates.model_dump(include=_MODEL).items() <= own.items() for one in _made_up()):
        message = f"{start} made-up rates.a, b, sigma, eta and rho. Enter the paper's."
        yield Finding("error", "demo_values", message)
