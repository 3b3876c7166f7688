"""Variants and the keys of formulas, as the workspace's reader takes them."""

import pytest

from data.workspace.loading import load_workspace
from engine.problems import InputError
from tasks.planning.checking import checked_plan
from tasks.planning.findings import input_findings
from tests.workspaces import (
    CLASSIC,
    HYBRID,
    MORTAL,
    UNIT_LINKED,
    append,
    one_product,
    write_product,
)

AXES = """
costs = { acquisition = 0.02, acquisition_years = 3, premium = [0.04, 0.05] }
[variants.channel.base]
[variants.channel.net]
name = "P net"
costs = { acquisition = 0, premium = [0.01] }
[variants.level.base]
[variants.level.90]
identifier = "90"
costs.premium = 0.09
"""


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return one_product(tmp_path_factory.mktemp("variants") / "w", UNIT_LINKED)


def written(root, keys, tables=""):
    write_product(root, keys)
    append(root / "products/p.toml", tables)
    return root


def problems(root):
    with pytest.raises(InputError) as caught:
        checked_plan(root, None)
    return [str(one) for one in caught.value.problems]


def messages(root, code):
    found = input_findings(checked_plan(root, None))
    return [one.message for _, one in found if one.code == code]


def test_each_combination_is_a_product_with_tables_merged_in_the_files_order(root):
    space = load_workspace(written(root, UNIT_LINKED, AXES))
    found = {
        id_: (one.name, one.costs.acquisition, one.costs.acquisition_years, one.costs.premium)
        for id_, one in space.products.items()
    }
    assert found == {
        "p": ("P", (0.02,), 3, (0.04, 0.05)),
        "p_90": ("P", (0.02,), 3, (0.09,)),
        "p_net": ("P net", (0.0,), 3, (0.01,)),
        "p_net_90": ("P net", (0.0,), 3, (0.09,)),
    }
    assert space.where("p_net_90", "costs.acquisition") == (
        "products/p.toml, variants.channel.net.costs.acquisition"
    )


def test_check_lists_what_a_file_expands_to(cli, root):
    code, out, _ = cli("check", "--products", "-w", written(root, UNIT_LINKED, AXES))
    assert code == 0 and "4 products and 4 cases" in out
    assert '  p_net: P net, 1 case\n    name = "P net"\n    costs.acquisition = 0\n' in out


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("acquisition = 0,", "aquisition = 0,", "variants.channel.net.costs.aquisition: unknown"),
        ("acquisition_years = 3", "acquisition_years = 0", "costs.acquisition_years: should be"),
        ('identifier = "90"', 'options = ["wrold"]', "variants.level.90.options: wrold names no"),
        (
            'identifier = "90"',
            'kind = "custom"',
            "tariff: in the variants p_90, p_net_90: a custom",
        ),
        ("[variants.level.90]", '[variants.level."../x"]', "variants.level: '../x' is no name"),
        ("[variants.level.base]", "[variants.empty]", "variants.empty: write each variant as"),
        ("[variants.level.base]", "[variants.x]\nname = 'N'", "variants.x.name: write each"),
        ('identifier = "90"', "variants.a.b = {}", "variants.level.90.variants: a variant has no"),
    ],
)
def test_an_error_is_named_once_with_its_file_variant_and_key(root, old, new, expected):
    (problem,) = problems(written(root, UNIT_LINKED, AXES.replace(old, new)))
    assert problem.startswith(f"products/p.toml, {expected}")


def test_two_variants_with_one_id_are_refused(root):
    tables = "[variants.a.base]\n[variants.a.x]\n[variants.b.base]\n[variants.b.x]"
    assert problems(written(root, UNIT_LINKED, tables))[0] == (
        "products/p.toml, variants.a.x, variants.b.base: the id p_x is also that of p.toml, "
        "variants.a.base, variants.b.x; rename one of them"
    )


def test_a_variant_with_the_id_of_another_file_is_refused(tmp_path):
    root = one_product(tmp_path / "w", UNIT_LINKED)
    (root / "products/p.toml").rename(root / "products/p_NET.toml")
    first, second = problems(written(root, UNIT_LINKED, "[variants.channel.net]"))
    assert first.startswith("products/p_NET.toml: the id p_NET is also that of p.toml, variants.")
    assert second.startswith("products/p.toml, variants.channel.net: the id p_net is also")


