"""What a method asks about a case, from single funds and without a whole workspace."""

from types import SimpleNamespace

from engine.priips.choices import Choices, PriceChoices
from tasks.planning.fund_facts import FundFiles


def sources(contract, entries, prices=None, assumptions=None, risk_free_rate=None):
    """The option holds the funds in equal parts."""
    holdings = [(1 / len(entries), FundFiles(entry, prices)) for entry in entries]
    return SimpleNamespace(
        contract=contract,
        choices=Choices(),
        price_choices=PriceChoices(paths=500, risk_free_rate=risk_free_rate),
        findings=[],
        holdings=lambda: holdings,
        assumptions=lambda: assumptions,
    )
