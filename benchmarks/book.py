"""A large insurer's range, made up: 25 products, 2 premium types, 4 terms, and many funds."""

import random
import shutil
from pathlib import Path

import data

DEMO = Path(data.__file__).parent / "demo"
PRODUCTS, TERMS = 25, [12, 20, 30, 40]
CASES_PER_FUND = PRODUCTS * 2 * len(TERMS)
_COLUMNS = (
    "id,name,volatility,bond_share,duration,floor,management_cost,transaction_cost,objectives_de"
)


def write_book(root: Path, funds: int) -> Path:
    """Write thirteen hybrids, most of them with three pots, and twelve unit-linked products."""
    for folder in ("cover_funds", "mortality", "templates"):
        shutil.copytree(DEMO / folder, root / folder)
    for folder in ("calibrations", "funds", "products"):
        (root / folder).mkdir()
    shutil.copy(DEMO / "calibrations/de_2026.toml", root / "calibrations")
    settings = (DEMO / "priipflow.toml").read_text("utf-8").split("[simulation]")[0]
    (root / "priipflow.toml").write_text(settings + '[documents]\nlanguages = ["de"]\n', "utf-8")
    write_funds(root, funds)
    for number in range(PRODUCTS):
        (root / f"products/tariff_{number:02}.toml").write_text(_product(number), "utf-8")
    return root


def write_funds(root: Path, count: int, first_cost: float = 0.002) -> None:
    draw, rows = random.Random(1), [_COLUMNS, "protected,Wertsicherung,0.2,0,,0.8,0.015,0.001,"]
    for number in range(count):
        bonds = draw.choice([0, 0, 0, 0.3, 0.5, 1])
        volatility = 0.04 if bonds == 1 else draw.uniform(0.12, 0.24) * (1 - bonds)
        cost = draw.uniform(0.002, 0.02)
        cells = [f"fund_{number:04}", f"Beispiel Fonds {number}", volatility, bonds]
        cells += [draw.uniform(5, 9), "", cost if number else first_cost, 0.001]
        rows.append(",".join(map(str, [*cells, "Der Fonds legt breit gestreut an."])))
    (root / "funds/funds.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")


def _product(number: int) -> str:
    """Return a product with costs of its own, so that no two cases are the same."""
    lines = [
        f'name = "Beispiel Rente {number}"\nstandard = "DE"\nterms = {TERMS}',
        'premiums = ["regular", "single"]\nmaturity_age = 67\noptions = ["fund_*"]',
    ]
    if number % 2:
        lines += [
            'kind = "unit_linked"\n[death]\ntable = "austria_2010_12"\nshare_of_value = 1.01',
            "share_of_premiums = 1.0\nbest_estimate = 0.7",
        ]
    else:
        lines += [
            'kind = "hybrid"\ncover_fund = "germany"',
            f"guaranteed_rate = {0.01 - number / 10_000:.4f}",
            f"[guarantee]\nshare_of_premiums = {0.5 + number / 80:.4f}",
            'protected_fund = "protected"' if number % 8 else "",
        ]
    lines.append(
        f"[costs]\nacquisition = 0.025\npremium = {0.02 + number / 1000:.3f}\nfixed = 24\n"
        "cover_assets = 0.002\nfund_assets = 0.003\nsurrender = 0.01"
    )
    texts = (DEMO / "products/de_three_pot.toml").read_text("utf-8").split("[texts.de]")[1]
    return "\n".join([*lines, "[texts.de]" + texts.split("[texts.en]")[0]])
