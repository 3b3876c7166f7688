"""A seeded range of made-up tariffs that uses every kind, standard, method and tariff key.

A product's id says which corrections of the method can touch it: see `tell_tales`.
"""

import json
import math
import random
import shutil
from datetime import date, timedelta
from itertools import cycle, islice

# The settings that hold for a whole workspace, so that each needs one of its own.
VARIANTS = {
    "default": {},
    "simulated": {"earlier_periods": "simulated", "first_year_costs": "literal"},
    # Its calibrations and cover funds have no volatility.
    "still": {"first_year_costs": "literal", "target_return": 0.01},
}
TABLE = "austria_2010_12"
FUNDS = """\
id,name,volatility,bond_share,duration,floor,management_cost,transaction_cost,performance_fee,\
rebate,stress_volatility,crm,prices,benchmark,mix
world,World,0.16,0,,,0.002,0.0002,,,,1,,,
growth,Growth,0.24,0,,,0.016,0.002,0.003,0.005,0.33,3,,,
balanced,Balanced,0.09,0.5,6,,0.011,0.001,,,,1,,,
bonds,Bonds,0.05,1,7,,0.005,0.0005,,,,1,,,
cash,No volatility,0,0,,,0.001,0,,,,1,,,
protected,Protected 80,0.20,0,,0.8,0.015,0.001,,,,1,,,
protected_90,Protected 90,0.14,0.2,4,0.9,0.012,0.001,0.002,0.002,,2,,,
monthly,Fifty years of monthly prices,,,,,0.009,0.001,,0.002,,1,monthly,,
weekly,Twenty years of weekly prices,,,,,0.012,0.001,0.002,,,2,weekly,,
daily,Three years of daily prices,,,,,0.014,0.002,,,,1,daily,,
extended,Extended by a benchmark,,,,,0.014,0.002,,,,1,daily,weekly,
ch_equity,Swiss shares,,,,,0.012,0.001,,,,1,,,equity=1
ch_mix,Swiss mix,,,,,0.005,,,,,1,,,equity=0.4 bonds_chf=0.3 real_estate=0.2 money_market=0.1
"""
# The check digit is right, and no real fund has this ISIN.
ISIN = "XX0000000010"
EPT = {
    "00030": ISIN, "00050": "Published only", "00060": "EUR", "00070": "2025-11-28",
    "00008": "Y", "00080": 2, "01010": 252, "01020": 0.15, "01090": 4, "01100": 4,
    "01110": 1, "01120": 10, "02010": -0.2, "02020": -0.02, "02030": 0.001, "02040": 0.05,
    "02050": 0.048, "02060": 0.045, "02070": 0.3, "02080": 0.11, "02090": 0.08, "02100": -0.5,
    "02110": -0.15, "02120": -0.1, "02150": 0.01, "02180": 0.02, "03060": 0.012,
    "03080": 0.002, "03090": "Y", "03095": 0.001, "06010": 0.4, "06020": 0.15, "06030": 6.5,
}  # fmt: skip
PORTFOLIOS = {
    "de_basket": {"name": "Basket", "weights": {"world": 0.5, "growth": 0.2, "bonds": 0.3}},
    "at_basket": {"name": "Basket of histories", "weights": {"monthly": 0.6, "weekly": 0.4}},
}
LOCK_IN = '''\
"""A tenth of the highest account so far is kept in the cover fund, and new highs bear a fee."""

import numpy as np


def step(month):
    account = month.pay_in(month.account)
    account = account - month.charge("entry", np.minimum(account, 0.002 * month.premium))
    high = month.state.get("high", 0.0) + month.premium
    account = account - month.charge("performance", 0.02 * np.maximum(0, account - high))
    month.state["high"] = np.maximum(high, account)
    if month.index % 12 == 11:
        account = account - month.charge("transaction", 0.0005 * account)
    safe = np.minimum(account, 0.1 * month.state["high"] + 0.01 * month.premiums_paid)
    return month.invest("cover", safe) + month.invest("option", account - safe)
'''

