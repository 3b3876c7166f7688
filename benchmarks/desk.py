"""What an actuary waits for at the desk: many offers, and a what-if. Each is a whole process."""

import random
from pathlib import Path

from benchmarks.book import PRODUCTS, write_book
from benchmarks.timing import python_time, timed_run

OFFERS, _FUNDS = 10_000, 3


def times(root: Path) -> tuple[float, float]:
    """Every offer is a contract of its own, and a third of them mix two funds."""
    timed_run(write_book(root, _FUNDS), root / "output", 2, documents=False)
    draw, rows = random.Random(1), ["product,premium,term,entry_age,amount,payment,funds"]
    for _ in range(OFFERS):
        funds = draw.choice(["fund_0000", "fund_0002", "fund_0000: 60 %; fund_0001: 40 %"])
        contract = draw.randint(5, 45), draw.randint(18, 55), draw.randint(600, 6000)
        cells = f"tariff_{draw.randrange(PRODUCTS):02}", "regular", *contract, "monthly", funds
        rows.append(",".join(map(str, cells)))
    (root / "offers.csv").write_text("\n".join(rows), encoding="utf-8")
    commands = (
        ["effective-costs", str(root / "offers.csv")],
        ["what-if", "*-fund_0000", "--set", "costs.fixed=36"],
    )
    offers, what_if = (
        python_time("-m", "priipflow", *c, "-w", str(root), repeats=1) for c in commands
    )
    return offers, what_if
