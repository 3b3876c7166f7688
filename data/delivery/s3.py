"""S3, with the same proxy and authorities as every other connection."""

import ssl
from pathlib import Path
from typing import Any

from aiobotocore.httpsession import AIOHTTPSession
from botocore.exceptions import ProxyConnectionError
from botocore.httpsession import ProxyConfiguration
from s3fs import S3FileSystem

from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.remote import Remote, S3Remote, trust_of
from data.delivery.settings import Target
from data.network.proxies import proxy_for
from data.network.transport import refusal, unreachable
from data.network.trust import Trust


class _Proxies(ProxyConfiguration):
    def proxy_url_for(self, url: str) -> str | None:
        return proxy_for(url)


def _session_class(stated: Trust) -> type:
    """Adds a TLS context and a proxy by address, for which aiobotocore has no settings."""

    class Session(AIOHTTPSession):
        def __init__(self, verify: bool | str = True, **options: Any) -> None:
            super().__init__(**options)
            self._proxy_config = _Proxies()
            self._trust = stated
            if isinstance(verify, str) and Path(verify) != stated.place:
                self._trust = Trust(Path(verify), "ca_bundle in the AWS profile")

        def _build_verify_context(self) -> ssl.SSLContext:
            return self._trust.context()

        async def send(self, request: Any) -> Any:
            try:
                return await super().send(request)
            except ProxyConnectionError as error:
                proxy, cause = proxy_for(request.url) or "", error.kwargs["error"]
                if hasattr(cause, "status"):
                    said = refusal(proxy, f"{cause.status} {cause.message}")
                else:
                    said = unreachable(proxy, cause.strerror)
                raise DeliveryError(said, passing=True) from None
            except Exception as error:
                if failure := self._trust.failure(error):
                    raise DeliveryError(*failure) from None
                raise

    return Session


def connect_s3(target: Target, workspace: Path, secrets: Secrets) -> Remote:
    trust = trust_of(target, workspace, ("AWS_CA_BUNDLE", "REQUESTS_CA_BUNDLE"))
    # A file that cannot be read is named here, and not in the middle of a request.
    trust.context()
    client = {"region_name": target.region}
    if target.certificates:
        client["verify"] = str(trust.place)
    s3 = S3FileSystem(
        endpoint_url=target.endpoint,
        key=secrets.reveal(target.access_key),
        secret=secrets.reveal(target.secret_key),
        token=secrets.reveal(target.session_token),
        client_kwargs=client,
        config_kwargs={
            # A blind second attempt could store an object twice. A repeated batch looks first.
            "retries": {"total_max_attempts": 1},
            "http_session_cls": _session_class(trust),
        },
        use_listings_cache=False,
        skip_instance_cache=True,
    )
    s3.retries = 1
    s3.connect_timeout = s3.read_timeout = target.timeout_seconds
    return S3Remote(s3, target.location.partition("://")[2])
