"""A company's network on loopback: a real proxy, and a private authority."""

import os
import re
import socket
import subprocess
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from tests.conftest import program
from tests.workspaces import eventually

PROXY_PASSWORD = "dummy-proxy-6620"


class Authority:
    """As companies make them: its Basic Constraints are not critical, and it has no key usage."""

    def __init__(self, folder, name):
        self.file, self._key = folder / f"{name}.pem", ec.generate_private_key(ec.SECP256R1())
        self._name = x509.Name.from_rfc4514_string(f"CN={name}")
        self.file.write_bytes(self._sign(self._name, self._key, x509.BasicConstraints(True, None)))

    def issue(self, address="127.0.0.1", days=1):
        """A file with a server's certificate and key."""
        key = ec.generate_private_key(ec.SECP256R1())
        names = x509.SubjectAlternativeName([x509.IPAddress(ip_address(address))])
        certificate = self._sign(x509.Name.from_rfc4514_string("CN=server"), key, names, days)
        private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
        file = self.file.with_suffix(f".{address}.{days}.pem")
        file.write_bytes(certificate + private)
        return str(file)

    def _sign(self, subject, key, extension, days=1):
        now = datetime.now(UTC)
        valid = now - timedelta(days=9), now + timedelta(days=days)
        serial = x509.random_serial_number()
        builder = x509.CertificateBuilder(self._name, subject, key.public_key(), serial, *valid)
        signed = builder.add_extension(extension, critical=False).sign(self._key, hashes.SHA256())
        return signed.public_bytes(Encoding.PEM)


@dataclass
class Proxy:
    port: int
    log: Path

    @property
    def address(self):
        return f"http://clerk:{PROXY_PASSWORD}@127.0.0.1:{self.port}"

    def asked(self):
        """Each kind of request so far, such as `CONNECT 127.0.0.1:4711`."""
        return set(re.findall(r"Request \(.*\): (\S+ \S+)", self.log.read_text("utf-8")))


@contextmanager
def tinyproxy(folder, rule=f"BasicAuth clerk {PROXY_PASSWORD}"):
    with socket.create_server(("127.0.0.1", 0)) as free:
        proxy = Proxy(free.getsockname()[1], folder / "proxy.log")
    settings = folder / "proxy.conf"
    lines = [f"Port {proxy.port}", "Listen 127.0.0.1", f'LogFile "{proxy.log}"', rule, ""]
    settings.write_text("\n".join(lines), "utf-8")
    proxy.log.touch()
    with subprocess.Popen([program("proxy"), "-d", "-c", settings]) as process:
        try:
            eventually(lambda: "Accepting connections" in proxy.log.read_text("utf-8"), 30)
            yield proxy
        finally:
            process.kill()


def without_network_settings(monkeypatch):
    for name in list(os.environ):
        if re.search(r"_PROXY$|^SSL_CERT_|_CA_BUNDLE$", name.upper()):
            monkeypatch.delenv(name)


def as_in_the_registry(monkeypatch, address, exempt=()):
    """Gives urllib the functions that it has on Windows, combined as its source does there."""
    request = urllib.request
    registry = {"http": address, "https": address}
    functions = {
        "getproxies_registry": lambda: registry,
        "proxy_bypass_registry": lambda host: host.partition(":")[0] in exempt,
        "getproxies": lambda: request.getproxies_environment() or registry,
    }
    for name, function in functions.items():
        monkeypatch.setattr(request, name, function, raising=False)


def as_the_system_store(monkeypatch, file):
    """Where OpenSSL has no store of its own, truststore looks for the distribution's file."""
    import ssl

    monkeypatch.setattr("truststore._openssl._CA_FILE_CANDIDATES", [str(file)])
    nowhere = ssl.get_default_verify_paths()._replace(cafile=None, capath=None)
    monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: nowhere)
