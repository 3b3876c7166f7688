"""Sends one batch: documents, their metadata, and last the manifest.

What the target already holds is not sent again, so a batch that was cut off is simply repeated.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path

from data.delivery.credentials import DeliveryError
from data.delivery.metadata import FORMAT, as_csv, as_json
from data.delivery.names import NOTICE_SUFFIX
from data.delivery.plan import BatchItem, DeliveryBatch, TargetPlan, manifest_name
from data.delivery.remote import Remote
from data.results.store import Row
from engine.publication.records import is_withdrawal

EVENTS = {"deliveries": "delivered", "withdrawals": "withdrawn"}


def stored_content(output: Path, file: Row) -> bytes:
    """A stored document, provided that it is still the one that the run made."""
    path, cure = file["path"], f"`priipflow render {file['run_id']}` makes it again"
    try:
        content = (output / path).read_bytes()
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise DeliveryError(f"the stored file {path} {cause}; {cure}", names_cure=True) from None
    if hashlib.sha256(content).hexdigest() != file["sha256"]:
        cause = "has changed since the run made it"
        raise DeliveryError(f"the stored file {path} {cause}; {cure}", names_cure=True)
    return content


def check_stored(output: Path, batch: DeliveryBatch) -> None:
    for item in batch.items:
        if item.path:
            stored_content(output, item.record)


def send_batch(
    remote: Remote,
    output: Path,
    plan: TargetPlan,
    batch: DeliveryBatch,
    before_manifest: Callable[[], None],
) -> None:
    for item in batch.items:
        if item.path:
            content = stored_content(output, item.record)
            _send_document(remote, plan, item, content)
        _ensure(remote, item.entry["metadata_file"], as_json({"schema": FORMAT} | item.entry))
    entries = [item.entry for item in batch.items]
    manifest = {
        "schema": FORMAT,
        "batch": batch.id,
        "event": EVENTS[batch.action],
        "target": plan.name,
        "run_id": batch.run.id,
        "count": len(entries),
        "files": entries,
    }
    _ensure(remote, manifest_name(batch.id, "csv"), as_csv(entries))
    before_manifest()
    _ensure(remote, manifest_name(batch.id), as_json(manifest))


def _send_document(remote: Remote, plan: TargetPlan, item: BatchItem, content: bytes) -> None:
    name = item.record["name"]
    present = remote.read(name)
    if present != content:
        if present is not None and not _is_ours(present, plan, item.record):
            raise DeliveryError(
                f"{name} is there already, with content that this output folder does not know. "
                "It was left as it is; move it away, or change file_names"
            )
        remote.write(name, content)
    if item.before and is_withdrawal(item.before) and item.before["name"] == name:
        remote.remove(name + NOTICE_SUFFIX)


def _is_ours(content: bytes, plan: TargetPlan, record: Row) -> bool:
    """Whether a file that is about to be replaced can be had again from the store."""
    sha256 = hashlib.sha256(content).hexdigest()
    if sha256 in plan.history.hashes:
        return True
    # A batch that was cut off left no record.
    same = [("sha256", "=", sha256), ("case_id", "=", record["case_id"])]
    return any(run.rows("documents", filters=same) for run in plan.runs.values())


def _ensure(remote: Remote, name: str, content: bytes) -> None:
    if remote.read(name) != content:
        remote.write(name, content)
