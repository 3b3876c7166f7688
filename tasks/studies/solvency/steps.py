# SHIM: for tasks/production/forecast.py and benchmarks/solvency.py.
from pathlib import Path
from types import SimpleNamespace

from tasks.studies.solvency import valuing


def check_valuation(root: Path, output: Path) -> SimpleNamespace:
    request = valuing.ValuationRequest(workspace=root, output=output)
    return SimpleNamespace(findings=valuing.check_valuation(request))


def value_workspace(root: Path, output: Path) -> None:
    valuing.value_policies(valuing.ValuationRequest(workspace=root, output=output))
