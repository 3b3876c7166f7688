"""SFTP, to hosts whose key is known."""

import io
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

import paramiko
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from fsspec.implementations.sftp import SFTPFileSystem
from paramiko.hostkeys import HostKeyEntry, InvalidHostKey

from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.remote import Remote, local_path
from data.delivery.settings import Target
from data.files.text import read_text
from data.network.transport import tunnel
from engine.problems import InputError


class SftpRemote(Remote):
    def close(self) -> None:
        self.filesystem.client.close()

    def _make_folder(self, folder: str) -> None:
        # fsspec would ask for //folder, which a server may take for another place than /folder.
        path = PurePosixPath(self._path(folder))
        for step in (*reversed(path.parents), path):
            if step.name and not self.filesystem.exists(str(step)):
                self.filesystem.ftp.mkdir(str(step))

    def _upload(self, name: str, content: bytes) -> None:
        # Unlike a plain write, this confirms the size that arrived.
        self.filesystem.ftp.putfo(io.BytesIO(content), self._path(name))

    def _rename(self, old: str, new: str) -> None:
        try:
            self.filesystem.mv(self._path(old), self._path(new))
        except OSError:
            # Not every server has OpenSSH's rename, and the standard one replaces nothing.
            self.filesystem.ftp.stat(self._path(old))
            with suppress(FileNotFoundError):
                self.filesystem.ftp.remove(self._path(new))
            self.filesystem.ftp.rename(self._path(old), self._path(new))


class _CheckedFileSystem(SFTPFileSystem):
    """Stands in for fsspec's own class, which cannot be given known hosts."""

    cachable = False

    def _connect(self) -> None:
        options = dict(self.ssh_kwargs)
        self.client = paramiko.SSHClient()
        self.client.set_missing_host_key_policy(options.pop("on_unknown"))
        for entry in options.pop("known"):
            for host in entry.hostnames:
                self.client.get_host_keys().add(host, entry.key.get_name(), entry.key)
        if options.pop("through_proxy"):
            options["sock"] = tunnel(self.host, options["port"], options["timeout"])
        try:
            self.client.connect(self.host, **options)
            self.ftp = self.client.open_sftp()
            self.ftp.get_channel().settimeout(options["timeout"])
        except BaseException:
            self.client.close()
            raise


class _RefuseUnknown(paramiko.MissingHostKeyPolicy):
    def __init__(self, file: Path) -> None:
        self._file = file

    def missing_host_key(self, client: Any, hostname: str, key: paramiko.PKey) -> None:
        raise DeliveryError(
            f"{self._file} holds no host key for {hostname}, which presents {key.get_name()} "
            f"{key.fingerprint}. Confirm that with the server's operator, and add the key"
        )


def connect_sftp(target: Target, workspace: Path, secrets: Secrets) -> Remote:
    address = urlsplit(target.location)
    file = local_path(workspace, target.known_hosts)
    waits = ("timeout", "banner_timeout", "auth_timeout", "channel_timeout")
    try:
        filesystem = _CheckedFileSystem(
            address.hostname,
            port=address.port or 22,
            username=secrets.reveal(target.user) or unquote(address.username or ""),
            password=secrets.reveal(target.password),
            pkey=_private_key(target, secrets),
            known=known_hosts(file),
            on_unknown=_RefuseUnknown(file),
            through_proxy=target.through_proxy,
            allow_agent=False,
            look_for_keys=False,
            **dict.fromkeys(waits, target.timeout_seconds),
        )
    except paramiko.BadHostKeyException as error:
        raise DeliveryError(
            f"the host key of {address.hostname} is {error.key.fingerprint}, but {file} expects "
            f"{error.expected_key.fingerprint}. No credential and no file was sent"
        ) from None
    except paramiko.AuthenticationException as error:
        raise DeliveryError(f"access was refused; check the credentials ({error})") from None
    path = unquote(address.path)
    in_home = f"{path}/".startswith("/~/") or not path
    return SftpRemote(filesystem, f".{path[2:]}" if in_home else path)


def known_hosts(file: Path) -> list[HostKeyEntry]:
    """Read OpenSSH's format. A revoked key counts as unknown, as does a line that is no key."""
    try:
        lines = [line.split() for line in read_text(file).splitlines()]
    except InputError as error:
        raise DeliveryError(f"the server's host key is needed in {error}") from None
    revoked = {words[3] for words in lines if len(words) > 3 and words[0] == "@revoked"}
    entries = []
    for words in lines:
        if len(words) > 2 and words[0][0] not in "#@" and words[2] not in revoked:
            with suppress(InvalidHostKey, paramiko.SSHException, ValueError):
                entries.append(HostKeyEntry.from_line(" ".join(words)))
    return [entry for entry in entries if entry]


def _private_key(target: Target, secrets: Secrets) -> paramiko.PKey | None:
    if not (text := secrets.reveal(target.private_key)):
        return None
    if key := read_private_key(text, secrets.reveal(target.passphrase)):
        return key
    raise DeliveryError(
        f"{target.private_key} does not hold the text of an Ed25519, ECDSA or RSA key in "
        "OpenSSH's format or PEM, or its passphrase is missing, needless or wrong"
    )


def read_private_key(text: str, passphrase: str | None) -> paramiko.PKey | None:
    """Read a key with cryptography, since paramiko misreads some ECDSA keys without a comment."""
    password = passphrase.encode() if passphrase else None
    for load in (serialization.load_ssh_private_key, serialization.load_pem_private_key):
        with suppress(ValueError, TypeError, UnsupportedAlgorithm):
            key = load(text.strip().encode(), password)
            if isinstance(key, rsa.RSAPrivateKey):
                return paramiko.RSAKey(key=key)
            if isinstance(key, ec.EllipticCurvePrivateKey):
                return paramiko.ECDSAKey(vals=(key, key.public_key()))
            if isinstance(key, ed25519.Ed25519PrivateKey):
                form = serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH
                plain = key.private_bytes(*form, serialization.NoEncryption())
                return paramiko.Ed25519Key.from_private_key(io.StringIO(plain.decode()))
    return None
