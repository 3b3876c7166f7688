"""Announces a complete batch. The address may itself be a secret, so no message names it."""

from pathlib import Path

import httpx

from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.ledger import is_withdrawal
from data.delivery.metadata import FORMAT
from data.delivery.plan import manifest_name
from data.delivery.remote import trusted_certificates
from data.delivery.settings import Target
from data.results.store import Row


def announce(target: Target, workspace: Path, secrets: Secrets, rows: list[Row]) -> None:
    """`rows` are one batch of `deliveries` or `withdrawals`."""
    first = rows[0]
    message = {
        "schema": FORMAT,
        "event": "withdrawn" if is_withdrawal(first) else "delivered",
        **{name: first[name] for name in ("batch", "target", "location", "run_id")},
        "manifest": manifest_name(first["batch"]),
        "count": len(rows),
        "products": sorted({row["product"] for row in rows}),
    }
    with secrets.guarding(_explained):
        headers = {"Idempotency-Key": first["batch"]}
        if token := secrets.reveal(target.webhook_token):
            headers["Authorization"] = f"Bearer {token}"
        response = httpx.post(
            secrets.reveal(target.webhook) or "",
            json=message,
            headers=headers,
            timeout=target.timeout_seconds,
            verify=trusted_certificates(target, workspace),
        )
        if not response.is_success:
            passing = response.is_server_error or response.status_code in (408, 429)
            raise DeliveryError(f"the webhook answered {response.status_code}", passing)


def _explained(error: Exception) -> DeliveryError:
    passing = isinstance(error, httpx.NetworkError | httpx.TimeoutException | httpx.ProtocolError)
    return DeliveryError(f"the webhook could not be called ({type(error).__name__})", passing)
