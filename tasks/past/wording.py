"""Lets a workspace's own language work on, although slots were added after it was written."""

from collections.abc import Mapping
from fnmatch import fnmatchcase

from templates.documents.wording import shipped_texts

# The slots that 0.1.0 or 0.2.0 lacked. Later releases let a file list them and leave them empty.
_LATER_SLOTS = (
    *("charge_*", "past_*", "month*", "*_past_performance", "title_monthly_scenarios"),
    *("investor_depends_on_option", "option_investor", "termination", "benefits_value"),
    *("premium_count", "fund_currency_risk", "scenario_period", "no_minimum_yet", "costs_split"),
    *("holding_reason", "early_exit_effect", "early_exit_fees", "cooling_off", "tax_note"),
    *("label_authorisation", "label_early_exit", "label_cooling_off", "each_year"),
    *("insurance_contract", "investment_options", "draft_undecided", "draft_no_launch_year"),
    *("draft_demo_values", "draft_corrected_method"),
    *("*_for_life", "term_fix*", "commission_*", "distribution_fee", "option_types"),
    *("amount_invested", "exit_charge_pointer", "performance_cap", "protection_scheme"),
    *("loss_warning", "no_minimum_until", "surrender_guarantee", "scenario_window_benchmark"),
    *("fund_scenarios_link", "premium_term", "less_than", "up_to", "charges_paid"),
    *("draft_example_amount", "draft_undescribed_charge"),
)


def without_later_gaps(language: str, entries: Mapping[str, str]) -> dict[str, str]:
    """Return an own language's entries without the later slots that it leaves empty.

    English stands in for an entry that such a file lacks, while an empty one is refused.
    """
    if language in shipped_texts():
        return dict(entries)
    return {
        key: text
        for key, text in entries.items()
        if str(text).strip() or not any(fnmatchcase(key, later) for later in _LATER_SLOTS)
    }
