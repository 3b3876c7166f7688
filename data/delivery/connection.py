"""Opens a target by its protocol. Each protocol's library is imported only when it is needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.remote import Remote, S3Remote, WebdavRemote, local_path, trusted_certificates
from data.delivery.settings import Target


@contextmanager
def connected(target: Target, workspace: Path, secrets: Secrets) -> Iterator[Remote]:
    """Any failure, also one inside the block, becomes a `DeliveryError`."""
    with secrets.guarding(_explained):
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
        return Remote(fsspec.filesystem("file"), local_path(workspace, target.location).as_posix())
    if target.protocol == "sftp":
        from data.delivery.sftp import connect_sftp

        return connect_sftp(target, workspace, secrets)
    if target.protocol == "webdav":
        from webdav4.fsspec import WebdavFileSystem

        user, password = secrets.reveal(target.user), secrets.reveal(target.password)
        webdav = WebdavFileSystem(
            target.location,
            auth=(user, password) if user and password else None,
            verify=trusted_certificates(target, workspace),
            timeout=target.timeout_seconds,
            retry=False,
            skip_instance_cache=True,
        )
        return WebdavRemote(webdav, "")
    client = {"region_name": target.region}
    if target.certificates:
        client["verify"] = str(local_path(workspace, target.certificates))
    s3 = fsspec.filesystem(
        "s3",
        endpoint_url=target.endpoint,
        key=secrets.reveal(target.access_key),
        secret=secrets.reveal(target.secret_key),
        token=secrets.reveal(target.session_token),
        client_kwargs=client,
        # A blind second attempt could store an object twice. A repeat of the batch looks first.
        config_kwargs={"retries": {"total_max_attempts": 1}},
        use_listings_cache=False,
        skip_instance_cache=True,
    )
    s3.retries = 1
    s3.connect_timeout = s3.read_timeout = target.timeout_seconds
    return S3Remote(s3, target.location.partition("://")[2])


def _explained(error: Exception) -> DeliveryError:
    status = getattr(error, "status_code", None)
    if isinstance(error, PermissionError) or status in (401, 403):
        return DeliveryError(f"access was refused; check credentials and rights ({error})")
    lasting = isinstance(error, FileNotFoundError | NotADirectoryError | FileExistsError)
    return DeliveryError(f"{type(error).__name__}: {error}".removesuffix(": "), not lasting)
