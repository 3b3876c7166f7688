"""A target's files, through fsspec. Each appears under its name whole or not at all."""

import hashlib
import io
import os
import posixpath
from contextlib import suppress
from pathlib import Path
from typing import Any

from data.delivery.credentials import DeliveryError
from data.delivery.settings import Target
from data.files.paths import check_length
from data.network.trust import Trust
from data.results import atomic


class Remote:
    """An open target. Names are paths inside the target, with / between folders."""

    def __init__(self, filesystem: Any, root: str) -> None:
        self.filesystem = filesystem
        self._root = root
        self._folders: set[str] = set()
        self._has_written = False

    def read(self, name: str) -> bytes | None:
        try:
            return bytes(self.filesystem.cat_file(self._path(name)))
        except FileNotFoundError:
            return None

    def write(self, name: str, content: bytes) -> None:
        folder = posixpath.dirname(name)
        if folder not in self._folders:
            self._make_folder(folder)
            self._folders.add(folder)
        part = _part_of(name)
        # Files go in order. Only the first can have arrived before, without being renamed.
        if self._has_written or self.read(part) != content:
            self._upload(part, content)
        self._has_written = True
        self._rename(part, name)

    def names_in(self, folder: str) -> list[str] | None:
        """Return the names in a folder, or None if it is missing."""
        try:
            paths = self.filesystem.ls(self._path(folder), detail=False)
        except FileNotFoundError:
            return None
        return [posixpath.basename(path.rstrip("/")) for path in paths]

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self.filesystem.rm_file(self._path(name))

    def close(self) -> None:
        """A folder holds no connection."""

    def _path(self, name: str) -> str:
        return posixpath.join(self._root, name) if name else self._root

    def _make_folder(self, folder: str) -> None:
        self.filesystem.makedirs(self._path(folder), exist_ok=True)

    def _upload(self, name: str, content: bytes) -> None:
        with self.filesystem.open(self._path(name), "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())

    def _rename(self, old: str, new: str) -> None:
        # fsspec would copy on Windows where the name is taken, which a reader could see half done.
        atomic.rename(Path(self._path(old)), Path(self._path(new)))


class FolderRemote(Remote):
    """A folder on this machine or on a share, where Windows' limits on paths may hold."""

    def read(self, name: str) -> bytes | None:
        check_length(Path(self._path(name)))
        return super().read(name)

    def write(self, name: str, content: bytes) -> None:
        check_length(Path(self._path(name)), Path(self._path(_part_of(name))))
        super().write(name, content)

    def remove(self, name: str) -> None:
        atomic.remove(Path(self._path(name)))


class S3Remote(Remote):
    def read(self, name: str) -> bytes | None:
        # Without the right to list, S3 answers "forbidden" for a key that is not there.
        with suppress(PermissionError):
            return super().read(name)
        return None

    def names_in(self, folder: str) -> list[str] | None:
        # S3 has no folders, so an empty one is not missing.
        return super().names_in(folder) or []

    def write(self, name: str, content: bytes) -> None:
        # An object appears whole by itself.
        self.filesystem.pipe_file(self._path(name), content)


class WebdavRemote(Remote):
    """Calls the WebDAV client itself, because fsspec needs several requests for each file."""

    def read(self, name: str) -> bytes | None:
        from webdav4.client import ResourceNotFound

        with suppress(ResourceNotFound):
            return bytes(self.filesystem.client.request("GET", name).content)
        return None

    def close(self) -> None:
        self.filesystem.client.http.close()

    def _make_folder(self, folder: str) -> None:
        from webdav4.client import ForbiddenOperation, ResourceAlreadyExists

        if folder and (parent := posixpath.dirname(folder)) not in self._folders:
            self._make_folder(parent)
        with suppress(ResourceAlreadyExists, ForbiddenOperation):
            self.filesystem.client.mkdir(folder)
        self._folders.add(folder)

    def _upload(self, name: str, content: bytes) -> None:
        self.filesystem.client.upload_fileobj(io.BytesIO(content), name, overwrite=True)

    def _rename(self, old: str, new: str) -> None:
        from webdav4.client import BadGatewayError

        try:
            self.filesystem.client.move(old, new, overwrite=True)
        except BadGatewayError:
            raise DeliveryError(
                f"the WebDAV MOVE to {new} was answered with 502 (Bad Gateway). Usually a proxy in "
                "front of the server ends TLS or changes the host name, and must rewrite the "
                "Destination header to match. Ask the server's operator",
                passing=True,
            ) from None


def _part_of(name: str) -> str:
    """Return the name under which a file is written before it is renamed.

    It is always the same, so that a repeat clears away what a delivery that was cut off left.
    """
    mark = hashlib.sha256(name.encode()).hexdigest()[:16]
    return posixpath.join(posixpath.dirname(name), f".{mark}.part")


def local_path(workspace: Path, written: str) -> Path:
    return (workspace / Path(written).expanduser()).absolute()


def trust_of(target: Target, workspace: Path, variables: tuple[str, ...] = ()) -> Trust:
    file = local_path(workspace, target.certificates) if target.certificates else None
    return Trust.of(file, variables)
