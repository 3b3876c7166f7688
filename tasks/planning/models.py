"""The parts that a workspace's cases share: options, markets and crediting rules."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from data.funds.entry import FundEntry
from data.workspace.calibration import Calibration
from data.workspace.loading import Workspace
from data.workspace.settings import SETTINGS_FILE
from engine.market.cover_fund import Crediting
from engine.market.model import MarketModel
from engine.problems import InputError, nearest
from engine.standards.standard import Standard
from tasks.planning.fund_facts import FundFiles
from tasks.planning.markets import calibration_in_force, cover_assets, market_model
from tasks.planning.options import Option, all_options, options_of, rebated

Built = TypeVar("Built")


class Models:
    """Builds each part once, when it is first asked for. Its methods raise `InputError`."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._built: dict[Hashable, Any] = {}

    def once(self, key: Hashable, build: Callable[[], Built]) -> Built:
        """Return what is kept under this key, and build it if nothing is."""
        if key not in self._built:
            self._built[key] = build()
        value: Built = self._built[key]
        return value

    @cached_property
    def options(self) -> dict[str, Option]:
        """All funds and portfolios of the workspace, by id."""
        space = self.workspace
        return all_options(space.funds, space.settings, space.root / SETTINGS_FILE)

    def option_ids(self, product_id: str) -> list[str]:
        space, file = self.workspace, self.workspace.file("products", product_id)
        product = space.products[product_id]
        return self.once(
            ("options", product_id), lambda: options_of(product, file, self.options, space.settings)
        )

    def holdings(
        self, option_id: str, product_id: str | None = None
    ) -> tuple[tuple[float, FundFiles], ...]:
        """Return the weight and the files of each fund in an option.

        With a product, the funds have the part of their rebates that it passes on.
        """
        share = self.workspace.products[product_id].rebate_share if product_id else 1.0
        holdings = self.options[option_id].holdings
        return tuple((weight, self._files(rebated(entry, share))) for weight, entry in holdings)

    def _files(self, entry: FundEntry) -> FundFiles:
        key = "fund", entry.id, entry.values.get("rebate")
        return self.once(key, partial(FundFiles, entry, self.workspace.prices))

    def simulated_fund(self, fund_id: str) -> FundEntry:
        """Return a fund as Category 4 takes it, which may be with the volatility of its prices."""
        files, history = self._files(self.workspace.funds[fund_id]), self.workspace.settings.history
        return self.once(("simulated", fund_id), partial(files.simulated, history.days_per_year))

    def simulated_option(self, option_id: str, product_id: str) -> Option:
        """Return an option as Category 4 takes it, with the rebates that the product passes on."""
        option, share = self.options[option_id], self.workspace.products[product_id].rebate_share

        def build() -> Option:
            funds = ((weight, self.simulated_fund(one.id)) for weight, one in option.holdings)
            return replace(option, holdings=tuple((w, rebated(one, share)) for w, one in funds))

        return self.once(("option", option_id, share), build)

    def has_made_up_prices(self, product_id: str, option_id: str | None) -> bool:
        method, funds = self.workspace.products[product_id].method, self.workspace.funds
        return any(
            (method.uses_prices or (method.uses_paths and funds[fund.id].with_volatility))
            and fund.has_made_up_prices
            for _, fund in (self.holdings(option_id) if option_id else ())
        )

    def calibration(self, standard: Standard) -> str:
        """Return the id of the standard's calibration that is in force on the KID date."""
        build = partial(calibration_in_force, self.workspace, standard)
        return self.once(("calibration", standard), build)

    def calibration_of(self, product_id: str) -> str | None:
        """Return the id of a product's calibration, or None where its method uses none."""
        product = self.workspace.products[product_id]
        return self.calibration(product.standard) if product.method.uses_calibration else None

    def market_model(self, calibration_id: str) -> MarketModel:
        build = partial(market_model, self.workspace, calibration_id)
        return self.once(("market", calibration_id), build)

    def crediting(self, product_id: str) -> Crediting | None:
        """Return how a product's cover fund credits it, or None where it has no cover fund."""
        return self.once(("crediting", product_id), lambda: self._crediting(product_id))

    def _crediting(self, product_id: str) -> Crediting | None:
        space, product = self.workspace, self.workspace.products[product_id]
        if not product.cover_fund:
            return None
        self.must_exist(product_id, "cover_fund", product.cover_fund, space.cover_funds)
        fund = space.cover_funds[product.cover_fund]
        file = space.file("cover_funds", product.cover_fund)
        calibration_id, key = self.calibration(product.standard), product.standard.share_key
        calibration = space.calibrations[calibration_id]
        assert key and isinstance(calibration, Calibration)
        if (share := fund.shares[key]) is None:
            raise InputError.at(file, key, f"the {product.standard} standard needs this key")
        source = space.file("calibrations", calibration_id)
        return Crediting(
            cover_assets(fund, file, calibration, source, space.market),
            fund.declared_rate,
            product.guaranteed_rate or (0.0,),
            fund.management,
            fund.transaction_cost,
            **{key: share},
            declaration_shift=product.surplus.declaration_shift,
            consortium_shift=product.surplus.consortium_shift,
        )

    def must_exist(
        self, product_id: str, key: str, wanted: str, known: Collection[str], cause: str = ""
    ) -> None:
        """Refuse a product's key if it names something unknown, and suggest the nearest name."""
        if wanted not in known:
            cause = (cause or f"there is no {wanted}") + nearest(wanted, known)
            raise InputError.at(self.workspace.file("products", product_id), key, cause)
