"""Announces a complete batch. The address may itself be a secret, so no message names it."""

import re
from functools import partial
from pathlib import Path

import httpx

from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.metadata import EVENTS, FORMAT
from data.delivery.names import manifest_name
from data.delivery.remote import trust_of
from data.delivery.settings import Target
from data.network.transport import Transport
from data.network.trust import Trust, UnusableSettings
from engine.publication.records import Sent

_PASSING = (httpx.NetworkError, httpx.TimeoutException, httpx.ProtocolError, httpx.ProxyError)


def announce(target: Target, workspace: Path, secrets: Secrets, sent: list[Sent]) -> None:
    """Call the target's webhook about the one batch that these records make up."""
    first = sent[0]
    message = {
        "schema": FORMAT,
        "event": EVENTS[type(first)],
        **{name: getattr(first, name) for name in ("batch", "target", "location", "run_id")},
        "manifest": manifest_name(first.batch),
        "count": len(sent),
        "products": sorted({one.product for one in sent}),
    }
    trust = trust_of(target, workspace)
    with secrets.guarding(partial(_explained, trust)):
        headers = {"Idempotency-Key": first.batch}
        if token := secrets.reveal(target.webhook_token):
            headers["Authorization"] = f"Bearer {token}"
        with httpx.Client(transport=Transport(trust), timeout=target.timeout_seconds) as client:
            address = secrets.reveal(target.webhook) or ""
            response = client.post(address, json=message, headers=headers)
        if not response.is_success:
            passing = response.is_server_error or response.status_code in (408, 429)
            raise DeliveryError(f"the webhook answered {response.status_code}", passing)


def _explained(trust: Trust, error: Exception) -> DeliveryError:
    cause, passing = type(error).__name__, isinstance(error, _PASSING)
    if failure := trust.failure(error):
        # OpenSSL quotes the host where the certificate is for another.
        cause, passing = re.sub(r"for '[^']*'", "for this host", failure.cause), failure.passing
    elif isinstance(error, httpx.ProxyError | UnusableSettings):
        cause = str(error)
    return DeliveryError(f"the webhook could not be called ({cause})", passing)
