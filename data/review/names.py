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

    def of(self, product: str, option: str | None = None) -> str:
        name = self.products.get(product, product)
        return f"{name} · {self.funds.get(option, option)}" if option else name

    def of_case(self, product: str, case_id: str) -> str:
        """Return the name of a case, or of the subject of a document about one option."""
        rest = case_id.removeprefix(f"{product}-")
        return self.of(product, rest if rest in self.funds else "".join(rest.split("-", 2)[2:]))
