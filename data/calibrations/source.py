"""Bring calibrations from where the actuary or the group drops them into the workspace."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from data.calibrations.files import SUFFIXES, read_calibration
from data.files.folders import input_files
from data.files.text import read_bytes
from data.files.toml import SETTINGS_FILE
from data.market.provenance import record
from data.market.responses import PullError
from data.market.settings import MarketSettings, is_address
from data.results.atomic import remove, write_bytes
from engine.problems import InputError, Problems

FOLDER = "calibrations"
HISTORY_FOLDER = "calibration_history"
Validate = Callable[[dict[str, Any], Path], object]


class SourceFile(NamedTuple):
    """A file at the source. `origin` is its path, or its address without any secret."""

    name: str
    origin: str
    content: bytes


def pull_calibrations(workspace: Path, settings: MarketSettings, validate: Validate) -> list[Path]:
    """Copy the new and changed files in, and return them. If any is invalid, none is copied.

    `validate` gets each file's content and a path with its name.
    """
    source = settings.calibration_source
    if source is None:
        return []
    settings = settings.within(workspace)
    offers = [_fetched(source, settings)] if is_address(source) else _in_folder(workspace, source)
    folder = workspace / FOLDER
    changed = [offer for offer in offers if not _holds(folder / offer.name, offer.content)]
    problems = Problems()
    for offer in changed:
        twins = [
            one.origin for one in offers if one is not offer and _same_id(one.name, offer.name)
        ]
        if twins:
            problems.add(offer.origin, "", f"{twins[0]} has the same id; keep one of them")
        with problems.gathered():
            _check(offer, validate)
    problems.raise_any()
    return [_land(offer, workspace) for offer in changed]


def _in_folder(workspace: Path, source: str) -> list[SourceFile]:
    place = workspace / source
    if not place.exists():
        raise PullError(f"The calibration source {place} does not exist, or cannot be reached.")
    paths = [place] if place.is_file() else input_files(place, SUFFIXES)
    return [SourceFile(path.name, str(path), _content(path)) for path in paths]


def _content(path: Path) -> bytes:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError.at(path, "", "a calibration is a .toml or .xlsx file")
    return read_bytes(path)


def _fetched(address: str, settings: MarketSettings) -> SourceFile:
    from data.market.download import download
    from data.network.proxies import without_login

    parts = urlsplit(without_login(address))
    # The query of a shared link is usually its secret.
    shown = parts._replace(query="", fragment="").geturl()
    name = unquote(parts.path.rpartition("/")[2])
    if not re.fullmatch(r"\w[\w .()+-]{0,150}\.(toml|xlsx)", name, re.IGNORECASE):
        cause = f"{shown} must end in the name of a calibration, such as de_2026.toml or .xlsx"
        raise InputError.at(SETTINGS_FILE, "market.calibration_source", cause)
    response = download(address, settings, shown)
    # What is left of a TOML file may still be valid, with a number that lacks its last digits.
    if name.lower().endswith(".toml") and not (response.framed or response.content[-1:] == b"\n"):
        raise PullError(f"{shown}: the response was cut off within a line")
    return SourceFile(name, shown, response.content)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _same_id(name: str, other: str) -> bool:
    return Path(name).stem.casefold() == Path(other).stem.casefold()


def _check(offer: SourceFile, validate: Validate) -> None:
    """Check a copy, so that the bytes that land are the bytes that were checked."""
    with TemporaryDirectory() as scratch:
        trial = Path(scratch, offer.name)
        trial.write_bytes(offer.content)
        try:
            validate(read_calibration(trial), trial)
        except InputError as error:
            raise InputError(
                one._replace(file=offer.origin) if one.file == str(trial) else one
                for one in error.problems
            ) from None


def _land(offer: SourceFile, workspace: Path) -> Path:
    """Replace the calibration of that id, in whichever format, after keeping a copy of it."""
    target = workspace / FOLDER / offer.name
    replaced = [
        old for old in input_files(target.parent, SUFFIXES) if _same_id(old.name, offer.name)
    ]
    for old in replaced:
        content = old.read_bytes()
        write_bytes(_in_history(workspace, old, content, old.suffix), content)
    origin = record(offer.origin, offer.content)
    write_bytes(_in_history(workspace, target, offer.content, ".pull.json"), origin)
    write_bytes(target, offer.content)
    for old in replaced:
        if old.exists() and not old.samefile(target):
            remove(old)
    return target


def _in_history(workspace: Path, path: Path, content: bytes, suffix: str) -> Path:
    digest = hashlib.sha256(content).hexdigest()[:12]
    return workspace / HISTORY_FOLDER / f"{path.stem}.{digest}{suffix}"
