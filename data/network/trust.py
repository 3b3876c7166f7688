"""The authorities that may vouch for a server, and why a handshake failed."""

import os
import ssl
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import truststore

# OpenSSL's codes for a chain that ends at no trusted authority.
_UNKNOWN_AUTHORITY = (2, 18, 19, 20, 21)


class UnusableSettings(ValueError):
    """A proxy's address or a file of authorities cannot be used."""


class TlsFailure(NamedTuple):
    cause: str
    passing: bool


class Trust(NamedTuple):
    """A PEM file or folder of authorities, and what names it. The default is the system's store."""

    place: Path | None = None
    named_by: str = ""

    @classmethod
    def of(cls, certificates: Path | None, variables: tuple[str, ...] = ()) -> "Trust":
        """Choose the key `certificates`, or else these variables, or else OpenSSL's own."""
        if certificates:
            return cls(certificates, "the key certificates")
        for name in (*variables, "SSL_CERT_FILE", "SSL_CERT_DIR"):
            if os.environ.get(name):
                return cls(Path(os.environ[name]), name)
        return cls()

    def context(self) -> ssl.SSLContext:
        # Not Python's default context, which from 3.13 on refuses many companies' authorities
        # for flaws of form, such as Basic Constraints that are not marked critical.
        context = (ssl.SSLContext if self.place else truststore.SSLContext)(ssl.PROTOCOL_TLS_CLIENT)
        # A company often hands out only the authority of its proxy, without the root above it.
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        try:
            if self.place and (self.named_by == "SSL_CERT_DIR" or self.place.is_dir()):
                context.load_verify_locations(capath=self.place)
            elif self.place:
                context.load_verify_locations(cafile=self.place)
        except OSError as error:
            raise UnusableSettings(
                f"{self.place}, which {self.named_by} names, cannot be read as PEM certificates: "
                f"{error}"
            ) from None
        return context

    def failure(self, error: BaseException) -> TlsFailure | None:
        """Return why TLS failed, or None if TLS is not the cause of this error."""
        found = [one for one in causes(error) if getattr(one, "verify_message", None)]
        if found:
            reason = found[-1].verify_message.rstrip(".")  # type: ignore[attr-defined]
            cause = f"the server's certificate is not trusted: {reason}"
            code = getattr(found[-1], "verify_code", None)
            # Windows and macOS have codes of their own, far above OpenSSL's or below 0.
            if code in _UNKNOWN_AUTHORITY or code not in range(200):
                cause += f". {self._advice()}"
            return TlsFailure(cause, passing=False)
        for one in causes(error):
            if isinstance(one, ssl.SSLError) and (reason := getattr(one, "reason", None)):
                return TlsFailure(f"TLS failed: {reason.lower().replace('_', ' ')}", passing=True)
        return None

    def _advice(self) -> str:
        if self.place:
            return f"Only the authorities in {self.place} count, since {self.named_by} names it"
        return (
            "Have your company's authority added to the system's certificate store, or name its "
            "PEM file with the key certificates"
        )


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield the error, and those that the libraries have wrapped in it."""
    seen = []
    while error and error not in seen:
        seen.append(error)
        yield error
        error = error.__cause__ or error.__context__
