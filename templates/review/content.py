"""All that a review report shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import pyarrow as pa

from engine.review.edits import Edits
from engine.review.market_checks import Check

FAN_SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Series(NamedTuple):
    years: Sequence[float]
    values: Sequence[float]


class Fan(NamedTuple):
    """`quantiles` has a row for each of the `FAN_SHARES`."""

    years: Sequence[float]
    quantiles: Sequence[Sequence[float]]


class Subject(NamedTuple):
    """What a case is called, and its main `document`, which lies at `path` in the output folder."""

    name: str
    document: str = ""
    path: str | None = None


class Revised(NamedTuple):
    """A generic KID that must be revised."""

    case_id: str
    description: str


class StandIns(NamedTuple):
    """The wording entries and texts that drafts in one language print as stand-ins."""

    language: str
    new: Sequence[str]
    seen: Sequence[str]


class Cause(NamedTuple):
    """What some changed inputs did to a case that must be revised. `parts` are by figure."""

    case_id: str
    cause: str
    parts: Mapping[str, float]
    remark: str


@dataclass(frozen=True)
class CalibrationView:
    """A Swiss calibration has only `parameters`. `credited` is by the chart's title."""

    id: str
    parameters: Mapping[str, object]
    curve: Series | None = None
    ten_year_rate: Fan | None = None
    credited: Mapping[str, Fan] = field(default_factory=dict)
    spread: Series | None = None


@dataclass(frozen=True)
class CalibrationReview:
    """`remark` says what cannot be shown of the previous one, and why."""

    standard: str
    current: CalibrationView
    previous: CalibrationView | None = None
    remark: str = ""
    observed_spread: Series | None = None
    checks: Sequence[Check] = ()


@dataclass(frozen=True)
class ReviewContent:
    """`facts` is the run's row of `runs`, and `cases` its key figures.

    The changes are None without a baseline. `troubles` are what kept parts of the report from
    being made. `documents` counts the files of the run's present edition, and
    `unapproved_documents` its versions that no approval covers. `subjects` are by case id, and
    `product_names` by product. `edits` are held against the editions `edited_since`.
    """

    run_id: str
    manufacturer: str
    facts: Mapping[str, Any]
    versions: Mapping[str, str]
    cases: pa.Table
    failures: pa.Table
    findings: pa.Table
    baseline: str
    baseline_runs: Sequence[str]
    changes: pa.Table | None
    changes_by_product: pa.Table | None
    calibrations: Sequence[CalibrationReview]
    documents: int
    draft_documents: int
    held_documents: int
    unapproved_documents: int
    needs_approval: bool
    subjects: Mapping[str, Subject]
    product_names: Mapping[str, str]
    edits: Edits
    edited_since: Sequence[str]
    generic_revisions: Sequence[Revised] = ()
    troubles: Sequence[str] = ()
    causes: Sequence[Cause] = ()
    stand_ins: Sequence[StandIns] = ()
    # Those of the baseline that came before a correction of the method.
    runs_before_a_correction: Sequence[str] = ()

    @property
    def kid_date(self) -> date:
        day: date = self.facts["kid_date"]
        return day
