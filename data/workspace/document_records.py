"""What documents say about a workspace's products and options, as a run stores it."""

from collections.abc import Iterator

from data.workspace import document_facts as facts
from data.workspace.plan import Plan
from engine.priips.records import OptionRecord, ProductRecord


def is_illustrative(plan: Plan, calibration: str | None) -> bool:
    return bool(calibration and plan.workspace.calibrations[calibration].status == "illustrative")
