"""Over the last ten years, the account moves evenly from the chosen fund into bonds."""

import priipflow

SHIFTING_MONTHS = 120


def step(month: priipflow.Month):
    account = month.pay_in(month.account)
    in_option = min(1.0, month.remaining / SHIFTING_MONTHS)
    if in_option < 1:
        account = account - month.charge("management", 0.001 / 12 * account)
    in_bonds = 1 - in_option
    return month.invest("option", in_option * account) + month.invest("bonds", in_bonds * account)