_GERMAN = ["world", "growth", "balanced", "bonds", "cash", "de_basket", ISIN]
_AUSTRIAN = ["monthly", "weekly", "daily", "extended", "at_basket"]
_CUSTOM = {"standard": "DE", "kind": "custom"}
# What a family fixes, and the options that it draws from.
FAMILIES = {
    "de_classic": ({"standard": "DE", "kind": "classic"}, []),
    "at_classic": ({"standard": "AT", "kind": "classic"}, []),
    "de_unit_linked": ({"standard": "DE", "kind": "unit_linked"}, [*_GERMAN, "protected"]),
    "de_static": ({"standard": "DE", "kind": "hybrid"}, _GERMAN),
    "de_two_pot": ({"standard": "DE", "kind": "hybrid"}, ["protected", "protected_90"]),
    "de_three_pot": ({"standard": "DE", "kind": "hybrid"}, _GERMAN),
    "de_life_cycle": (_CUSTOM | {"tariff": "life_cycle", "funds": ["bonds"]}, ["world", "cash"]),
    "de_lock_in": (_CUSTOM | {"tariff": "lock_in"}, ["growth", "de_basket"]),
    "at_unit_linked": ({"standard": "AT", "kind": "unit_linked"}, _AUSTRIAN),
    "at_published": ({"standard": "AT", "kind": "unit_linked"}, [ISIN]),
    "at_category_3": ({"standard": "AT", "kind": "unit_linked"}, _AUSTRIAN),
    "at_static": ({"standard": "AT", "kind": "hybrid"}, _AUSTRIAN),
    "ch_unit_linked": ({"standard": "CH", "kind": "unit_linked"}, ["ch_equity", "ch_mix"]),
}
# Classic tariffs have the most rules of their own, and custom ones are slow.
_TWICE = ["de_classic", "de_unit_linked", "at_classic", "de_three_pot", "at_static"]
TERMS = [1, 2, 3, 7, 12, 15, 25, 33, 40]
COSTS = [
    {},
    {"acquisition": 0.025, "premium": 0.04, "fixed": 24},
    {"acquisition": 0.04, "acquisition_years": 8, "premium_sum": 0.0005, "surrender": 0.02},
    {"acquisition": 0.04, "acquisition_years": 1, "premium": 0.02, "surrender_fixed": 50},
    {"premium": [0.035, 0.035, 0.05], "fixed": [36, 24, 12], "surrender": [0.05, 0.03, 0.01, 0]},
    {"premium": 0.03, "regular": {"acquisition": 0.02}, "single": {"premium": 0.01, "fixed": 6}},
    {"acquisition": [0.05, 0.02], "premium_sum": [0.001, 0.0004], "surrender_fixed": [150, 75, 0]},
]
# These use the account up, or make a classic one negative.
RUINOUS_COSTS = [
    {"acquisition": 0.25, "acquisition_years": 1, "premium": 0.1, "fixed": 60},
    {"fixed": [1500, 1500, 24], "premium": 0.05},
    {"fixed": 700, "surrender_fixed": 900},
]
DEATHS = [
    None,
    None,
    {"share_of_value": 1.05, "best_estimate": 0.7},
    {"share_of_value": 1.01, "share_of_premiums": 1.0, "male_share": 0.7},
    {"fixed": 30_000, "best_estimate_basis": {"table": TABLE, "loading": -0.3}},
    {"share_of_premiums": 1.2, "fixed": 5000, "loading": 0.2, "unisex": "rates"},
    {"share_of_value": 1.5, "selection_factors": [0.6, 0.8, 1.0], "best_estimate": 0.5},
    {"share_of_value": 0, "fixed": 3000},
    {"share_of_value": 0.6, "share_of_premiums": 1.0, "best_estimate": 0.8},
]
ENDOWMENTS = [{"guaranteed_sum": True}, {"guaranteed_sum": True, "best_estimate": 0.7}]
TAXES = [0, 0, 0.04, {"regular": 0.04, "single": {"1": 0.11, "15": 0.04}}]


class Dealer:
    """Draws without replacement, so that even a small range holds every value."""

    def __init__(self, seed):
        self._random, self._decks = random.Random(seed), {}

    def __call__(self, deck, values):
        if not self._decks.get(deck):
            self._decks[deck] = sorted(values, key=lambda _: self._random.random())
        return self._decks[deck].pop()

    def several(self, deck, values, count):
        return sorted({self(deck, values) for _ in range(count)})


