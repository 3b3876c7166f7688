"""Chooses the newest delivery among all the rows that name one share class."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from data.funds import ept_fields as fields
from data.funds.entry import EptValue
from data.funds.ept_rows import WHOLE_ROW, EptRow
from engine.problems import Problem

# ISO 639-2, in both its forms, and as producers write it.
_LANGUAGES = {
    **dict.fromkeys(("de", "deu", "ger", "german", "deutsch"), "de"),
    **dict.fromkeys(("en", "eng", "english"), "en"),
    **dict.fromkeys(("fr", "fra", "fre"), "fr"),
    **dict.fromkeys(("it", "ita"), "it"),
}


@dataclass
class Delivery:
    """One share class with its rows merged. `objectives` are by language, and the rest by field."""

    id: str
    source: str
    values: dict[str, EptValue] = field(default_factory=dict)
    rows: dict[str, EptRow] = field(default_factory=dict)
    faults: dict[str, Problem] = field(default_factory=dict)
    objectives: dict[str, EptRow] = field(default_factory=dict)

    @property
    def data_date(self) -> date | None:
        day = self.values.get(fields.DATA_DATE) or self.values.get(fields.GENERATED)
        return day if isinstance(day, date) else None

    @property
    def day(self) -> date | None:
        """The day by which a user names this delivery: when it was made, or else of its data."""
        day = self.values.get(fields.GENERATED)
        return day if isinstance(day, date) else self.data_date

    @property
    def date_faults(self) -> list[Problem]:
        return [self.faults[n] for n in (fields.GENERATED, fields.DATA_DATE) if n in self.faults]


def newest_deliveries(rows: Iterable[EptRow]) -> dict[str, Delivery]:
    by_id = defaultdict(list)
    for row in rows:
        by_id[row.id].append(row)
    return {fund_id: _newest(its_rows) for fund_id, its_rows in by_id.items()}


def _newest(rows: list[EptRow]) -> Delivery:
    """Merge the newest rows with those that have no readable date, since these may be newer."""
    latest = max(filter(None, (row.issued for row in rows)), default=None)
    current = [row for row in rows if row.issued == latest]
    current += [row for row in rows if latest and row.issued is None]
    delivery = Delivery(rows[0].id, current[0].source)
    for row in current:
        _merge(delivery, row)
    # Translations of one KID often come in files of their own.
    same_data = [row for row in rows if row.values.get(fields.DATA_DATE) == delivery.data_date]
    for row in current + sorted(same_data, key=lambda row: str(row.issued), reverse=True):
        if fields.OBJECTIVES in row.values and WHOLE_ROW not in row.faults:
            delivery.objectives.setdefault(_language(row), row)
    return delivery


def _merge(delivery: Delivery, row: EptRow) -> None:
    delivery.faults = row.faults | delivery.faults
    if WHOLE_ROW in row.faults:
        return
    for number, value in row.values.items():
        known = delivery.values.setdefault(number, value)
        other = delivery.rows.setdefault(number, row)
        if known != value and number in fields.DECISIVE:
            cause = (
                f"is {value}, but {known} in {other.source}, and fields {fields.GENERATED} and "
                f"{fields.DATA_DATE} do not show which is newer; remove one of the two"
            )
            delivery.faults.setdefault(number, row.problem(number, cause))


def _language(row: EptRow) -> str:
    """Return the code of the row's language, or "und" for undetermined if it names none."""
    written = str(row.values.get(fields.LANGUAGE, "und")).lower().replace("_", "-").split("-")[0]
    return _LANGUAGES.get(written, written)
