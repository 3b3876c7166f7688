"""Answers what a method asks of the workspace about one case."""

from collections.abc import Sequence

from data.workspace.swiss_calibration import SwissCalibration
from engine.contracts.contract import Contract
from engine.contracts.custom_roll import CustomTariff
from engine.findings import Finding
from engine.market.asset_classes import Assumptions
from engine.market.cover_fund import Crediting
from engine.market.funds import Investment
from engine.market.inputs import OPTION
from engine.market.model import MarketModel
from engine.priips.choices import Choices, PriceChoices
from tasks.planning.fund_facts import FundFiles
from tasks.planning.models import Models


class CaseSources:
    """Gives a method the `Sources` of one case.

    It builds a part only when the method asks for it.
    """

    def __init__(
        self,
        models: Models,
        product_id: str,
        option_id: str | None,
        contract: Contract,
        choices: Choices,
        findings: Sequence[Finding],
    ) -> None:
        self._models, self._space = models, models.workspace
        self._product_id, self._option_id = product_id, option_id
        self._product, settings = self._space.products[product_id], self._space.settings
        self.contract, self.choices = contract, choices
        self.price_choices = PriceChoices(
            settings.history.days_per_year,
            settings.simulation.paths,
            settings.simulation.seed,
            settings.history.risk_free_rate,
        )
        self.findings = list(findings)

    def market(self) -> MarketModel:
        return self._models.market_model(self._models.calibration(self._product.standard))

    def assumptions(self) -> Assumptions:
        calibration = self._space.calibrations[self._models.calibration(self._product.standard)]
        assert isinstance(calibration, SwissCalibration)
        return calibration.assumptions()

    def crediting(self) -> Crediting | None:
        return self._models.crediting(self._product_id)

    def holdings(self) -> tuple[tuple[float, FundFiles], ...]:
        return self._models.holdings(self._option_id or "", self._product_id)

    def option(self) -> Investment | None:
        return self._investment(OPTION.key, self._option_id) if self._option_id else None

    def fund(self, key: str) -> Investment | None:
        return self._investment(key, id_) if (id_ := self._product.value(key)) else None

    def custom(self) -> CustomTariff | None:
        if not (tariff := self._product.tariff):
            return None
        self._models.must_exist(self._product_id, "tariff", tariff, self._space.tariffs)
        funds = tuple((id_, self._investment("funds", id_)) for id_ in self._product.funds)
        return CustomTariff(f"tariffs/{tariff}.py", self._space.tariffs[tariff], funds)

    def _investment(self, key: str, option_id: str) -> Investment:
        self._models.must_exist(self._product_id, key, option_id, self._models.options)
        option = self._models.simulated_option(option_id, self._product_id)
        self.findings += option.findings
        return option.investment
