"""What a change does to a case's figures, and to its documents."""

from typing import NamedTuple

import numpy as np

from engine.findings import ModelError
from engine.priips import revision
from engine.priips.figures import Figures
from tasks.planning.plan import PlannedCase
from tasks.studies.changes import Changes

HEADLINE = ("sri", "vev", "value", "annual_return", "total_costs", "annual_impact")
_TRIGGERS = {"risk_class": "the risk class", "moderate_return": "the moderate return"}


class Side(NamedTuple):
    """Holds a case with its figures or its failure, either before or after a change."""

    case: PlannedCase
    result: Figures | ModelError

    @property
    def figures(self) -> Figures | None:
        return self.result if isinstance(self.result, Figures) else None


class Effect(NamedTuple):
    """A side is None where the case is not offered."""

    case_id: str
    before: Side | None
    after: Side | None

    @property
    def status(self) -> str:
        """Return new, removed, failed, changed or unchanged, as a comparison of runs does."""
        if not self.after or not self.after.figures:
            return "failed" if self.after else "removed"
        if not self.before or not self.before.figures:
            return "new"
        return "unchanged" if self.before.figures.prints_as(self.after.figures) else "changed"

    @property
    def triggers(self) -> list[str]:
        """Return the reasons for which Article 15 wants the case's documents revised."""
        if self.status != "changed":
            return []
        (old_class, old_return), (new_class, new_return) = (
            np.array([one.sri, one.moderate_return], dtype=float)
            for side in self[1:]
            if isinstance(side, Side) and (one := side.figures)
        )
        met = {
            "risk_class": revision.class_trigger(old_class, new_class),
            "moderate_return": revision.return_trigger(old_return, new_return),
        }
        return [name for name, is_met in met.items() if is_met]

    @property
    def verdict(self) -> str:
        """Say in a few words what becomes of the case's documents."""
        if self.triggers:
            return f"must be revised: {' and '.join(_TRIGGERS[one] for one in self.triggers)}"
        if self.after and self.status == "failed":
            return f"fails: {self.after.result}"
        return "figures change" if self.status == "changed" else self.status

    @property
    def headlines(self) -> list[dict[str, float | None]]:
        """Return the class and the moderate scenario's final figures, before and after."""
        return [_headline(self.before), _headline(self.after)]


class Variant(NamedTuple):
    """Holds one combination of changes. `notes` name the keys that it leaves without effect."""

    changes: Changes
    effects: list[Effect]
    notes: list[str]


def _headline(side: Side | None) -> dict[str, float | None]:
    if not (figures := side and side.figures):
        return {}
    moderate = [row for row in figures.scenarios if row.scenario == "moderate"][-1]
    known = vars(figures) | moderate._asdict() | figures.costs[-1]._asdict()
    return {name: known[name] for name in HEADLINE}
