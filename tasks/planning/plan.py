"""The cases that a workspace asks for, each with all that its figures depend on."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

from data.workspace.calibration import Calibration
from data.workspace.cover_fund import cover_assets
from data.workspace.loading import Workspace
from data.workspace.product import PremiumType
from data.workspace.settings import SETTINGS_FILE
from data.workspace.swiss_calibration import SwissCalibration
from engine.contracts.contract import Contract
from engine.contracts.custom_roll import CustomTariff
from engine.findings import Finding, ModelError
from engine.market.asset_classes import Assumptions
from engine.market.cover_fund import Crediting
from engine.market.funds import Investment
from engine.market.model import MarketModel
from engine.methods.computing import figures_of
from engine.methods.method import Case
from engine.priips.choices import Choices, PriceChoices
from engine.priips.figures import Figures
from engine.problems import InputError, Problems, nearest, refused
from engine.review.input_checks import contract_findings
from engine.standards.standard import Standard
from tasks.planning.contracts import choices_of, contract_of
from tasks.planning.fund_facts import FundFiles
from tasks.planning.options import Option, all_options, options_of

Built = TypeVar("Built")


class CaseName(NamedTuple):
    product: str
    premium: PremiumType
    term: int
    option: str | None

    @property
    def id(self) -> str:
        base = f"{self.product}-{self.premium}-{self.term}"
        return base if self.option is None else f"{base}-{self.option}"


@dataclass(frozen=True)
class PlannedCase:
    """`inputs` is None where the case cannot be modelled, and `failure` then says why."""

    case_id: str
    product: str
    premium: PremiumType
    term: int
    option: str | None
    standard: Standard
    entry_age: int | None
    calibration: str | None
    contract: Contract
    inputs: Case | None
    failure: str | None
    findings: tuple[Finding, ...]

    def figures(self) -> Figures:
        """Raises `ModelError` where the case fails."""
        if not self.inputs:
            raise ModelError(self.failure)
        return figures_of(self.inputs)


class Plan:
    """Builds cases on demand, sharing what they have in common. Methods raise `InputError`."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.products = {id_: one for id_, one in workspace.products.items() if not one.closed}
        self._built: dict[Hashable, Any] = {}

    def _once(self, key: Hashable, build: Callable[[], Built]) -> Built:
        if key not in self._built:
            self._built[key] = build()
        value: Built = self._built[key]
        return value

    @cached_property
    def options(self) -> dict[str, Option]:
        space = self.workspace
        return all_options(space.funds, space.settings, space.root / SETTINGS_FILE)

    def option_ids(self, product_id: str) -> list[str]:
        space, file = self.workspace, self.workspace.file("products", product_id)
        product = space.products[product_id]
        return self._once(
            ("options", product_id), lambda: options_of(product, file, self.options, space.settings)
        )

    def calibration(self, standard: Standard) -> str:
        """The id of the one with the latest `valid_from` up to the KID date."""
        return self._once(("calibration", standard), lambda: self._calibration(standard))

    def _calibration(self, standard: Standard) -> str:
        space, folder = self.workspace, self.workspace.root / "calibrations"
        dates = {k: v.valid_from for k, v in space.calibrations.items() if v.standard == standard}
        latest = max((day for day in dates.values() if day <= space.kid_date), default=None)
        if latest is None:
            first = f"; the first is valid from {min(dates.values())}" if dates else ""
            cause = f"no {standard} calibration is valid on {space.kid_date}{first}"
            raise InputError.at(folder, "", cause)
        chosen = [id_ for id_, day in dates.items() if day == latest]
        if len(chosen) > 1:
            cause = f"{' and '.join(chosen)} are both valid from {latest} for {standard}"
            raise InputError.at(folder, "", cause)
        return chosen[0]

    def calibration_of(self, product_id: str) -> str | None:
        product = self.workspace.products[product_id]
        return self.calibration(product.standard) if product.method.uses_calibration else None

    def holdings(self, option_id: str) -> tuple[tuple[float, FundFiles], ...]:
        return tuple(
            (
                weight,
                self._once(("fund", entry.id), partial(FundFiles, entry, self.workspace.prices)),
            )
            for weight, entry in self.options[option_id].holdings
        )

    def has_made_up_prices(self, product_id: str, option_id: str | None) -> bool:
        holdings = self.holdings(option_id) if option_id else ()
        uses_prices = self.workspace.products[product_id].method.uses_prices
        return uses_prices and any(fund.has_made_up_prices for _, fund in holdings)

    def market_model(self, calibration_id: str) -> MarketModel:
        return self._once(("market", calibration_id), lambda: self._market_model(calibration_id))

    def _market_model(self, calibration_id: str) -> MarketModel:
        space, file = self.workspace, self.workspace.file("calibrations", calibration_id)
        calibration, simulation = space.calibrations[calibration_id], space.settings.simulation
        assert isinstance(calibration, Calibration)
        given = None
        if calibration.scenario_file:
            from data.scenario_files import read_paths

            path = file.parent / calibration.scenario_file
            if file.parent.resolve() not in path.resolve().parents:
                raise InputError.at(file, "scenario_file", "the file must lie in calibrations/")
            given = read_paths(path, simulation.paths)
        return MarketModel(
            calibration.initial_curve(space.market, file),
            calibration.rates.model(),
            calibration.equity.risk_premium,
            calibration.equity.volatility,
            simulation.paths,
            simulation.seed,
            given,
        )

    def crediting(self, product_id: str) -> Crediting | None:
        return self._once(("crediting", product_id), lambda: self._crediting(product_id))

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

    def names(self, pattern: str | None = None) -> Iterator[CaseName]:
        """By standard and option, so that a fund's growth is computed once."""
        offered = defaultdict(list)
        for id_, product in self.products.items():
            for option in self.option_ids(id_) or [""]:
                offered[product.standard.name, option].append(id_)
        for (_, option), product_ids in sorted(offered.items()):
            for id_ in product_ids:
                for premium in self.products[id_].premiums:
                    for term in self.products[id_].terms:
                        name = CaseName(id_, premium, term, option or None)
                        if pattern in (None, name.id) or fnmatchcase(name.id, pattern or ""):
                            yield name

    def must_match(self, pattern: str | None, field: str = "only") -> None:
        if pattern is not None and not any(self.names(pattern)):
            hint = f'; for the whole product write "{pattern}-*"' * (pattern in self.products)
            raise refused(field, f"no case matches {pattern}{hint}")

    def cases(self, pattern: str | None = None) -> Iterator[PlannedCase]:
        return map(self.planned, self.names(pattern))

    def case(self, case_id: str) -> PlannedCase:
        return self.planned(self.name(case_id))

    def name(self, case_id: str) -> CaseName:
        for name in self.names():
            if name.id == case_id:
                return name
        known = [name.id for name in self.names() if name.product[:4] == case_id[:4]][:2000]
        raise InputError.at("", "", f"there is no case {case_id}{nearest(case_id, known)}")

    def planned(self, name: CaseName, entry_age: int | None = None) -> PlannedCase:
        """The product need not offer this term or option: a policy in force may have any."""
        space, product = self.workspace, self.workspace.products[name.product]
        age = product.age_at_entry(name.term) if entry_age is None else entry_age

        def tariff() -> tuple[Contract, Choices, Sequence[Finding]]:
            contract = contract_of(space, product, name.premium, name.term, age)
            lawful = product.standard.acquisition_kept(contract.premiums, contract.term)
            findings = list(contract_findings(contract, lawful))
            return contract, choices_of(space, product, name.term, age), findings

        sources = _Sources(self, name, *self._once((*name[:3], age), tariff))
        inputs, failure = None, None
        try:
            inputs = product.method.case(sources)
        except ModelError as error:
            failure = str(error)
        calibration = self.calibration_of(name.product)
        described = (name.id, *name, product.standard, age, calibration, sources.contract)
        return PlannedCase(*described, inputs, failure, tuple(dict.fromkeys(sources.findings)))

    def must_exist(self, product_id: str, key: str, wanted: str, known: Any) -> None:
        if wanted not in known:
            cause = f"there is no {wanted}{nearest(wanted, known)}"
            raise InputError.at(self.workspace.file("products", product_id), key, cause)

    def problems(self, product_ids: Sequence[str] | None = None) -> list[InputError]:
        """All that keeps a run from starting. A case that only fails is not among them."""
        errors = []

        def attempt(step: Callable[..., object], *arguments: object) -> None:
            try:
                step(*arguments)
            except InputError as error:
                errors.append(error)

        for id_ in self.products if product_ids is None else product_ids:
            attempt(self.option_ids, id_)
            attempt(self.crediting, id_)
            attempt(self._check_market, id_)
            attempt(self._check_cases, id_)
        if not errors and product_ids is None:
            attempt(self._check_ids)
        return errors

    def _check_market(self, product_id: str) -> None:
        calibration = self.calibration_of(product_id)
        if calibration and self.products[product_id].method.uses_paths:
            self.market_model(calibration)

    def _check_cases(self, product_id: str) -> None:
        product, options = self.products[product_id], self.option_ids(product_id)
        tables = self.workspace.mortality.names
        for key in ("death.table", "death.best_estimate_basis.table", "annuity.table"):
            if (table := product.value(key)) and table not in tables:
                cause = f"mortality/ has no table {table!r}{nearest(table, tables)}"
                raise InputError.at(self.workspace.file("products", product_id), key, cause)
        for premium in product.premiums:
            for term in product.terms:
                self.planned(CaseName(product_id, premium, term, options[0] if options else None))

    def _check_ids(self) -> None:
        seen, problems = set[str](), Problems()
        for name in self.names():
            if name.id.casefold() in seen:
                problems.add(
                    self.workspace.file("products", name.product),
                    "",
                    f"two cases would have the id {name.id}",
                )
            seen.add(name.id.casefold())
        problems.raise_any()


