"""Opens a target by its protocol. Each protocol's library is imported only when it is needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.remote import FolderRemote, Remote, WebdavRemote, local_path, trust_of
from data.delivery.settings import Target
from data.files.paths import PathTooLong
from data.network.trust import Trust, UnusableSettings
from data.results.atomic import FileInUse


@contextmanager
def connected(target: Target, workspace: Path, secrets: Secrets) -> Iterator[Remote]:
    """Open a target. Any failure, also one inside the block, becomes a `DeliveryError`."""
    with secrets.guarding(partial(_explained, trust_of(target, workspace))):
        try:
            remote = _connect(target, workspace, secrets)
        except ImportError:
            extra = f"priipflow[{target.protocol}]"
            raise DeliveryError(f"this target needs the extra {extra} installed") from None
        try:
            yield remote
        finally:
            remote.close()


def _connect(target: Target, workspace: Path, secrets: Secrets) -> Remote:
    import fsspec

    if target.protocol == "folder":
        folder = local_path(workspace, target.location)
        return FolderRemote(fsspec.filesystem("file"), folder.as_posix())
    if target.protocol == "sftp":
        from data.delivery.sftp import connect_sftp

        return connect_sftp(target, workspace, secrets)
    if target.protocol == "webdav":
        from webdav4.fsspec import WebdavFileSystem

        from data.network.transport import Transport

        user, password = secrets.reveal(target.user), secrets.reveal(target.password)
        webdav = WebdavFileSystem(
            target.location,
            auth=(user, password) if user and password else None,
            transport=Transport(trust_of(target, workspace)),
            timeout=target.timeout_seconds,
            retry=False,
            skip_instance_cache=True,
        )
        return WebdavRemote(webdav, "")
    from data.delivery.s3 import connect_s3

    return connect_s3(target, workspace, secrets)


def _explained(trust: Trust, error: Exception) -> DeliveryError:
    if failure := trust.failure(error):
        return DeliveryError(*failure)
    if isinstance(error, UnusableSettings | PathTooLong | FileInUse):
        return DeliveryError(str(error), passing=isinstance(error, FileInUse))
    status = getattr(error, "status_code", None)
    if isinstance(error, PermissionError) or status in (401, 403):
        return DeliveryError(f"access was refused; check credentials and rights ({error})")
    lasting = isinstance(error, FileNotFoundError | NotADirectoryError | FileExistsError)
    return DeliveryError(f"{type(error).__name__}: {error}".removesuffix(": "), not lasting)
