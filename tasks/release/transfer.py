"""Sends one batch: documents, their metadata, and last the manifest.

What the target already holds is not sent again, so a batch that was cut off is simply repeated.
"""

import hashlib
import json
from collections.abc import Callable
from datetime import date
from pathlib import Path

from data.delivery.content import stored_content
from data.delivery.credentials import DeliveryError
from data.delivery.metadata import EVENTS, FORMAT, WithdrawnEntry, as_csv, as_json
from data.delivery.names import METADATA_SUFFIX, NOTICE_SUFFIX, manifest_name
from data.delivery.remote import Remote
from engine.publication.records import Notice, StoredFile
from tasks.release.plan import DeliveryBatch, TargetPlan


def send_batch(
    remote: Remote,
    output: Path,
    plan: TargetPlan,
    batch: DeliveryBatch,
    today: date,
    before_manifest: Callable[[], None],
) -> None:
    for entry, file, _ in batch.items:
        if isinstance(file, StoredFile):
            _send_document(remote, plan, file, entry.file, stored_content(output, file))
        _ensure(remote, entry.metadata_file, as_json({"schema": FORMAT} | vars(entry)))
        if isinstance(entry, WithdrawnEntry):
            for name in plan.history.names_of(file.file_key):
                _mark_withdrawn(remote, name + METADATA_SUFFIX, entry)
    entries = [item.entry for item in batch.items]
    manifest = {
        "schema": FORMAT,
        "batch": batch.id,
        "event": EVENTS[batch.kind],
        "target": plan.name,
        "run_id": batch.run.id,
        "sent_on": today,
        "count": len(entries),
        "files": list(map(vars, entries)),
    }
    _ensure(remote, manifest_name(batch.id, "csv"), as_csv(entries))
    before_manifest()
    _ensure(remote, manifest_name(batch.id), as_json(manifest))


def _send_document(
    remote: Remote, plan: TargetPlan, file: StoredFile, name: str, content: bytes
) -> None:
    present = remote.read(name)
    if present != content:
        if present is not None and not _is_ours(present, plan, file.case_id):
            raise DeliveryError(
                f"{name} is there already, with content that this output folder does not know. "
                "It was left as it is; move it away, or change file_names"
            )
        remote.write(name, content)
    last = plan.history.last.get(file.file_key)
    if isinstance(last, Notice) and last.name == name:
        remote.remove(name + NOTICE_SUFFIX)


def _mark_withdrawn(remote: Remote, name: str, notice: WithdrawnEntry) -> None:
    """Let a file's metadata say that it is withdrawn, unless the receiver has moved that away."""
    if (content := remote.read(name)) is None:
        return
    change = {key: getattr(notice, key) for key in ("status", "withdrawn_on", "cause", "reason")}
    try:
        metadata = json.loads(content)
        if metadata["status"] != notice.status:
            remote.write(name, as_json(metadata | change))
    except (ValueError, LookupError, TypeError):
        # It is damaged, so the notice takes its place.
        remote.write(name, as_json({"schema": FORMAT} | vars(notice)))


def _is_ours(content: bytes, plan: TargetPlan, case_id: str) -> bool:
    """Say whether a file that is about to be replaced can be had again from the store."""
    sha256 = hashlib.sha256(content).hexdigest()
    if sha256 in plan.history.hashes:
        return True
    # A batch that was cut off left no record.
    same = [("sha256", "=", sha256), ("case_id", "=", case_id)]
    return any(run.rows("documents", filters=same) for run in plan.runs.values())


def _ensure(remote: Remote, name: str, content: bytes) -> None:
    if remote.read(name) != content:
        remote.write(name, content)
