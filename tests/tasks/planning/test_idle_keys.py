import re

import pytest

import priipflow
from tests.workspaces import (
    AUSTRIAN,
    CLASSIC,
    CUSTOM,
    HYBRID,
    MORTAL,
    SWISS,
    UNIT_LINKED,
    edit,
    one_product,
    write_product,
)

SINGLE, BOTH = 'premiums = ["single"]', 'premiums = ["regular", "single"]'
ACQUIRING = f"{UNIT_LINKED}\ncosts.acquisition = 0.02"
NOT_REGULAR, NOT_SINGLE = (f"not sold for a {one} premium" for one in ("regular", "single"))
# A product, the line that is added to it, and the key and reason that are named.
IDLE = [
    (CLASSIC, "costs.fund_assets = 0.004", "", "holds no funds"),
    (CLASSIC, "costs.regular.fund_assets = 0.004", "", "holds no funds"),
    (UNIT_LINKED, "costs.cover_assets = 0.002", "", "has no cover fund"),
    (UNIT_LINKED, "costs.guaranteed_sum = 0.002", "", "guarantees no sum"),
    (f"{ACQUIRING}\n{SINGLE}", "costs.acquisition_years = 3", "", "all acquisition costs at once"),
    (UNIT_LINKED, "costs.acquisition_years = 3", "", "no acquisition costs"),
    (f"{CLASSIC}\nterms = [1]", "costs.surrender = 0.02", "", "no earlier exit"),
    (f"{CLASSIC}\nterms = [1]", "costs.surrender_fixed = 50", "", "no earlier exit"),
    (f"{CLASSIC}\ncosts.regular.fixed = 12", "costs.fixed = 24", "", "has its own value"),
    (CLASSIC, "costs.acquisition_kept = 0.5", "", "no acquisition costs"),
    (f"{HYBRID}\nterms = [1]", "guarantee.lock_in = 0.5", "", "no policy year before the last"),
    (f"{CLASSIC}\n{SINGLE}", "costs.entry_premium = [0, 0.02]", "", "after the last premium"),
    (f"{CLASSIC}\npremium_term = 2", "costs.premium = [0, 0, 0.02]", "", "after the last premium"),
    (f"{CLASSIC}\nterms = [1]", "surplus.terminal_share = 0.3", "", "no earlier exit"),
    (f"{ACQUIRING}\nterms = [1]", "costs.acquisition_kept = 0.1", "", "no earlier exit"),
    (
        f'{HYBRID}\nguarantee.protected_fund = "protected"',
        "guarantee.assumed_loss = 0.3",
        "",
        "floor",
    ),
    (CLASSIC, "single_amount = 5000", "", NOT_SINGLE),
    (CLASSIC, "costs.single.fixed = 12", "costs.single", NOT_SINGLE),
    (f"{CLASSIC}\ninsurance_tax.regular = 0", "insurance_tax.single = 0.1", "", NOT_SINGLE),
    (f"{CLASSIC}\n{SINGLE}", "regular_amount = 500", "", NOT_REGULAR),
    (f"{CLASSIC}\n{SINGLE}", 'payment = "monthly"', "", NOT_REGULAR),
    (f"{CLASSIC}\n{SINGLE}", "premium_term = 3", "", NOT_REGULAR),
    (UNIT_LINKED, "surplus.declaration_shift = 0", "", "no German cover fund"),
    (UNIT_LINKED, "surplus.consortium_shift = 0", "", "no German cover fund"),
    (CLASSIC, "surplus.terminal_vesting = 0.4", "", "no terminal_share"),
    (CLASSIC, "surplus.risk_share = 0.2", "", "no risk premium"),
    (CLASSIC, "surplus.cost_share = 0.2", "", "no running costs"),
    (UNIT_LINKED, MORTAL, "death", "nothing is at risk"),
    (UNIT_LINKED, 'option_currency = "EUR"', "", "narrows patterns"),
    (UNIT_LINKED, "documents.scenario_ranges = true", "", "no generic KID"),
    (CLASSIC, 'documents.options_as = "generic"', "", "no options"),
    (SWISS, 'risk = { sri = 5, reason = "Why not." }', "", "CH standard has no KID"),
    (SWISS, "documents.comprehension_alert = true", "documents", "CH standard has no KID"),
]
EFFECTIVE = [
    f"{HYBRID}\ncosts.fund_assets = 0.004\ncosts.cover_assets = 0.002",
    f"{HYBRID}\ncosts.guaranteed_sum = 0.001",
    f"{CUSTOM}\ncosts.fund_assets = 0.004\nsurplus.cost_share = 0.2",
    f"{ACQUIRING}\n{BOTH}\ncosts.acquisition_years = 6\ncosts.single.acquisition = 0.01",
    f"{CLASSIC}\n{MORTAL}\nsurplus.risk_share = 0.2\nterms = [1, 6]\ncosts.surrender = 0.02",
    f"{AUSTRIAN}\n{MORTAL}\ndeath.fixed = 3000",
    f'{UNIT_LINKED}\noptions = ["w*"]\noption_currency = "EUR"',
]