def test_too_many_combinations_are_refused_before_they_are_made(root):
    tables = "".join(f"[variants.a{axis}.n{name}]\n" for axis in range(30) for name in (0, 1))
    assert "the limit is 1,000" in problems(written(root, UNIT_LINKED, tables))[0]


def test_a_shared_key_is_idle_only_if_no_variant_uses_it(root):
    assert messages(written(root, UNIT_LINKED, AXES), "key_without_effect") == []
    tables = "identifier = 'X'\n[variants.a.x]\nidentifier = 'Y'\ncosts.cover_assets = 0.01"
    assert messages(written(root, UNIT_LINKED, tables), "key_without_effect") == [
        "Product p_x: products/p.toml, variants.a.x.costs.cover_assets has no effect: the product "
        "has no cover fund.",
        "Product p_x: products/p.toml, identifier has no effect: each variant replaces it.",
    ]


def test_variants_that_a_customer_cannot_tell_apart_are_named(root):
    assert messages(written(root, UNIT_LINKED, AXES), "variants_alike") == []
    (message,) = messages(
        written(root, CLASSIC, "[variants.a.x]\n[variants.a.y]"), "variants_alike"
    )
    assert message.startswith("Product p_y: Its documents have the same name as those of p_x.")


def test_a_broken_file_is_named_when_one_of_its_variants_is_shown(cli, root):
    code, _, error = cli("show", "p_x-regular-6", "-w", written(root, CLASSIC, "[variants.a.x"))
    assert code == 2 and "products/p.toml, line" in error


def test_show_names_the_variant_of_a_fault_that_only_its_case_meets(cli, root):
    tables = '[variants.a.x]\ncosts.surrender_charge = "1 / (year - 1)"'
    code, _, error = cli("show", "p_x-regular-6", "-w", written(root, CLASSIC, tables))
    assert code == 2 and "products/p.toml, variants.a.x.costs.surrender_charge: at" in error


def charge(amount, name="Fee"):
    return f'{{ name = "{name}", kind = "management", amount = {amount} }}'


GERMAN_NAME = 'at character 1 of the formula ("Jahr"): this name is unknown; did you mean year?'
DAILY = f'{HYBRID}\nguarantee.rebalancing = "daily"'
TERM_FIX = f'{MORTAL}\ndeath.guaranteed_sum = "at_maturity"'


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (f"""charges = [{charge(1)}, {charge("'1 + acount'", "B")}]""", "charges[2].amount: at c"),
        (f"charges = [{charge('true')}]", "charges[1].amount: a formula in quotes or one number"),
        (f"charges = [{charge(1)}, {charge(2, 'FEE')}]", "charges[2].name: an earlier charge"),
        ('costs.single.surrender_charge = "1 +"', "costs.single.surrender_charge: at the end"),
        ('guarantee.on_surrender = "account"', "guarantee.on_surrender: at character 1"),
        (f"{MORTAL}\ndeath.benefit = 1\ndeath.fixed = 500", "death: benefit is the whole death"),
        (f"{TERM_FIX}\ndeath.benefit = 1", "death: with guaranteed_sum, no other"),
        (f'{MORTAL}\ndeath.guaranteed_sum = "later"', "death.guaranteed_sum: should be true, f"),
        (f"{TERM_FIX}\nruns_to_age = 90", "death.guaranteed_sum: a contract with runs_to_age"),
        (f"{TERM_FIX}\n{UNIT_LINKED}", "death.guaranteed_sum: a unit_linked product cannot"),
        ("runs_to_age = 45", "runs_to_age: it must not lie before age 46"),
        ("runs_to_age = 130\nentry_age = 20", "runs_to_age: the contract would run 110 years"),
        (f"{HYBRID}\nruns_to_age = 90", "runs_to_age: a hybrid product cannot have this key"),
        ('guarantee.rebalancing = "monthly"', "guarantee.rebalancing: a classic product cannot"),
        (DAILY, "guarantee.assumed_loss: daily rebalancing needs the loss of one day"),
        (f'{DAILY}\nguarantee.protected_fund = "protected"', "guarantee.protected_fund: daily"),
        ('costs.surrender_charge = "Jahr"', f"costs.surrender_charge: {GERMAN_NAME}"),
        ("variant.a.b.name = 'x'", "variant: unknown key; did you mean variants?"),
        ("variants.a.b.charges.fee.amount = 0", "variants.a.b.charges: a variant replaces all"),
        ("rebate_share = 50", "rebate_share: 50 is outside 0 to 1"),
    ],
)
def test_a_key_that_does_not_fit_is_refused_with_its_place(root, keys, expected):
    found = problems(written(root, f"{CLASSIC}\n{keys}"))
    assert any(one.startswith(f"products/p.toml, {expected}") for one in found), found


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("runs_to_age = 90", "runs_to_age: it needs"),
        ('costs.surrender_charge = "age"', "age needs"),
    ],
)
def test_what_needs_an_age_is_refused_without_one(root, key, expected):
    file = written(root, CLASSIC, key) / "products/p.toml"
    file.write_text(file.read_text("utf-8").replace("entry_age = 40", ""), "utf-8")
    assert expected in problems(root)[0]


