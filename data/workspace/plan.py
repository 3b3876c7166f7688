"""The cases that a workspace asks for, each with all that its figures depend on."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from data.problems import InputError, Problems
from data.regimes.switzerland import SwissCalibration, corridor_case
from data.validation import nearest
from data.workspace.calibration import Calibration
from data.workspace.contracts import choices_of, contract_findings, contract_of
from data.workspace.cover_fund import cover_assets
from data.workspace.loading import Workspace
from data.workspace.options import Option, all_options, options_of
from data.workspace.product import PremiumType
from data.workspace.settings import SETTINGS_FILE
from engine.contracts.contract import Contract
from engine.corridor.case import CorridorCase
from engine.findings import Finding, ModelError
from engine.history.case import HistoricalCase
from engine.market.cover_fund import Crediting
from engine.market.funds import Investment
from engine.market.model import MarketModel
from engine.priips.case import Choices, CustomTariff, SimulatedCase

Value = TypeVar("Value")
CaseInputs = SimulatedCase | HistoricalCase | CorridorCase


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
    standard: str
    entry_age: int | None
    calibration: str | None
    contract: Contract
    inputs: CaseInputs | None
    failure: str | None
    findings: tuple[Finding, ...]


class Plan:
    """Builds cases on demand, sharing what they have in common. Methods raise `InputError`."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.products = {id_: one for id_, one in workspace.products.items() if not one.closed}
        self._built: dict[Hashable, Any] = {}

    def _once(self, key: Hashable, build: Callable[[], Value]) -> Value:
        if key not in self._built:
            self._built[key] = build()
        value: Value = self._built[key]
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

    def calibration(self, standard: str) -> str:
        """The id of the one with the latest `valid_from` up to the KID date."""
        return self._once(("calibration", standard), lambda: self._calibration(standard))

    def _calibration(self, standard: str) -> str:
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
        if product.standard == "AT" and product.kind == "unit_linked":
            return None
        return self.calibration(product.standard)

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
        self._must_exist(product_id, "cover_fund", product.cover_fund, space.cover_funds)
        fund = space.cover_funds[product.cover_fund]
        file = space.file("cover_funds", product.cover_fund)
        calibration_id, german = self.calibration(product.standard), product.standard == "DE"
        calibration = space.calibrations[calibration_id]
        assert isinstance(calibration, Calibration)
        key, share = (
            ("owner_share", fund.owners) if german else ("participation", fund.participation)
        )
        if share is None:
            raise InputError.at(file, key, f"the {product.standard} standard needs this key")
        source = space.file("calibrations", calibration_id)
        return Crediting(
            cover_assets(fund, file, calibration, source, space.market),
            fund.declared_rate,
            product.guaranteed_rate or (0.0,),
            fund.management,
            fund.transaction_cost,
            owner_share=share if german else 0.0,
            participation=1.0 if german else share,
            declaration_shift=product.surplus.declaration_shift,
            consortium_shift=product.surplus.consortium_shift,
        )

    def names(self, pattern: str | None = None) -> Iterator[CaseName]:
        """By standard and option, so that a fund's growth is computed once."""
        offered = defaultdict(list)
        for id_, product in self.products.items():
            for option in self.option_ids(id_) or [""]:
                offered[product.standard, option].append(id_)
        for (_, option), product_ids in sorted(offered.items()):
            for id_ in product_ids:
                for premium in self.products[id_].premiums:
                    for term in self.products[id_].terms:
                        name = CaseName(id_, premium, term, option or None)
                        if pattern in (None, name.id) or fnmatchcase(name.id, pattern or ""):
                            yield name

    def must_match(self, pattern: str | None) -> None:
        if pattern is not None and not any(self.names(pattern)):
            hint = f'; for the whole product write "{pattern}-*"' * (pattern in self.products)
            raise InputError.at("", "--only", f"no case matches {pattern}{hint}")

    def cases(self, pattern: str | None = None) -> Iterator[PlannedCase]:
        return map(self.planned, self.names(pattern))

    def case(self, case_id: str) -> PlannedCase:
        for name in self.names():
            if name.id == case_id:
                return self.planned(name)
        known = [name.id for name in self.names() if name.product[:4] == case_id[:4]][:2000]
        raise InputError.at("", "", f"there is no case {case_id}{nearest(case_id, known)}")

    def planned(self, name: CaseName, entry_age: int | None = None) -> PlannedCase:
        """The product need not offer this term or option: a policy in force may have any."""
        space, product = self.workspace, self.workspace.products[name.product]
        age = product.age_at_entry(name.term) if entry_age is None else entry_age
        contract, choices = self._once(
            (*name[:3], age),
            lambda: (
                contract_of(space, product, name.premium, name.term, age),
                choices_of(space, product, name.term, age),
            ),
        )
        inputs, failure, findings = None, None, contract_findings(contract)
        try:
            inputs = self._inputs(name, contract, choices, findings)
        except ModelError as error:
            failure = str(error)
        calibration = self.calibration_of(name.product)
        described = (name.id, *name, product.standard, age, calibration, contract)
        return PlannedCase(*described, inputs, failure, tuple(dict.fromkeys(findings)))

    def _inputs(
        self, name: CaseName, contract: Contract, choices: Choices, findings: list[Finding]
    ) -> CaseInputs:
        space, product = self.workspace, self.workspace.products[name.product]
        option = self.options[name.option] if name.option else None
        calibration = self.calibration_of(name.product)
        if product.standard == "CH":
            assumptions = space.calibrations[calibration or ""]
            assert option and isinstance(assumptions, SwissCalibration)
            return corridor_case(contract, option.holdings, assumptions, choices)
        market = self.market_model(calibration) if calibration else None
        crediting = self.crediting(name.product)
        if not product.is_simulated:
            assert option
            for _, entry in option.holdings:
                findings += space.histories.findings(entry)
            return space.histories.case(contract, option.holdings, crediting, market, choices)

        def investment(key: str, option_id: str) -> Investment:
            self._must_exist(name.product, key, option_id, self.options)
            findings.extend(self.options[option_id].findings)
            return self.options[option_id].investment

        assert market
        protected_id, custom = product.guarantee.protected_fund, None
        protected = investment("guarantee.protected_fund", protected_id) if protected_id else None
        if product.tariff:
            self._must_exist(name.product, "tariff", product.tariff, space.tariffs)
            funds = tuple((id_, investment("funds", id_)) for id_ in product.funds)
            source = space.tariffs[product.tariff]
            custom = CustomTariff(f"tariffs/{product.tariff}.py", source, funds)
        chosen = investment("options", option.id) if option else None
        return SimulatedCase(contract, market, crediting, chosen, protected, choices, custom)

    def _must_exist(self, product_id: str, key: str, wanted: str, known: Any) -> None:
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
        if calibration and self.products[product_id].standard != "CH":
            self.market_model(calibration)

    def _check_cases(self, product_id: str) -> None:
        product, options = self.products[product_id], self.option_ids(product_id)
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