class _Sources:
    """What a method may ask about one case."""

    def __init__(
        self,
        plan: Plan,
        name: CaseName,
        contract: Contract,
        choices: Choices,
        findings: Sequence[Finding],
    ) -> None:
        self._plan, self._name, self._space = plan, name, plan.workspace
        self._product, settings = plan.workspace.products[name.product], plan.workspace.settings
        self.contract, self.choices = contract, choices
        self.price_choices = PriceChoices(
            settings.history.days_per_year,
            settings.simulation.paths,
            settings.simulation.seed,
            settings.history.risk_free_rate,
        )
        self.findings = list(findings)

    def market(self) -> MarketModel:
        return self._plan.market_model(self._plan.calibration(self._product.standard))

    def assumptions(self) -> Assumptions:
        calibration = self._space.calibrations[self._plan.calibration(self._product.standard)]
        assert isinstance(calibration, SwissCalibration)
        return calibration.assumptions()

    def crediting(self) -> Crediting | None:
        return self._plan.crediting(self._name.product)

    def holdings(self) -> tuple[tuple[float, FundFiles], ...]:
        return self._plan.holdings(self._name.option or "")

    def option(self) -> Investment | None:
        return self._investment("options", self._name.option) if self._name.option else None

    def fund(self, key: str) -> Investment | None:
        return self._investment(key, id_) if (id_ := self._product.value(key)) else None

    def custom(self) -> CustomTariff | None:
        if not (tariff := self._product.tariff):
            return None
        self._plan.must_exist(self._name.product, "tariff", tariff, self._space.tariffs)
        funds = tuple((id_, self._investment("funds", id_)) for id_ in self._product.funds)
        return CustomTariff(f"tariffs/{tariff}.py", self._space.tariffs[tariff], funds)

    def _investment(self, key: str, option_id: str) -> Investment:
        self._plan.must_exist(self._name.product, key, option_id, self._plan.options)
        self.findings += self._plan.options[option_id].findings
        return self._plan.options[option_id].investment
