"""What a command prints, and a flow logs, about approvals, deliveries and withdrawals."""

from data.delivery.summary import DeliverySummary


def delivery_lines(summary: DeliverySummary) -> list[str]:
    return summary.lines()
