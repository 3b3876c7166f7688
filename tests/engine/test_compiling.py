"""Compiled code is kept on disk by its version, so that must follow every rule in it."""

import pytest

from engine.contracts.kernel import on_one_path
from engine.steps import Steps, rule

RULES = """
RATE = 1.02

@rule()
def interest(account):
    return account * RATE

@rule(sets="account")
def grown(account, deposit):
    return interest(account + deposit) - 0.5
"""


def loop_version(source):
    names = {"rule": rule}
    exec(source, names)
    return on_one_path(Steps((names["grown"],)), (), ("account",)).roll.version


def test_the_same_rules_have_the_same_version():
    assert loop_version(RULES) == loop_version(f"# A comment.\n{RULES}")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("account + deposit", "account - deposit"),
        ("0.5", "0.25"),
        ("account * RATE", "account / RATE"),
        ("1.02", "1.03"),
    ],
    ids=["operator", "number", "called rule", "constant"],
)
def test_a_changed_rule_changes_the_version_of_its_loop(old, new):
    assert loop_version(RULES.replace(old, new)) != loop_version(RULES)
