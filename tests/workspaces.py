"""A small workspace for tests: German demo products, few paths, one language."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import data
from tests.engine.prices import month_ends, walk

DEMO = Path(data.__file__).parent / "demo"
SETTINGS = """format = 1
kid_date = 2026-01-01

[manufacturer]
name = "Beispiel Leben AG"
website = "www.beispiel-leben.example"
phone = "+49 30 23125 000"

[manufacturer.texts.en]
supervisor = "BaFin"
insolvency = "A protection fund continues the contract."
complaints = "Write to us."
other_information = "Ask us."

[simulation]
paths = 256

[documents]
languages = ["en"]
"""
_PRODUCT = 'name = "P"\nstandard = "DE"\nterms = [6]\npremiums = ["regular"]\nentry_age = 40'
# Keys for `one_product`.
COVERED = 'cover_fund = "germany"\nguaranteed_rate = 0.01'
CLASSIC = f'kind = "classic"\n{COVERED}'
UNIT_LINKED = 'kind = "unit_linked"\noptions = ["world"]'
HYBRID = f'{UNIT_LINKED}\nkind = "hybrid"\n{COVERED}\nguarantee.share_of_premiums = 0.8'
CUSTOM = f'{UNIT_LINKED}\nkind = "custom"\ntariff = "life_cycle"\nfunds = ["bonds"]'
AUSTRIAN = f'{UNIT_LINKED}\nstandard = "AT"'
SWISS = 'kind = "unit_linked"\noptions = ["ch_equity"]\nstandard = "CH"'
MORTAL = 'death.table = "austria_2010_12"'


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def append(path, text):
    path.write_text(f"{path.read_text(encoding='utf-8')}\n{text}\n", encoding="utf-8")


def small_workspace(root, products=("de_classic", "de_unit_linked")):
    """One term and regular premiums, so a product has one case for each option."""
    root.mkdir(parents=True)
    (root / "priipflow.toml").write_text(SETTINGS, encoding="utf-8")
    for folder in ("cover_funds", "funds", "mortality", "tariffs"):
        shutil.copytree(DEMO / folder, root / folder)
    files = [f"products/{name}.toml" for name in products]
    for name in (*files, "calibrations/de_2026.toml", "calibrations/at_2026.toml"):
        (root / name).parent.mkdir(exist_ok=True)
        lines = (DEMO / name).read_text(encoding="utf-8").splitlines()
        short = {"terms": "terms = [12]", "premiums": 'premiums = ["regular"]'}
        text = "\n".join(short.get(line.split(" = ")[0], line) for line in lines)
        (root / name).write_text(text + "\n", encoding="utf-8")
    return root


def command(*arguments):
    return [sys.executable, "-m", "priipflow", *map(str, arguments)]


def run_command(*arguments, **options):
    return subprocess.run(command(*arguments), capture_output=True, text=True, **options)


def figures(run):
    """A run's figure tables without what names the run."""
    names = ("cases", "scenarios", "costs", "cost_rows")
    return {name: run.table(name).drop_columns("run_id").to_pylist() for name in names}


def eventually(condition, seconds=300):
    """Waits for something true, and gives it."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return result


def one_product(root, *keys):
    """A workspace with the product `p`. Of two lines for one key, the later counts."""
    small_workspace(root, ())
    shutil.copy(DEMO / "calibrations/ch_2011.toml", root / "calibrations")
    (root / "prices").mkdir()
    prices = walk(month_ends("2010-12", "2025-12"), 0.04, 0.005)
    rows = [f"{day},{price:.6f}" for day, price in zip(prices.days, prices.prices, strict=True)]
    (root / "prices/world.csv").write_text("\n".join(["date,price", *rows]), encoding="utf-8")
    write_product(root, *keys)
    return root


def write_product(root, *keys):
    lines = "\n".join([_PRODUCT, *keys]).splitlines()
    by_key = {line.partition(" = ")[0]: line for line in lines}
    (root / "products").mkdir(exist_ok=True)
    (root / "products/p.toml").write_text("\n".join(by_key.values()) + "\n", encoding="utf-8")