def write_range(root, demo, variant, products, breadth, paths):
    """`demo` is the release's demo folder. A product has up to `breadth` ** 3 cases."""
    for folder in ("cover_funds", "mortality", "tariffs"):
        shutil.copytree(demo / folder, root / folder, ignore=shutil.ignore_patterns("__*"))
    for name in ("de_2026", "at_2026", "ch_2011"):
        file = f"calibrations/{name}.toml"
        write(root / file, (demo / file).read_text(encoding="utf-8"))
    if variant == "still":
        _remove_volatility(root)
    write(root / "tariffs/lock_in.py", LOCK_IN)
    write(root / "funds/funds.csv", FUNDS)
    rows = [f"{field}_Field" for field in EPT], map(str, EPT.values())
    write(root / "funds/ept.csv", "".join("|".join(row) + "\n" for row in rows))
    write_prices(root / "prices")
    settings = {
        "format": 1,
        "kid_date": "2026-01-01",
        "manufacturer": {"name": "Beispiel Leben AG"},
        "simulation": {"paths": paths, "seed": 7},
        "method": VARIANTS[variant],
        "history": {"risk_free_rate": 0.02},
        "portfolios": PORTFOLIOS,
    }
    write(root / "priipflow.toml", toml(settings))
    deal = Dealer(variant)
    for number, family in enumerate(islice(cycle([*FAMILIES, *_TWICE]), products)):
        product = _product(family, deal, breadth)
        name = "_".join([family, f"{number:03}", *tell_tales(product)])
        write(root / f"products/{name}.toml", toml({"name": name} | product))


def _product(family, deal, breadth):
    fixed, options = FAMILIES[family]
    kind, standard = fixed["kind"], fixed["standard"]
    if kind == "custom":
        breadth = 1
    product = fixed | {
        "terms": deal.several("term", TERMS, breadth),
        "premiums": deal.several("premium", ["regular", "regular", "single"], 2 * breadth - 1),
        "regular_amount": deal("regular", [1000, 1200, 3000]),
        "single_amount": deal("single", [10_000, 50_000]),
        "payment": deal("payment", ["yearly", "yearly", "half_yearly", "quarterly", "monthly"]),
        "premium_term": deal("premium_term", [None, None, None, None, 1, 3, 10]),
        "insurance_tax": deal("tax", TAXES),
        "options": deal.several(family, options, breadth) if options else None,
        "costs": dict(deal("costs", [*COSTS, *COSTS, *RUINOUS_COSTS])),
        "guarantee": _guarantee(family, deal),
        "surplus": deal("surplus", [{}, {}, {"cost_share": 0.2, "risk_share": 0.3}]).copy(),
        **deal("age", [{"entry_age": 30}, {"entry_age": 52}, {"maturity_age": 67}]),
    }
    if kind != "classic":
        product["costs"]["fund_assets"] = deal("fund_assets", [0, 0.003, [0.006, 0.004, 0.002]])
    if kind in ("classic", "hybrid") or family == "de_lock_in":
        _add_cover_fund(product, deal)
    deaths = DEATHS + 2 * ENDOWMENTS if kind == "classic" else DEATHS
    if death := deal(f"death {kind == 'classic'}", deaths):
        product["death"] = {"table": TABLE} | death
    if deal("annuity", [True, False, False, False]):
        product["annuity"] = {"table": TABLE, "male_share": 0.4, "rate": 0.0025}
    if standard != "CH" and deal("risk", [True, *6 * [False]]):
        product["risk"] = {"sri": 5, "reason": "The fund can suspend redemptions."}
    if (standard == "DE" or kind == "classic") and deal("percentiles", [True, *4 * [False]]):
        lower = {"stress": 0.03, "unfavourable": 0.08, "moderate": 0.45, "favourable": 0.8}
        product["percentiles"] = lower | {"first_year_stress": 0.005, "reason": "Caution."}
    return product


