"""The actuary writes the month, in Python. `custom_roll.py` drives it."""

from engine.contracts.kinds.kind import Kind


class Custom(Kind):
    name = "custom"
    pots = ("cover", "option")
    needed_keys = ("tariff",)
    further_keys = ("cover_fund", "guaranteed_rate", "options", "funds")


CUSTOM = Custom()
