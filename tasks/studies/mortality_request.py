"""What the requests of all mortality operations share: their checks, and their files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, create_model

from data.files.folders import located
from data.files.tables import TABLE_SUFFIXES
from data.mortality.basis import OLDEST_AGE, MortalityBasis
from data.mortality.choice import basis_rates
from data.mortality.contents import MortalityFile
from data.mortality.library import Tables
from data.mortality.reader import read_mortality
from data.validation import Model, Section, Whole, validated
from engine.life.basis import BasisRates
from engine.problems import InputError, Problem, RequestField, refused
from tasks.operation import Request, must_end_in

TableAge = Annotated[Whole, Field(ge=0, le=OLDEST_AGE)]


@dataclass(frozen=True, kw_only=True)
class MortalityRequest(Request):
    """`file` is a path, or the stem of a file in the workspace's mortality folder."""

    file: Path

    def check(self) -> None:
        """Refuse each field whose value its annotation does not allow, as for a file's keys."""
        types: dict[str, Any] = {one.name: (one.type, ...) for one in fields(self)}
        _validated(create_model("Fields", __base__=Section, **types), vars(self))

    def read(self, name: Path) -> MortalityFile:
        path = located(name, self.workspace)
        if path.is_file() or name.suffix.lower() in TABLE_SUFFIXES or len(name.parts) > 1:
            return read_mortality(path)
        return Tables(self.workspace / "mortality").file(str(name))


@dataclass(frozen=True, kw_only=True)
class BasisRequest(MortalityRequest):
    """`basis` has any of the keys of a product's mortality basis, except `table`."""

    basis: Mapping[str, Any] = field(default_factory=dict)

    def rates(self, **overriding: Any) -> BasisRates:
        """Return the file's rates under the basis. Selection factors lie beside the file."""
        keys = {**self.basis, **overriding, "table": self.file.stem or str(self.file)}
        basis, file = _validated(MortalityBasis, keys), self.read(self.file)
        return basis_rates(file, basis, Tables(file.path.parent).selection(basis))


def check_targets(report: Path | None, to: Path | None = None, force: bool = False) -> None:
    """Refuse the names of a page and a table to write, if an input could be lost by them."""
    if report:
        must_end_in(report, ".html", ".htm")
    if to:
        must_end_in(to, ".csv")
        if to.exists() and not force:
            raise refused("force", f"{to} exists already, and is not replaced without this")


def _validated(model: type[Model], content: Mapping[str, Any]) -> Model:
    try:
        return validated(model, content, "")
    except InputError as error:
        raise InputError(
            Problem("", RequestField(place) if place else "", cause)
            for _, place, cause in error.problems
        ) from None
