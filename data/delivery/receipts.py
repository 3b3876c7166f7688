"""What a target's own manifests say, where the output folder does not know it."""

import json
import re
from contextlib import suppress
from datetime import date, datetime, time

import pyarrow as pa

from data.delivery.credentials import DeliveryError
from data.delivery.ledger import started_at
from data.delivery.names import MANIFESTS
from data.delivery.outbox import Parcel
from data.delivery.plan import manifest_name
from data.delivery.remote import Remote
from data.delivery.settings import Target
from data.delivery.transfer import EVENTS
from data.results.release_schema import EVENT_TABLES
from data.results.store import Row, Run, utc_now
from engine.publication.life import Life
from engine.publication.records import DocumentKey, is_withdrawal, some

_MANIFEST = re.compile(r"(\d{6,}-[0-9a-f]{8})\.json")
_ACTIONS = {event: action for action, event in EVENTS.items()}


def has_had_files(life: Life, name: str, target: Target) -> bool:
    return any(row["location"] == target.location for row in life.history(name).rows)


def check_present(remote: Remote, name: str, target: Target, had_files: bool) -> None:
    """A folder that was made anew would take the batch, and nobody would ever read it."""
    # One that may not be listed is there.
    with suppress(PermissionError):
        if had_files and remote.names_in("") is None:
            raise DeliveryError(
                f"{target.location} has had deliveries, and is missing. Mount or restore it, and "
                f"repeat this; if it is lost, `priipflow deliver --again {name}` makes it anew",
                names_cure=True,
            )


def unknown_batches(remote: Remote, life: Life, name: str, target: Target) -> list[str]:
    """In their order. Targets that get the same files have the same ids, so only its own count."""
    known = {
        row["batch"]
        for other, history in life.targets.items()
        for row in history.rows
        if other == name or row["location"] == target.location
    }
    matches = map(_MANIFEST.fullmatch, remote.names_in(MANIFESTS) or ())
    return sorted({match[1] for match in matches if match} - known)


def unknown_batches_message(batches: list[str]) -> str:
    return (
        f"it holds batches that this output folder does not know ({some(batches)}), as after "
        "restoring an older backup. `priipflow deliver --take-in` records them"
    )


def read_back(remote: Remote, name: str, target: Target, runs: list[Run], batch: str) -> Parcel:
    """Kept with the run that sent it or, where that is lost, with the last one before it."""
    try:
        manifest = json.loads(remote.read(manifest_name(batch)) or b"")
        sender, action = manifest["run_id"], _ACTIONS[manifest["event"]]
        common = {"target": name, "location": target.location, "announce": False, "batch": batch}
        about = {"sequence": int(batch.partition("-")[0]), "sent_by_run": sender}
        began = started_at(sender) or datetime.max
        before = [run for run in runs if (started_at(run.id) or began) <= began] or runs[:1]
        run = next((run for run in runs if run.id == sender), before[-1])
        shared = common | about | {"run_id": run.id, "taken_in_at": utc_now()}
        rows = [_row(entry) | shared for entry in manifest["files"]]
        rows = pa.Table.from_pylist(rows, EVENT_TABLES[action]).to_pylist()
        if not rows:
            raise ValueError("it lists no files")
    except (ValueError, LookupError, TypeError) as error:
        raise DeliveryError(
            f"{manifest_name(batch)} is no manifest that can be read ({error!r}). "
            "Put the receiver's own copy in its place",
            names_cure=True,
        ) from None
    return Parcel(run, action, rows)


def _row(entry: Row) -> Row:
    row = {key: entry[key] for key in (*DocumentKey._fields, "product", "version", "format")}
    row |= {"name": entry["file"], "sha256": entry["sha256"]}
    row["valid_from"] = date.fromisoformat(entry["valid_from"])
    if entry["status"] == "valid":
        return row | {"draft": entry["draft"], "replaces": entry["replaces_version"]}
    day = datetime.combine(date.fromisoformat(entry["withdrawn_on"]), time())
    return row | {"cause": entry["cause"], "reason": entry["reason"], "withdrawn_at": day}


def lost_orders(found: list[Parcel], life: Life) -> list[Row]:
    """The withdrawals that still stand at the end of these batches, as orders."""
    last = {DocumentKey.of(row): row for parcel in found for row in parcel.rows}
    return [
        row | {"action": "withdraw", "ordered_at": row["taken_in_at"]}
        for document, row in last.items()
        if is_withdrawal(row)
        and row["cause"] == "order"
        and not life.order_against((document, row["version"]))
    ]