def warned(cli, root):
    """The file, key and reason of each that `check` names."""
    code, out, error = cli("check", "-w", root)
    assert code == 0, error
    return re.findall(r"(\S+), (\S+) has no effect: ([^.]*)", " ".join(out.split()))


def figures(root, keys):
    premium, term = "single" if SINGLE in keys else "regular", 1 if "[1]" in keys else 6
    option = "".join(f"-{one}" for one in re.findall(r'options = \["(\w+)', keys))
    shown = priipflow.show(f"p-{premium}-{term}{option}", root)
    return [shown[name] for name in ("scenarios", "costs", "cost_rows", "sri")]


@pytest.mark.parametrize(("product", "line", "key", "why"), IDLE, ids=[row[1] for row in IDLE])
def test_check_names_a_key_that_indeed_moves_no_figure(cli, tmp_path, product, line, key, why):
    root = one_product(tmp_path / "w", product)
    assert warned(cli, root) == []
    before = figures(root, product)
    write_product(root, product, line)
    ((file, named, reason),) = warned(cli, root)
    assert (file, named) == ("products/p.toml", key or line.partition(" = ")[0])
    assert why in reason
    assert figures(root, product) == before


@pytest.mark.parametrize("product", EFFECTIVE, ids=range(len(EFFECTIVE)))
def test_the_same_keys_are_not_named_where_they_count(cli, tmp_path, product):
    assert warned(cli, one_product(tmp_path / "w", product)) == []


def test_a_cover_funds_key_of_the_other_standard_is_idle_until_a_product_uses_it(cli, tmp_path):
    root = one_product(tmp_path / "w", CLASSIC)
    edit(root / "cover_funds/germany.toml", "owner_share", "participation = 0.85\nowner_share")
    why = "the DE standard has owner_share instead"
    assert warned(cli, root) == [("cover_funds/germany.toml", "participation", why)]
    (root / "products/p.toml").rename(root / "products/german.toml")
    write_product(root, CLASSIC, 'standard = "AT"')
    assert warned(cli, root) == []


def test_a_glide_path_into_the_only_option_is_named(cli, tmp_path):
    keys = 'options = ["world"]', 'glide_path = { fund = "world", years = 3 }'
    ((_, key, why),) = warned(cli, one_product(tmp_path / "w", UNIT_LINKED, *keys))
    assert (key, why) == ("glide_path", "its fund is the only option")


def test_show_names_a_change_without_effect(cli, tmp_path):
    root = one_product(tmp_path / "w", CLASSIC)
    code, out, _ = cli("show", "p-regular-6", "-w", root, "--set", "costs.fund_assets=0.004")
    assert code == 0 and "the new value of costs.fund_assets has no effect" in " ".join(out.split())


def test_show_names_a_funds_value_that_moves_no_figure(cli, tmp_path):
    root = one_product(tmp_path / "w", f'{UNIT_LINKED}\noptions = ["world"]')
    changes = ("--set", "fund.duration=9", "--set", "fund.volatility=0.3")
    code, out, _ = cli("show", "p-regular-6-world", "-w", root, *changes)
    assert code == 0 and re.findall(r"new value of (\S+) changes no figure", out) == [
        "fund.duration"
    ]


def test_the_demo_has_none(cli, tmp_path):
    assert cli("init", tmp_path / "demo")[0] == 0
    assert warned(cli, tmp_path / "demo") == []


def test_the_example_has_none(cli, shared):
    assert warned(cli, shared / "example") == []
