"""Where each input of a case comes from: a file and its key, or a file and its row."""

from collections.abc import Iterator
from pathlib import Path

from data.files.toml import dotted
from data.funds.entry import FundEntry
from data.mortality.basis import MortalityBasis
from data.validation import Section
from data.workspace.product import CostKeys
from data.workspace.settings import SETTINGS_FILE
from tasks.planning.options import Option
from tasks.planning.plan import Plan, PlannedCase
from templates.explain.content import InputLine
from templates.explain.inputs import fund_stem

_PRODUCT_KEYS = {
    "kind": "kind",
    "term": "terms",
    "premium_years": "premium_term",
    "years": "runs_to_age",
    "rebalancing": "guarantee.rebalancing",
    "payments_per_year": "payment",
    "insurance_tax": "insurance_tax",
    "guaranteed_rate": "guaranteed_rate",
    "guaranteed_share": "guarantee.share_of_premiums",
    "cost_surplus": "surplus.cost_share",
    "risk_surplus": "surplus.risk_share",
    "declaration_shift": "surplus.declaration_shift",
    "consortium_shift": "surplus.consortium_shift",
    "lowest_sri": "risk.sri",
    **{key: f"guarantee.{key}" for key in ("assumed_loss", "lock_in", "lock_in_from")},
    "index_share": "index.share",
    "glide_path_years": "glide_path.years",
    "best_estimate": "death.best_estimate",
    **{
        f"death_{key}": f"death.{key}"
        for key in ("guaranteed_sum", "share_of_value", "share_of_premiums", "fixed")
    },
}
_FUND_COLUMNS = {
    "management": ("management_cost", "rebate"),
    "transaction": ("transaction_cost",),
    "performance": ("performance_fee",),
    **{column: (column,) for column in ("floor", "floor_reset", "multiplier")},
}
_DEFAULT = " (not given, so the default)"


