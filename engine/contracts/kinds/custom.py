"""The custom kind, whose month the actuary writes in Python. `custom_roll.py` rolls it."""

from engine.contracts.kinds.kind import Kind


class Custom(Kind):
    name = "custom"
    pots = ("cover", "option")
    needed_keys = ("tariff",)
    further_keys = ("cover_fund", "guaranteed_rate", "options", "funds")


CUSTOM = Custom()
