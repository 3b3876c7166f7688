"""What people call a run's products and funds."""

from data.results.store import Run


class Names:
    """The names by id. A fund's includes its ISIN. Of several runs, the last one counts."""

    def __init__(self, *runs: Run) -> None:
        self.products: dict[str, str] = {}
        self.funds: dict[str, str] = {}
        for run in runs:
            products = run.rows("products", columns=["product", "name"])
            self.products |= {row["product"]: row["name"] or row["product"] for row in products}
            for row in run.rows("options", columns=["option", "name", "isin"]):
                name = row["name"] or row["option"]
                self.funds[row["option"]] = f"{name} ({row['isin']})" if row["isin"] else name