class InputSources:
    def __init__(self, plan: Plan, case: PlannedCase) -> None:
        self._plan, self._space, self._case = plan, plan.workspace, case
        self._product = plan.products[case.product]
        self._file = self._name(self._space.file("products", case.product))
        pots = {"option": case.option, "protected": self._product.guarantee.protected_fund}
        pots["glide"] = self._product.value("glide_path.fund")
        self._options = {pot: self._option(id_) for pot, id_ in pots.items() if id_}

    def of_formulas(self) -> dict[str, str]:
        """Return the source of each input, by the name that the workbook gives it."""
        product, premium = self._product, self._case.premium
        sources = {name: self._of_product(key) for name, key in _PRODUCT_KEYS.items()}
        sources["premium_amount"] = self._of_product(f"{premium}_amount")
        sources["withheld_share"] = self._of_product("surplus.terminal_share")
        if product.surplus.terminal_share:
            sources["withheld_share"] += " × (1 − surplus.terminal_vesting)"
        for key in CostKeys.model_fields:
            own = f"costs.{premium}.{key}"
            sources[f"cost_{key}"] = self._of_product(
                own if product.states(own) else f"costs.{key}"
            )
        if not product.costs.of(premium)["acquisition_kept"]:
            sources["cost_acquisition_kept"] = f"The {product.standard} standard's legal minimum"
        shares = "glide_path.shares" if product.states("glide_path.shares") else "glide_path.share"
        sources["glide_path_share"] = self._of_product(shares)
        death = product.death
        sources["death_rate"] = self._of_table("death", death)
        basis = death.best_estimate_basis if death else None
        sources["fair_death_rate"] = self._of_table("death.best_estimate_basis", basis)
        sources["annuity_factor"] = self._of_table("annuity", product.annuity)
        sources["tax_is_cost"] = f"{SETTINGS_FILE}, method.insurance_tax_as_cost"
        for name, title, formula in self._case.contract.formulas.all:
            sources |= {one.name: formula.origin for one in formula.stated(name, title)}
        return sources | self._of_cover_fund() | dict(self._of_funds())

    def further(self) -> Iterator[InputLine]:
        """Yield all else that the figures depend on, as the files state it."""
        space, case, product = self._space, self._case, self._product
        keys = {"name", "standard", "entry_age", "maturity_age", "tariff", "funds", "percentiles"}
        keys |= {"death", "annuity", "guarantee", "surplus", "index", "glide_path"}
        keys |= {"charges", "runs_to_age", "rebate_share"}
        for line in _stated("Product, as stated", product, self._file, keys):
            yield line._replace(source=space.where(case.product, line.label))
        if case.calibration:
            file = self._name(space.file("calibrations", case.calibration))
            yield from _stated("Calibration", space.calibrations[case.calibration], file)
        if product.cover_fund:
            file = self._name(space.file("cover_funds", product.cover_fund))
            yield from _stated("Cover fund, as stated", space.cover_funds[product.cover_fund], file)
        options = [*self._options.values(), *map(self._option, product.funds)]
        entries = {entry.id: entry for option in options for _, entry in option.holdings}
        for entry in entries.values():
            for column, value in entry.values.items():
                if value is not None and not column.startswith("objectives"):
                    source = self._of_fund(entry, column)
                    yield InputLine(f"Fund {entry.id}, as stated", column, _plain(value), source)
        keys = {"simulation", "method"} | ({"history"} if product.method.uses_prices else set())
        yield from _stated("Settings", space.settings, SETTINGS_FILE, keys, with_defaults=True)

    def _option(self, id_: str) -> Option:
        if self._product.method.uses_paths:
            return self._plan.simulated_option(id_, self._case.product)
        return self._plan.options[id_]

    def _of_product(self, key: str) -> str:
        where = self._space.where(self._case.product, key)
        return where if self._product.states(key) else where + _DEFAULT

    def _of_table(self, key: str, basis: MortalityBasis | None) -> str:
        if not basis:
            return self._of_product(key)
        table = self._name(self._space.mortality.file(basis.table).path)
        return f"{table} at entry age {self._case.entry_age}, as [{key}] in {self._file} says"

    def _of_cover_fund(self) -> dict[str, str]:
        if not (id_ := self._product.cover_fund):
            return {}
        fund, file = self._space.cover_funds[id_], self._name(self._space.file("cover_funds", id_))

        def source(key: str) -> str:
            if getattr(fund, key) is None:
                return f"{file}, worked out from accounts"
            return f"{file}, {key}{'' if fund.states(key) else _DEFAULT}"

        standard, keys = self._case.standard, ("owner_share", "participation")
        unused = f"The {standard} standard does not use it"
        return {
            "declared_rate": source("declared_rate"),
            "cover_management": source("management_cost"),
            "cover_transaction": source("transaction_cost"),
            **{key: source(key) if key == standard.share_key else unused for key in keys},
        }

    def _of_funds(self) -> Iterator[tuple[str, str]]:
        for pot, option in self._options.items():
            is_portfolio = len(option.holdings) > 1
            for number, (_, entry) in enumerate(option.holdings, start=1):
                stem = fund_stem(pot, number, is_portfolio)
                yield f"{stem}_weight", f"{SETTINGS_FILE}, portfolios.{option.id}.weights"
                for key, columns in _FUND_COLUMNS.items():
                    given = [c for c in columns if entry.values.get(c) is not None] or columns[:1]
                    source = "; less ".join(self._of_fund(entry, c) for c in given)
                    if "rebate" in given and self._product.states("rebate_share"):
                        source += f" × {self._of_product('rebate_share')}"
                    yield f"{stem}_{key}", source
            if is_portfolio:
                mean = f"Weighted as in {SETTINGS_FILE}, portfolios.{option.id}; the funds follow"
                yield from ((f"{pot}_{key}", mean) for key in _FUND_COLUMNS)

    def _of_fund(self, entry: FundEntry, column: str) -> str:
        row = entry.sources.get(column) or entry.sources.get("id", "funds/")
        default = _DEFAULT if entry.values.get(column) is None else ""
        return f"{row}, {column}{default}"

    def _name(self, file: Path) -> str:
        return file.relative_to(self._space.root).as_posix()


def _stated(
    group: str,
    section: Section,
    file: str,
    keys: set[str] | None = None,
    with_defaults: bool = False,
) -> Iterator[InputLine]:
    content = section.model_dump(include=keys, exclude_none=True, exclude_unset=not with_defaults)
    for key, value in dotted(content, into_lists=True):
        default = _DEFAULT if with_defaults and not section.states(key) else ""
        yield InputLine(group, key, _plain(value), f"{file}, {key}{default}")


def _plain(value: object) -> float | str:
    """Return a number, or else text. A seed may have more than a spreadsheet's 15 digits."""
    if isinstance(value, bool):
        return str(value).lower()
    is_number = isinstance(value, int | float) and abs(value) < 1e15
    return value if is_number and isinstance(value, int | float) else str(value)
