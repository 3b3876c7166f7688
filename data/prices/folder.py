"""Finds the histories in `prices/` by file name or ISIN. Each is read once, and cut at one date."""

import unicodedata
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from data.files.folders import input_files
from data.files.formats import UNREAD_SUFFIXES
from data.files.tables import TABLE_SUFFIXES
from data.files.text import read_bytes
from data.prices.reader import read_prices
from data.prices.rows import PriceHistory
from engine.findings import Finding, ModelError
from engine.problems import InputError, Problems, nearest
from engine.review.price_quality import screened

# Only the XML of a CEPT has this element.
_MARK = b"SharePriceDate"


def usable(history: PriceHistory, until: date | None) -> PriceHistory:
    """Return the prices up to a day, without spikes, and with the findings about them."""
    series, findings = screened(history.series.until(until) if until else history.series)
    return replace(history, series=series, findings=(*history.findings, *findings))


class PriceFolder:
    def __init__(self, folder: Path, until: date) -> None:
        self.folder, self.until = folder, until
        self._read: dict[Path, list[PriceHistory]] = {}

    @cached_property
    def _files(self) -> dict[str, Path]:
        files, problems = dict[str, Path](), Problems()
        for path in input_files(self.folder, TABLE_SUFFIXES):
            if path.stem.lower() == "readme":
                continue
            if (first := files.setdefault(_key(path.stem), path)) != path:
                problems.add(self._name(path), "", f"{self._name(first)} has the same name")
        problems.raise_any()
        for path in input_files(self.folder, ".xml"):
            # A table of the same name is that file, converted.
            if _MARK in read_bytes(path, self._name(path)).replace(b"\0", b""):
                files.setdefault(_key(path.stem), path)
        return files

    def findings(self) -> list[Finding]:
        """Warn of files that may hold prices, but are in a format that is not read."""
        advice = "is not read; save it as .xlsx or CSV."
        return [
            Finding("warning", "file_unread", f"{self._name(path)} {advice}")
            for path in input_files(self.folder, UNREAD_SUFFIXES)
            if _key(path.stem) not in self._files
        ]

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder.parent).as_posix()

    def _histories(self, path: Path) -> list[PriceHistory]:
        if path not in self._read:
            found = read_prices(path, self._name(path))
            self._read[path] = [usable(history, self.until) for history in found]
        return self._read[path]

    def check(self) -> None:
        problems = Problems()
        for path in self._files.values():
            with problems.gathered():
                self._histories(path)
        problems.raise_any()

    @cached_property
    def _by_isin(self) -> dict[str, list[PriceHistory]]:
        found: dict[str, list[PriceHistory]] = {}
        for path in self._files.values():
            for history in self._histories(path):
                if history.identifier and len(history.series):
                    found.setdefault(history.identifier, []).append(history)
        return found

    def find(self, name: str, isin: str = "") -> PriceHistory | None:
        """Return a file's history, by its name. `isin` picks one from a CEPT with several."""
        path = self._files.get(_key(name))
        if not path and name.lower().endswith((*TABLE_SUFFIXES, ".xml")):
            path = self._files.get(_key(Path(name).stem))
        if not path:
            return None
        histories = self._histories(path)
        matching = [one for one in histories if not histories[1:] or one.identifier == isin.upper()]
        if not matching:
            raise ModelError(f"{self._name(path)} holds several funds, and none is {isin or name}")
        return matching[0]

    def in_cept(self, isin: str) -> PriceHistory | None:
        """Return a fund's history from the CEPT delivery that reaches furthest."""
        found = self._by_isin.get(isin.upper(), [])
        if not found:
            return None
        latest = max(found, key=lambda one: (one.series.days[-1], len(one.series)))
        for other in found:
            days = other.series.days
            if np.array_equal(days, latest.series.days) and other.series != latest.series:
                cause = f"{other.file} has other prices of {isin} for the same days"
                raise InputError.at(latest.file, "", cause)
        return latest

    def named(self, name: str, isin: str = "") -> PriceHistory:
        """Return the history that the user names by its file or ISIN, or raise ModelError."""
        history = self.find(name, isin) or self.in_cept(name)
        if not history:
            stems = [path.stem for path in self._files.values()]
            raise ModelError(f"{self.folder.name}/ has no history {name}{nearest(name, stems)}")
        if not len(history.series):
            raise ModelError(f"{history.file} has no price up to {self.until}")
        return history


def _key(name: str) -> str:
    # File names differ in case on Windows, and in their umlauts on macOS.
    return unicodedata.normalize("NFC", name).casefold()
