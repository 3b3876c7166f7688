"""The record that lies beside a download: its address, time and hash."""

import hashlib
import json
from datetime import UTC, datetime
from pathlib import Path

from engine.findings import Finding

RECORD_SUFFIX = ".pull.json"


def record_path(download: Path) -> Path:
    return download.with_name(download.name + RECORD_SUFFIX)


def record(address: str, content: bytes) -> bytes:
    facts = {
        "address": address,
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "sha256": hashlib.sha256(content).hexdigest(),
        "bytes": len(content),
    }
    return (json.dumps(facts, indent=2) + "\n").encode()


def edits_since_pull(download: Path) -> list[Finding]:
    """Return a warning if the file no longer has its recorded hash."""
    try:
        recorded = json.loads(record_path(download).read_bytes())["sha256"]
    except FileNotFoundError:
        return []
    except (ValueError, KeyError, TypeError):
        recorded = None
    content = download.read_bytes()
    # Git may have converted the line ends, which changes no value.
    unix = content.replace(b"\r\n", b"\n")
    forms = (content, unix, unix.replace(b"\n", b"\r\n"))
    if any(hashlib.sha256(form).hexdigest() == recorded for form in forms):
        return []
    message = (
        f"{download.name} does not have the hash in {record_path(download).name}: one of them was "
        "changed after the download. Delete both, and run priipflow pull."
    )
    return [Finding("warning", "market_file_changed", message)]
