"""The tables of a workspace's mortality folder, by the stems of their files."""

from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from data.files.folders import input_files
from data.files.tables import TABLE_SUFFIXES
from data.mortality.basis import MortalityBasis
from data.mortality.choice import basis_rates
from data.mortality.contents import MortalityFile, SelectionFile
from data.mortality.finding import LapseRates
from data.mortality.reader import read_mortality
from engine.arrays import Floats
from engine.findings import Finding
from engine.life.basis import BasisRates
from engine.life.selection import AVOE_SELECTIONS
from engine.life.table import Sex
from engine.problems import InputError, Problems, nearest


class Tables:
    """Reads each file once, when it is first needed.

    `age` is a person's age in the calendar year `year`. For a policy in force, `elapsed` is the
    number of years since it began, so that selection factors by year do not start again.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._files: dict[Path, MortalityFile] = {}
        self._rates: dict[tuple[object, ...], BasisRates] = {}

    def check(self) -> None:
        problems = Problems()
        for name in self._paths:
            with problems.gathered(), suppress(LapseRates):
                self.file(name)
        problems.raise_any()

    def findings(self) -> list[Finding]:
        """Return the findings about the files that have been read."""
        return [
            finding._replace(message=f"{self.folder.name}/{path.name}: {finding.message}")
            for path, file in self._files.items()
            for finding in file.findings
        ]

    def death_rates(
        self, basis: MortalityBasis, age: int, year: int, years: int, elapsed: int = 0
    ) -> tuple[float, ...]:
        """Return the next `years` yearly rates, with the sexes mixed by rates."""
        return tuple(self.rates(basis).mixed(age, year, years, elapsed).tolist())

    def life_rates(
        self, basis: MortalityBasis, sex: Sex, age: int, year: int, elapsed: int = 0
    ) -> Floats:
        """Return one sex's rates to the table's end, closed with a rate of 1."""
        return self.rates(basis).for_life(sex, age, year, elapsed)

    def annuity_due(
        self, basis: MortalityBasis, age: int, year: int, rate: float, per_year: int = 1
    ) -> float:
        """Return the value of 1 a year for life, paid in advance in `per_year` parts."""
        return self.rates(basis).annuity_due(age, year, rate, per_year)

    def rates(self, basis: MortalityBasis) -> BasisRates:
        # A subclass's own keys do not bear on the rates.
        key = tuple(getattr(basis, name) for name in MortalityBasis.model_fields)
        if key not in self._rates:
            self._rates[key] = basis_rates(self.file(basis.table), basis, self.selection(basis))
        return self._rates[key]

    def selection(self, basis: MortalityBasis) -> SelectionFile | None:
        """Return the file of factors by year that a basis names, if it names one."""
        name = basis.selection
        if not name or name in AVOE_SELECTIONS:
            return None
        if name not in self._paths:
            hint = nearest(name, [*AVOE_SELECTIONS, *self._paths])
            raise InputError.at(self.folder, "", f"has no selection factors {name!r}{hint}")
        file = self.file(name)
        if not isinstance(file, SelectionFile):
            cause = "holds no selection factors: they need the columns policy_year, male, female"
            raise InputError.at(file.path, "", cause)
        return file

    @property
    def names(self) -> list[str]:
        return list(self._paths)

    def file(self, name: str) -> MortalityFile:
        if name not in self._paths:
            cause = f"has no table {name!r}{nearest(name, self._paths)}"
            raise InputError.at(self.folder, "", cause)
        path, *others = self._paths[name]
        if others:
            raise InputError.at(path, "", f"has the same stem as {others[0]}; keep one of them")
        if path not in self._files:
            self._files[path] = read_mortality(path)
        return self._files[path]

    @cached_property
    def _paths(self) -> dict[str, list[Path]]:
        paths = defaultdict(list)
        for path in input_files(self.folder, TABLE_SUFFIXES):
            paths[path.stem].append(path)
        return dict(paths)
