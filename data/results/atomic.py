"""Files and folders that appear whole or not at all."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

STAGING = ".staging"


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """Gives a temporary path to write, which takes the place of `path` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield temporary
        if durable:
            _flush(temporary)
        os.replace(temporary, path)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


@contextmanager
def staging(output: Path) -> Iterator[Path]:
    """A folder to fill and then `publish`. It is removed if it is still there at the end."""
    area = output / STAGING
    area.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(area)
    folder = area / uuid.uuid4().hex
    lock = folder.with_suffix(".lock")
    try:
        with FileLock(lock, thread_local=False):
            folder.mkdir()
            try:
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
    finally:
        with suppress(OSError):
            lock.unlink()


def publish(staged: Path, target: Path) -> None:
    for file in staged.rglob("*"):
        if file.is_file():
            _flush(file)
    target.parent.mkdir(parents=True, exist_ok=True)
    staged.rename(target)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_manifest(staged: Path, **facts: object) -> None:
    """The facts, and the hash of every file that the folder holds by now."""
    files = sorted(path for path in staged.rglob("*") if path.is_file())
    hashes = {path.relative_to(staged).as_posix(): file_hash(path) for path in files}
    (staged / "manifest.json").write_text(json.dumps(facts | {"files": hashes}, indent=1), "utf-8")


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _remove_abandoned(area: Path) -> None:
    """A killed process leaves its folder behind, but not its lock."""
    for folder in [entry for entry in area.iterdir() if entry.is_dir()]:
        lock = folder.with_suffix(".lock")
        with suppress(Timeout, OSError):
            with FileLock(lock, timeout=0):
                shutil.rmtree(folder, ignore_errors=True)
            lock.unlink()
