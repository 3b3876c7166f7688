"""What a reader should know about a valuation's figures."""

from collections.abc import Sequence

from engine.findings import Finding
from engine.phrases import first_few
from engine.solvency.results import Summary

LARGE_ERROR_SHARE = 0.01


def some_of(names: Sequence[str]) -> str:
    return first_few(names, 5, thousands=",")


def valuation_findings(
    summary: Summary, short_accounts: Sequence[str], transitional_rates: bool
) -> list[Finding]:
    messages = {}
    if short_accounts:
        messages["account_below_guarantee"] = (
            f"The account is below the one that the tariff guarantees by now in policies "
            f"{some_of(short_accounts)}. They are valued from the account given, which understates "
            "their guarantee: check the account, the premium amount and the product."
        )
    if summary.standard_error > LARGE_ERROR_SHARE * max(summary.accounts, summary.best_estimate, 1):
        messages["sampling_error"] = (
            f"The best estimate has a standard error of {summary.standard_error:,.0f}. "
            "Four times as many paths halve it."
        )
    if summary.transitional_rate < 0:
        messages["transitional_negative"] = (
            "The guaranteed rates are below the risk-free ones, so the transitional measure "
            f"lowers the curve, by {-summary.transitional_rate:.3%}."
        )
    if transitional_rates and not summary.transitional_policies:
        messages["transitional_unused"] = (
            "The transitional measure on rates has no effect: it has run out, or no classic "
            "policy began before Solvency II."
        )
    findings = [Finding("warning", code, message) for code, message in messages.items()]
    if summary.time_value < -max(1, 2 * summary.standard_error):
        message = (
            "The time value is negative: volatility earns the insurer more than the guarantees "
            "cost it. That happens where guarantees are low, and falling funds raise risk "
            "premiums or move money into a cover fund that credits less than the market pays."
        )
        findings.append(Finding("info", "time_value_negative", message))
    return findings