def _guarantee(family, deal):
    if family in ("at_unit_linked", "at_published"):
        return {}
    kind = FAMILIES[family][0]["kind"]
    needs_one = kind == "hybrid" or family == "at_category_3"
    shares = [0.5, 0.6, 0.8, 1.0] if needs_one else [None, None, 0.9]
    guarantee = {"share_of_premiums": deal(f"guarantee {needs_one}", shares)}
    if family == "de_three_pot":
        guarantee["protected_fund"] = deal("protected", ["protected", "protected_90"])
    splits = {
        "de_two_pot": {"cover": 0.3, "protected": 0.7},
        "de_three_pot": {"cover": 0.2, "protected": 0.5, "free": 0.3},
    }
    if kind == "hybrid" and deal("split", [True, False, False]):
        guarantee["split"] = splits.get(family, {"cover": 0.7, "free": 0.3})
    return guarantee


def _add_cover_fund(product, deal):
    german = product["standard"] == "DE"
    product["cover_fund"] = "germany" if german else "austria"
    product["guaranteed_rate"] = deal("rate", [0.0, 0.0025, 0.01, 0.03, [0.02, 0.015, 0.005]])
    product["costs"]["cover_assets"] = deal("cover_assets", [0, 0.002, [0.004, 0.001]])
    product["costs"]["guaranteed_sum"] = deal("guaranteed_sum", [0, 0, 0.001])
    if german:
        shifts = [{}, {"declaration_shift": [0.004, 0.002]}, {"consortium_shift": -0.001}]
        product["surplus"] |= deal("shift", shifts)
    if product["kind"] == "classic":
        bonuses = [{}, {}, {"terminal_share": 0.25, "terminal_vesting": 0.4}]
        product["surplus"] |= deal("terminal", bonuses)


def tell_tales(product):
    if product.get("death", {}).get("share_of_value", 1) < 1:
        yield "refund"
    cases = [(premium, term) for premium in product["premiums"] for term in product["terms"]]
    if any(_acquires_early(product, *case) for case in cases):
        yield "early_acquisition"
    if product.get("surplus", {}).get("terminal_share"):
        yield "terminal"


def _acquires_early(product, premium, term):
    """Whether more than t/n of the acquisition costs is taken in the first t years, for any t."""
    costs = product["costs"] | product["costs"].get(premium, {})
    rates = costs.get("acquisition", 0)
    rates = rates if isinstance(rates, list) else [rates]
    paying = 1 if premium == "single" else min(term, product.get("premium_term") or term)
    years = min(paying, costs.get("acquisition_years", 5))
    taken = [rates[min(year, len(rates) - 1)] for year in range(years)]
    n = {"DE": min(5, paying), "AT": min(5, term), "CH": 1}[product["standard"]]
    return any(sum(taken[:t]) > sum(taken) * t / n + 1e-12 for t in range(1, n))


def _remove_volatility(root):
    keys = ("sigma", "eta", "volatility", "risk_premium", "equity_volatility")
    for file in [*root.glob("calibrations/*_2026.toml"), *root.glob("cover_funds/*.toml")]:
        pairs = [line.split(" = ", 1) for line in file.read_text(encoding="utf-8").splitlines()]
        lines = [f"{pair[0]} = 0.0" if pair[0] in keys else " = ".join(pair) for pair in pairs]
        write(file, "\n".join(lines) + "\n")


def write_prices(folder):
    last, draw = date(2025, 12, 31), random.Random(2025)
    days = [last - timedelta(back) for back in range(50 * 366, -1, -1)]
    histories = {
        "monthly": (12, [day for day in days if (day + timedelta(1)).day == 1]),
        "weekly": (52, [day for day in days[-20 * 366 :] if day.weekday() == last.weekday()]),
        "daily": (261, [day for day in days[-3 * 366 :] if day.weekday() < 5]),
    }
    for name, (per_year, dates) in histories.items():
        price, lines = 100.0, ["# These prices are made up.", "date,price"]
        for day in dates:
            lines.append(f"{day},{price:.2f}")
            price *= math.exp(draw.gauss(0.06 / per_year, 0.15 / math.sqrt(per_year)))
        write(folder / f"{name}.csv", "\n".join(lines) + "\n")


def toml(content):
    """Tables become dotted keys, so that each value has a line of its own."""
    return "".join(f"{pair}\n" for pair in _pairs(content))


def _pairs(content):
    for key, value in content.items():
        if isinstance(value, dict):
            yield from (f"{key}.{pair}" for pair in _pairs(value))
        elif value is not None:
            yield f"{key} = {_value(value)}"


def _value(value):
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)


def write(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8", newline="\n")
