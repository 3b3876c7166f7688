"""What a target's own manifests say, where the output folder does not know it."""

import json
import re
import sys
from contextlib import suppress
from datetime import date

from data.delivery.credentials import DeliveryError
from data.delivery.metadata import EVENTS
from data.delivery.names import MANIFESTS, manifest_name
from data.delivery.outbox import Parcel
from data.delivery.remote import Remote
from data.delivery.settings import Target
from data.results.store import Run, utc_now
from engine.publication.life import Life
from engine.publication.records import Notice, Order, some
from engine.publication.remarks import Cure
from engine.publication.targets import TargetHistory

_MANIFEST = re.compile(r"(\d{6,}-[0-9a-f]{8})\.json")
_KINDS = {event: kind for kind, event in EVENTS.items()}


def check_present(remote: Remote, name: str, target: Target) -> None:
    """Refuse to go on if a target that has had deliveries is missing.

    A folder that was made anew would take the batch, and nobody would ever read it.
    """
    # A folder that may not be listed is there.
    with suppress(PermissionError):
        if remote.names_in("") is None:
            raise DeliveryError(
                f"{target.location} has had deliveries, and is missing. Mount or restore it, and "
                "repeat this; if it is lost, have everything sent again",
                names_cure=True,
                cure=Cure("again", name),
            )


def unknown_batches(remote: Remote, history: TargetHistory) -> list[str]:
    """Return in order the ids of the batches at a target that its history lacks."""
    matches = map(_MANIFEST.fullmatch, remote.names_in(MANIFESTS) or ())
    return sorted({match[1] for match in matches if match} - {id_ for _, id_ in history.batches})


def unknown_batches_error(name: str, batches: list[str]) -> DeliveryError:
    return DeliveryError(
        f"it holds batches that this output folder does not know ({some(batches)}), as after "
        "restoring an older backup. They must be taken in first",
        names_cure=True,
        cure=Cure("take_in", name),
    )


def read_back(remote: Remote, name: str, target: Target, runs: list[Run], batch: str) -> Parcel:
    """Return a batch's records from its manifest, with a position after every stored one.

    They belong to the run that sent the batch or, where that is lost, to the newest run.
    """
    try:
        manifest = json.loads(remote.read(manifest_name(batch)) or b"")
        if not manifest["files"]:
            raise ValueError("it lists no files")
        return Parcel.of_entries(
            next((run for run in runs if run.id == manifest["run_id"]), runs[-1]),
            _KINDS[manifest["event"]],
            manifest["files"],
            position=sys.maxsize,
            target=name,
            location=target.location,
            batch=batch,
            sequence=int(batch.partition("-")[0]),
            announce=False,
            sent_by_run=manifest["run_id"],
            sent_on=date.fromisoformat(day) if (day := manifest.get("sent_on")) else None,
            taken_in_at=utc_now(),
        )
    except (ValueError, LookupError, TypeError) as error:
        raise DeliveryError(
            f"{manifest_name(batch)} is no manifest that can be read ({error!r}). "
            "Put the receiver's own copy in its place",
            names_cure=True,
        ) from None


def lost_orders(found: list[Parcel], life: Life) -> list[Order]:
    """Return as orders the withdrawals that stand at the end of these batches, and are unknown."""
    last = {one.document: one for parcel in found for one in parcel.records}
    return [
        Order(
            **document._asdict(),
            run_id=one.run_id,
            version=one.version,
            product=one.product,
            action="withdraw",
            reason=one.reason,
            ordered_by=None,
            ordered_at=utc_now(),
        )
        for document, one in last.items()
        if isinstance(one, Notice) and one.cause == "order" and not life.order_against(one.key)
    ]
