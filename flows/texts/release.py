"""What a command prints, and a flow logs, about approvals, deliveries and withdrawals."""

import shlex
from collections.abc import Iterable
from typing import TYPE_CHECKING

from engine.phrases import counted, first_few
from engine.publication.records import some
from engine.publication.remarks import Cure

if TYPE_CHECKING:
    from tasks.release.approval import ApprovalSummary
    from tasks.release.revocation import RevocationResult
    from tasks.release.summary import DeliverySummary, TargetSummary

_LISTED = 20
_CURES = {
    "again": "If {0} is lost, `priipflow deliver --again {0}` makes it anew.",
    "take_in": "`priipflow deliver --take-in` records the batches that are unknown.",
}


def approval_lines(summary: "ApprovalSummary") -> list[str]:
    lines = []
    if summary.changed_inputs:
        files = first_few(list(summary.changed_inputs), _LISTED)
        lines.append(
            f"warning: The workspace has changed since run {summary.run_id}: {files}. "
            "An approval covers what the run stored; for the changes to count, run again."
        )
    if not summary.failed:
        products = counted(len(summary.hashes), "product")
        lines.append(f"{summary.by} approved {products} of run {summary.run_id}:")
        lines += [f"  {product}  {sha256[:16]}" for product, sha256 in summary.hashes.items()]
        lines += [f"{one.severity}: {one.message} ({one.code})" for one in summary.findings]
        return [*lines, *summary.notes]
    blocks = [f"four eyes: {one}" for one in summary.objections] + list(summary.damage)
    blocks += [
        f"{one.code}, {one.case_id or one.product or 'the whole run'}: {one.message}"
        for one in summary.errors
    ]
    lines += [f"Run {summary.run_id} was not approved:", *(f"  {one}" for one in blocks[:_LISTED])]
    if len(blocks) > _LISTED:
        lines.append(f"  and {len(blocks) - _LISTED} more")
    if summary.errors:
        lines.append("Correct these and run again, choose other products, or waive them.")
    return lines


def revocation_lines(result: "RevocationResult") -> list[str]:
    products = counted(len(result.products), "product")
    lines = [f"{result.by} revoked {products} of run {result.run_id}: {some(result.products)}."]
    if result.kept:
        lines.append(f"Another approved run holds the same version of {some(result.kept)}.")
    if not result.live:
        return [*lines, "Nothing that rests on this approval alone is live.", *result.notes]
    lines.append("These were delivered, and stay live until they are withdrawn or replaced:")
    lines += [f"  {document}, version {n}, at {target}" for document, n, target in result.live]
    lines.append("To withdraw them:")
    for selection in result.to_withdraw:
        words = ["priipflow", "withdraw", *selection.names]
        for flag, values in (("--kind", selection.kinds), ("--language", selection.languages)):
            words += [word for value in values for word in (flag, value)]
        lines.append(f"  {shlex.join(words)} --reason TEXT")
    return lines + result.notes


def delivery_lines(summary: "DeliverySummary") -> list[str]:
    planned = [
        f"{one.target}: would {'withdraw' if one.is_withdrawn else 'send'} {one.name}"
        for one in summary.planned
    ]
    remarks = [*summary.notes, *summary.problems, *cure_lines(summary.cures)]
    return [*planned, *map(_target_line, summary.targets), *remarks]


def cure_lines(cures: Iterable[Cure]) -> list[str]:
    return list(dict.fromkeys(_CURES[cure.field].format(cure.target) for cure in cures))


def _target_line(one: "TargetSummary") -> str:
    counts = {
        "delivered": one.delivered,
        "withdrawn": one.withdrawn,
        "already there": one.unchanged,
    }
    parts = [f"{counted(count, 'file')} {what}" for what, count in counts.items() if count]
    if one.announced:
        parts.append("webhook called")
    manifests = f" See {', '.join(one.manifests)}." if one.manifests else ""
    return f"{one.target} ({one.location}): {', '.join(parts) or 'nothing sent'}.{manifests}"
