"""A small insurer with whole documents. No correction since its release touches its tariffs."""

import math
import shutil
import tomllib

from tests.promises.made_up_range import FUNDS, LOCK_IN, tell_tales, toml, write, write_prices
from tests.promises.release import FIRST

# The demo's products, cut down to one case for each option.
PRODUCTS = {
    "de_classic": {"terms": [12], "surplus": {"declaration_shift": 0.002}},
    "de_unit_linked": {"terms": [12], "options": ["world", "bonds"]},
    "de_life_cycle": {"terms": [12]},
    "at_endowment": {"terms": [15]},
    "at_unit_linked": {"terms": [12], "options": ["monthly"]},
    "ch_unit_linked": {"options": ["ch_mix"]},
}
SETTINGS = {
    "simulation": {"paths": 256},
    "history": {"equity_index": "weekly", "bond_index": "monthly", "fma_terms": [5]},
    "delivery": {"targets": {"archive": {"folder": "delivered", "drafts": True}}},
}
# From 0.2.0 on: an index, a lock-in with a glide path, further charges, and past performance.
LATER_PRODUCTS = {
    "de_index": {"terms": [12]},
    "de_lock_in": {"terms": [15]},
    "at_static_hybrid": {"premiums": ["single"], "options": ["weekly"]},
}
LATER_DOCUMENTS = {
    "languages": ["de", "en"],
    "comprehension_alert": True,
    "past_performance_url": "www.beispiel-leben.example/wertentwicklung",
    "monthly_scenarios_url": "www.beispiel-leben.example/szenarien",
    "options": {"world": {"launched": 2005}, "monthly": {"launched": 1975, "changed": 2018}},
}
WORDING = {
    "de": {"risk_class": "{{ product }} trägt die Risikoklasse {{ sri }} ({{ level }})."},
    "en": {"risk_class": "{{ product }} bears risk class {{ sri }} ({{ level }})."},
}
OWN_FOOTER = '<footer class="kid-foot own">'
# What changes between the approved run and the one that waits.
REVISION = "products/de_classic.toml", "costs.fixed = 18", "costs.fixed = 30"
POLICIES = """\
id,product,sex,age,term,years_elapsed,account,count,premium,amount,option,pension
K-01,de_classic,female,55,12,0,0,60,regular,1200,,
K-02,de_classic,male,60,12,5,5090,140,regular,1200,,
K-03,de_classic,male,78,12,23,,45,,,,1500
E-01,at_endowment,male,43,15,3,1940,90,regular,900,,
F-01,de_unit_linked,male,57,12,2,2020,200,regular,1200,world,
"""


def write_insurer(root, checkout, release):
    demo = checkout / "data/demo"

    def of_demo(name):
        return tomllib.loads((demo / name).read_text(encoding="utf-8"))

    def save(name, content):
        write(root / name, toml(content))

    for folder in ("cover_funds", "calibrations", "mortality", "tariffs", "templates"):
        shutil.copytree(demo / folder, root / folder, ignore=shutil.ignore_patterns("__*"))
    write(root / "tariffs/lock_in.py", LOCK_IN)
    write_prices(root / "prices")
    header, *funds = FUNDS.splitlines()
    lines = [f"{header},objectives_de,objectives_en", *(f"{f},Wachstum.,Growth." for f in funds)]
    write(root / "funds/funds.csv", "\n".join(lines) + "\n")
    settings, products = of_demo("priipflow.toml") | SETTINGS, PRODUCTS
    if release is not FIRST:
        settings["documents"], products = LATER_DOCUMENTS, PRODUCTS | LATER_PRODUCTS
        shutil.copy(root / "prices/weekly.csv", root / "prices/world.csv")
    save("priipflow.toml", settings)
    for name, changes in products.items():
        product = of_demo(f"products/{name}.toml") | {"premiums": ["regular"]} | changes
        assert release is not FIRST or not list(tell_tales(product))
        save(f"products/{name}.toml", product)
    for language, entries in WORDING.items():
        save(f"wording/{language}.toml", entries)
    page = (checkout / "templates/documents/layouts/page.html").read_text(encoding="utf-8")
    write(root / "templates/page.html", page.replace('<footer class="kid-foot">', OWN_FOOTER))

    save("solvency/solvency.toml", of_demo("solvency/solvency.toml") | {"paths": 100})
    write(root / "solvency/policies.csv", POLICIES)
    shutil.copy(demo / "solvency/liquid_rates.csv", root / "solvency")
    _write_observed_rates(root / "observed.csv")


def _write_observed_rates(file):
    """Gompertz rates that fall by 2 % a year, with a ripple to smooth."""
    lines = ["year,age,male,female"]
    for year in range(2000, 2011):
        for age in range(60, 96):
            ripple = 0.02 * math.sin(age * year)
            rate = 0.01 * math.exp(0.09 * (age - 60) - 0.02 * (year - 2000) + ripple)
            lines.append(f"{year},{age},{rate:.6f},{rate / 2:.6f}")
    write(file, "\n".join(lines) + "\n")
