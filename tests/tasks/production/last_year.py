"""Writes data/demo/published.csv again: `python -m tests.tasks.production.last_year`."""

import csv
import tempfile
from datetime import date
from pathlib import Path

import data
from data.review.key_figures import key_figures
from data.workspace.demo import write_demo
from engine.priips.figures import PERFORMANCE_SCENARIOS
from tests.producing import produce

KID_DATE = date(2025, 1, 1)


def printed(row):
    def money(name, step):
        return None if row[name] is None else int(row[name] / step + 0.5) * step

    def rate(name):
        return None if row[name] is None else f"{100 * row[name]:z.1f} %"

    return {
        "case_id": row["case_id"],
        "sri": row["sri"],
        "moderate_return": rate("moderate_return"),
        **{name: money(name, 10) for name in PERFORMANCE_SCENARIOS},
        "total_costs": money("total_costs", 1),
        "annual_impact": rate("annual_impact"),
        "kid_date": KID_DATE,
        "source": "illustrative: the demo's own result for 2025",
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_demo(Path(folder))
        run = produce(Path(folder), Path(folder) / "output", KID_DATE)
        rows = [printed(row) for row in key_figures(run).to_pylist()]
    target = Path(data.__file__).parent / "demo" / "published.csv"
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
