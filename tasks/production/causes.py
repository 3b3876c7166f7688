"""Names the keys, funds and files behind each cause of a change in a case's figures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import PurePosixPath
from typing import Any

from pydantic import BaseModel

from data.results.store import Run
from data.review.input_changes import by_key, changed_keys, shown
from engine.problems import InputError
from tasks.planning.plan import Plan

# These keys choose cases or give texts, and so move no figure.
_WITHOUT_FIGURES = (
    *("name", "identifier", "id", "isin", "closed", "terms", "premiums", "options"),
    *("texts", "text", "documents", "source", "status", "valid_from", "reason"),
)


class ChangedInputs:
    """The inputs that differ between two runs. `plans` are those of their own workspaces."""

    def __init__(self, runs: Sequence[Run], plans: Sequence[Plan]) -> None:
        self._runs, self._plans = runs, plans
        self._spaces = [plan.workspace for plan in plans]
        hashes = [run.manifest["files"] for run in runs]
        changed = (key for key, *_ in changed_keys(*hashes) if key.startswith("inputs/"))
        self._files = [PurePosixPath(key.removeprefix("inputs/")) for key in changed]
        self.of_case = cache(self._of_case)

    def _of_case(self, product: str, option: str | None) -> dict[str, list[str]]:
        """Return by cause what differs among the inputs that such a case uses."""
        _, new = products = [space.products.get(product) for space in self._spaces]
        # These are the keys as they were typed, with a variant's changes made.
        sources = (space.product_sources.get(product) for space in self._spaces)
        typed = [by_key(source.content) if source else {} for source in sources]
        # A product names a table, a tariff or a fund of its own by a value.
        values = [value for key, value in typed[1].items() if key != "options"]
        flat = (one for v in values for one in (v if isinstance(v, list | tuple) else [v]))
        named = sorted({one for one in flat if isinstance(one, str)})
        covers = [
            space.cover_funds.get(one.cover_fund or "") if one else None
            for space, one in zip(self._spaces, products, strict=True)
        ]
        own = [*_keys(typed, new.name if new else product)]
        own += self._named_files(("mortality", "tariffs"), named)
        years = [str(space.kid_date.year) for space in self._spaces]
        if new and (new.death or new.annuity) and years[0] != years[1]:
            own.append(f"the year of the mortality table ({' → '.join(years)})")
        facts = [{k: run.facts[k] for k in ("seed", "paths", "version")} for run in self._runs]
        return {
            "market": list(self._market(product)),
            "cover_fund": [*_keys(map(_values, covers), of="the cover fund")],
            "fund_data": list(self._funds([*filter(None, [option]), *named])),
            "product": own,
            "rest": [*_keys(facts, of="the run")],
        }

    def _market(self, product: str) -> Iterator[str]:
        with suppress(InputError, KeyError):
            old, new = ids = [plan.calibration_of(product) for plan in self._plans]
            if old != new:
                yield f"calibration {old} → {new}"
            elif new:
                both = (
                    _values(s.calibrations[i or ""]) for s, i in zip(self._spaces, ids, strict=True)
                )
                yield from _keys(both, of=f"calibration {new}")
        if any(file.parts[0] == "market" for file in self._files):
            yield "the market data"

    def _funds(self, ids: list[str]) -> Iterator[str]:
        for id_ in dict.fromkeys(ids):
            old, new = (space.settings.portfolios.get(id_) for space in self._spaces)
            if new:
                yield from _keys(map(_values, (old, new)), new.name)
                yield from self._funds([one for one in new.weights if one != id_])
            one, other = (space.funds.get(id_) for space in self._spaces)
            if one and other:
                yield from _keys((one.values, other.values), other.name)
                histories = [id_, other.isin, *map(other.values.get, ("prices", "benchmark"))]
                for file in self._named_files(("prices",), [str(h) for h in histories if h]):
                    yield f"the prices of {other.name} ({file})"

    def _named_files(self, folders: Sequence[str], names: list[str]) -> list[str]:
        stems = {PurePosixPath(name).stem.casefold() for name in names}
        own = (file for file in self._files if file.parts[0] in folders)
        return [str(file) for file in own if file.stem.casefold() in stems]


def _values(section: BaseModel | None) -> dict[str, Any]:
    return by_key(section.model_dump(warnings=False)) if section else {}


def _keys(sides: Iterable[Mapping[str, Any]], of: str) -> Iterator[str]:
    for key, *values in changed_keys(*sides):
        parts = key.split(".")
        is_text = any(part in _WITHOUT_FIGURES or part.startswith("objectives") for part in parts)
        if not is_text:
            before, after = (shown(value) or "none" for value in values)
            yield f"{key} of {of} ({before} → {after})"
