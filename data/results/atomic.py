"""Files and folders that appear whole or not at all."""

import errno
import hashlib
import json
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from data.files.paths import check_length

STAGING = ".staging"
_CURES = {
    errno.ENOSPC: "Free space on that disk",
    errno.EDQUOT: "Free space or raise the account's quota",
    errno.EFBIG: "Raise the limit on a file's size (ulimit -f) or choose another disk",
    errno.EROFS: "Mount that disk for writing",
}
# On Windows, a virus scanner, an indexer or a viewer that has a file open blocks renaming and
# deleting it, and renaming its folder. These are the seconds between attempts.
_PAUSES = (0.01, 0.04, 0.15, 0.3, 0.5, 1, 1, 2, 2, 3) if os.name == "nt" else ()
# A workbook is held by the person who has it open, so waiting longer than half a second is no use.
_PAUSES_FOR_A_WORKBOOK = 4
_REFUSALS = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY, errno.EISDIR)


class FileInUse(PermissionError):
    """A file is open elsewhere, or may not be written. Windows gives one error for both."""


def rename(old: Path, new: Path) -> None:
    """Rename a folder, or a file, which then replaces any file of the new name."""
    pauses = _PAUSES_FOR_A_WORKBOOK if new.suffix.lower() == ".xlsx" else None
    _patiently(lambda: os.replace(old, new), f"{old} cannot be renamed to {new}", pauses)


def remove(file: Path) -> None:
    _patiently(lambda: file.unlink(missing_ok=True), f"{file} cannot be deleted")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Add the file's name and the remedy to a failed write, since the system names neither."""
    try:
        yield
    except OSError as error:
        if not (cure := _CURES.get(error.errno or 0)):
            raise
        cause = os.strerror(error.errno or 0)
        raise OSError(f"{path} cannot be written ({cause}). {cure}, and repeat this.") from error


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path to write, which takes the place of `path` on success."""
    temporary = path.with_name(f".{_short_name()}.tmp")
    check_length(path, temporary)
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            if durable:
                flush(temporary)
            rename(temporary, path)
    except BaseException as error:
        with suppress(OSError):
            temporary.unlink()
        if isinstance(error, OSError) and error.errno in _REFUSALS:
            cure = "Close it in any program that has it open, or choose another name or folder"
            raise type(error)(f"{path} cannot be written ({error.strerror}). {cure}.") from error
        raise


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


@contextmanager
def staging(output: Path) -> Iterator[Path]:
    """Yield a folder to fill and then `publish`. It is removed if it is left unpublished."""
    area = output / STAGING
    folder = area / _short_name()
    lock = folder.with_suffix(".lock")
    check_length(lock, folder / "manifest.json")
    area.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(area)
    try:
        with FileLock(lock, thread_local=False):
            folder.mkdir()
            try:
                with writing(folder):
                    yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
    finally:
        with suppress(OSError):
            lock.unlink()


def publish(staged: Path, target: Path) -> None:
    files = [file for file in staged.rglob("*") if file.is_file()]
    check_length(*(target / file.relative_to(staged) for file in files))
    for file in files:
        flush(file)
    target.parent.mkdir(parents=True, exist_ok=True)
    rename(staged, target)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_manifest(staged: Path, **facts: object) -> None:
    """Write the facts, and the hash of every file that the folder holds by now."""
    files = sorted(path for path in staged.rglob("*") if path.is_file())
    hashes = {path.relative_to(staged).as_posix(): file_hash(path) for path in files}
    (staged / "manifest.json").write_text(json.dumps(facts | {"files": hashes}, indent=1), "utf-8")


def _short_name() -> str:
    """Return a name so short that no staged path is longer than it will be in `runs`."""
    return secrets.token_hex(6)


def _patiently(action: Callable[[], object], failure: str, pauses: int | None = None) -> None:
    for pause in _PAUSES[:pauses]:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    try:
        action()
    except PermissionError as error:
        if not _PAUSES:
            raise
        cause = "another program has it open, or the right is missing. Close it, and try again"
        raise FileInUse(f"{failure}: {cause}") from error


def flush(path: Path) -> None:
    """Wait until a file is on the disk, which may only now turn out to be full."""

    def to_disk() -> None:
        with path.open("r+b") as file:
            os.fsync(file.fileno())

    _patiently(to_disk, f"{path} cannot be written")


def _remove_abandoned(area: Path) -> None:
    """Remove the folders of killed processes, which are those whose lock is free."""
    for folder in [entry for entry in area.iterdir() if entry.is_dir()]:
        lock = folder.with_suffix(".lock")
        with suppress(Timeout, OSError):
            with FileLock(lock, timeout=0):
                shutil.rmtree(folder, ignore_errors=True)
            lock.unlink()