@pytest.mark.parametrize(
    ("keys", "kind"),
    [
        ('kind = "immediate_annuity"', "an immediate annuity"),
        ("terms = [0]", "an immediate annuity"),
        ('kind = "with_profits"', "smoothed with-profits"),
        ("surplus.smoothing_years = 5", "smoothed with-profits"),
        ('surplus.invested_in = "world"', "surplus is invested in funds"),
        ('options = ["world"]', "surplus is invested in funds"),
    ],
)
def test_a_kind_that_cannot_be_entered_is_told_so(root, keys, kind):
    (problem,) = problems(written(root, f"{CLASSIC}\n{keys}"))
    assert "priipflow cannot compute" in problem and kind in problem


@pytest.mark.parametrize(
    ("keys", "count"),
    [
        (f'{CLASSIC}\nname = "Sofortrente Plus"', 1),
        (f'{CLASSIC}\ntexts.de.type = "Die Überschüsse werden in Investmentfonds angelegt."', 1),
        (f'{CLASSIC}\ntexts.en.type = "We invest the surplus in our cover fund."', 0),
        (f'{UNIT_LINKED}\ntexts.de.type = "Die Überschüsse werden in Fonds angelegt."', 0),
    ],
)
def test_a_valid_product_that_reads_like_such_a_kind_is_a_finding(root, keys, count):
    assert len(messages(written(root, keys), "kind_not_supported")) == count


@pytest.mark.parametrize(
    ("keys", "change", "key", "value"),
    [
        (f"{CLASSIC}\n{MORTAL}", 'death.benefit = "account"', "death.fixed", 500),
        (f"{CLASSIC}\n{MORTAL}", "death.guaranteed_sum = true", "death.fixed", 500),
        (f'{HYBRID}\nglide_path.fund = "bonds"', "glide_path.shares = [1]", "glide_path.years", 2),
    ],
)
def test_a_variants_key_takes_the_place_of_one_that_it_excludes(root, keys, change, key, value):
    keys = f"{keys}\n{key} = {value}"
    space = load_workspace(written(root, keys, f"[variants.a.base]\n[variants.a.b]\n{change}"))
    assert [one.states(key) for one in space.products.values()] == [True, False]

    (message,) = messages(written(root, keys, f"[variants.a.b]\n{change}"), "key_without_effect")
    assert key in message and "each variant replaces it" in message


def test_a_variant_without_a_guaranteed_sum_keeps_the_other_death_benefit(root):
    keys = f"{CLASSIC}\n{MORTAL}\ndeath.fixed = 500\nvariants.a.b.death.guaranteed_sum = false"
    assert load_workspace(written(root, keys)).products["p_b"].death.fixed == 500


def test_a_variant_may_switch_the_lock_in_off(root):
    keys = f"{HYBRID}\nguarantee.lock_in = 0.7\nguarantee.lock_in_from = 2"
    off = "[variants.a.off]\nguarantee.lock_in = 0"
    assert not messages(written(root, keys, f"[variants.a.base]\n{off}"), "key_without_effect")
    assert "lock_in is 0" in " ".join(messages(written(root, keys, off), "key_without_effect"))
