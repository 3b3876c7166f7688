"""Reads the records of all runs into the model of the documents' lives."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from data.delivery.approvals import RunContent
from data.delivery.settings import ApprovalSettings
from data.files.toml import SETTINGS_FILE, read_toml
from data.results.store import Row, Run
from data.validation import validated
from engine.publication.life import Life


def read_life(
    runs: Sequence[Run],
    needs_approval: bool,
    targets: Mapping[str, str] | None = None,
    unrecorded: Sequence[Row] = (),
) -> Life:
    """`runs` are oldest first, and `targets` give each name's location. `unrecorded` are rows that
    a target has, and the runs do not."""

    def rows(table: str) -> list[Row]:
        return [row for run in runs for row in run.rows(table)]

    sent = rows("deliveries") + rows("withdrawals") + [dict(row) for row in unrecorded]
    stored, lost = {run.id for run in runs}, {}
    for row in sent:
        if sender := row.get("sent_by_run"):
            time = row["taken_in_at"]
            if sender not in stored:
                lost[sender] = row["run_id"]
                # After all that the backup holds, and before all that was done since the restore.
                time = started_at(sender) or time
            row.update(run_id=sender, delivered_at=time)
    contents = [RunContent(run) for run in runs]
    orders, announcements = rows("withdrawal_orders"), rows("announcements")
    _follow_renamings(sent, announcements, targets or {})
    return Life(contents, sent, orders, announcements, lost, needs_approval, targets)


def _follow_renamings(
    sent: list[Row], announcements: list[Row], targets: Mapping[str, str]
) -> None:
    """A target goes on with the batches that its location got under a former name."""
    by_name = defaultdict(list)
    for row in sent:
        by_name[row["target"]].append(row)
    names = {location: name for name, location in targets.items()}
    for former in sorted(by_name.keys() - targets.keys()):
        last = max(rows := by_name[former], key=lambda row: row["sequence"])
        if name := names.get(last["location"]):
            # The first release began to count anew after a renaming.
            taken = {row["sequence"] for row in by_name[name]}
            shift = last["sequence"] * any(row["sequence"] in taken for row in rows)
            for row in rows:
                row.update(target=name, sequence=row["sequence"] - shift)
            for row in announcements:
                row["target"] = name if row["target"] == former else row["target"]


def release_settings(workspace: Path) -> tuple[bool, dict[str, str]]:
    """Whether approval is needed, and the targets' locations, from settings that were checked."""
    content = read_toml(workspace / SETTINGS_FILE)
    approval = validated(ApprovalSettings, content.get("approval", {}), SETTINGS_FILE)
    targets = content.get("delivery", {}).get("targets", {}).items()
    return approval.required, {
        name: one.get("address") or one.get("folder") for name, one in targets
    }


def started_at(run_id: str) -> datetime | None:
    """To the second, as the id tells it."""
    with suppress(ValueError):
        return datetime.strptime(run_id[:15], "%Y%m%d-%H%M%S")
    return None
