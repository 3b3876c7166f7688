"""Builds the engine's policies from the rows of the policy table and the workspace's products."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from data.mortality.basis import MortalityBasis
from data.solvency.policy_table import PolicyLine, PolicyTable, raise_first
from data.solvency.settings import SolvencySettings, settings_file
from data.workspace.calibration import Calibration
from data.workspace.loading import relative_to
from data.workspace.product import AnnuitySection, PremiumType
from engine.arrays import Floats
from engine.contracts.contract import Contract, Premiums
from engine.findings import Finding, ModelError
from engine.life.table import Sex
from engine.market.curve import ZERO_CURVE
from engine.market.funds import Investment
from engine.market.inputs import OPTION
from engine.market.model import MarketModel
from engine.market.rates import RateModel
from engine.problems import InputError, Problems, nearest
from engine.solvency.findings import some_of
from engine.solvency.policy import Annuity, Expenses, Policy
from engine.standards.standard import Standard
from tasks.planning.contracts import contract_of
from tasks.planning.plan import Plan


class RowError(Exception):
    """A column of the policy's row, and what is wrong with it."""


class Portfolio:
    """Builds policies, sharing what they have in common. `findings` grow as it does."""

    def __init__(self, plan: Plan, settings: SolvencySettings) -> None:
        self._plan, self._space, self._settings = plan, plan.workspace, settings
        self._file = settings_file(plan.workspace.root)
        self._year = (settings.date + timedelta(days=1)).year
        self._defaults: dict[str, list[str]] = defaultdict(list)
        self._findings: dict[Finding, None] = {}
        self._assumptions = cache(settings.assumptions_of)
        self._market, self._contract = cache(self._new_market), cache(self._new_contract)
        self._pension, self._saving_rates = cache(self._new_pension), cache(self._new_saving_rates)
        self._price = cache(self._space.mortality.annuity_due)
        self._investment = cache(self._new_investment)

    @property
    def findings(self) -> list[Finding]:
        defaults = [
            Finding("warning", "policy_default", f"Policies {some_of(ids)} state no {what}.")
            for what, ids in self._defaults.items()
        ]
        return [*self._findings, *defaults]

    def policies(self, table: PolicyTable) -> list[Policy]:
        policies, problems, products = [], Problems(), self._space.products
        for name in self._settings.products.keys() - products.keys():
            problems.add(
                self._file, f"products.{name}", f"no such product{nearest(name, products)}"
            )
        first_rows: dict[str, int] = {}
        for index, line in enumerate(table.lines):
            try:
                with relative_to(self._space.root):
                    policies.append(self._policy(line))
            except InputError as error:
                # A fault of another file is told once, with the first row that meets it.
                for problem in error.problems:
                    first_rows.setdefault(str(problem), index)
            except RowError as error:
                column = error.args[0] if error.args[0] in table.table.keys else None
                problems.append(table.table.problem(index, column, error.args[1]))
        problems += [table.table.problem(index, None, cause) for cause, index in first_rows.items()]
        raise_first(problems, Path(table.table.file))
        return policies

    def _policy(self, line: PolicyLine) -> Policy:
        product = self._space.products.get(line.product)
        if product is None:
            hint = nearest(line.product, self._space.products)
            raise RowError("product", f"there is no product {line.product}{hint}")
        if not product.kind.growth:
            raise RowError("product", "a custom tariff cannot be resumed from its account alone")
        if not product.standard.is_in_eu:
            country = product.standard.country
            raise RowError("product", f"a product of {country} is outside Solvency II")
        if (line.account or 0) < 0 and (line.in_payment or product.kind.lowest_account >= 0):
            raise RowError("account", "only a classic account before maturity can be negative")
        age_at_entry = line.age - line.years_elapsed
        if line.term != (years := product.contract_years(line.term, age_at_entry)):
            cause = (
                f"{line.product} runs to age {product.runs_to_age}, so this term must be {years}"
            )
            raise RowError("term", cause)
        remaining = max(0, line.term - line.years_elapsed)
        in_payment = max(0, line.years_elapsed - line.term)
        annuity, pension_rates = self._pension(
            line.product, line.sex, line.age + remaining, remaining, in_payment
        )
        account = line.pension * annuity.factors[0] if line.pension and annuity else line.account
        policy = Policy(
            id=line.id,
            product=line.product,
            contract=Contract(product.kind, line.term, Premiums(0.0)),
            market=self._market(product.standard),
            years_elapsed=line.years_elapsed,
            account=account or 0.0,
            death_rates=pension_rates,
            count=line.count,
            crediting=self._plan.crediting(line.product),
            expenses=Expenses(**self._needed(line.product, "expenses").model_dump()),
            annuity=annuity,
        )
        if remaining:
            return self._saving(policy, line)
        if not annuity:
            raise RowError("years_elapsed", f"the term is over, and {line.product} pays no pension")
        return policy

    def _saving(self, policy: Policy, line: PolicyLine) -> Policy:
        product = self._space.products[line.product]
        premium = line.premium or product.premiums[0]
        if not line.premium and len(product.premiums) > 1:
            self._defaults["premium type, so their product's first is used"].append(line.id)
        contract = self._contract(line.product, premium, line.term, line.age, line.years_elapsed)
        if line.amount:
            contract = replace(contract, premiums=replace(contract.premiums, amount=line.amount))
        else:
            self._defaults["premium amount, so that of their product's KID is used"].append(line.id)
        basis = self._needed(line.product, "mortality")
        rates = self._saving_rates(basis, line.sex, line.age, policy.remaining, line.years_elapsed)
        funds = {OPTION.name: option} if (option := self._option(line)) else {}
        for name, key in contract.fund_keys.items():
            if fund := product.value(key):
                funds[name] = self._investment(fund, line.product)
        locks = contract.lock_in and line.years_elapsed >= contract.lock_in_from
        has_bonus = contract.withheld_share and "earned" in contract.kind.state
        return replace(
            policy,
            contract=contract,
            death_rates=np.append(rates, policy.death_rates),
            funds=funds,
            locked=self._state(line, "locked_in", locks, contract.lock_in * policy.account),
            earned=self._state(line, "cover_surplus", has_bonus and line.years_elapsed, 0.0),
            lapse_rates=self._needed(line.product, "lapse"),
        )

    def _state(self, line: PolicyLine, column: str, applies: object, least: float) -> float:
        """Return what a hybrid keeps beside its account, from a column or else as the `least`."""
        value: float | None = getattr(line, column)
        if value and not applies:
            raise RowError(column, f"a policy of {line.product} has none in this policy year")
        if applies and value is None:
            self._defaults[f"{column}, so the least that their account allows is used"].append(
                line.id
            )
            return least
        return value or 0.0

    def _option(self, line: PolicyLine) -> Investment | None:
        product = self._space.products[line.product]
        if not product.options:
            if line.option:
                raise RowError("option", f"a {product.kind} product has no option")
            return None
        offered = self._plan.option_ids(line.product)
        if not line.option and len(offered) > 1:
            self._defaults["option, so their product's first is used"].append(line.id)
        return self._investment(line.option or offered[0], line.product)

    def _new_investment(self, name: str, product: str) -> Investment:
        """Return any fund or portfolio, since a policy may hold one that is no longer offered."""
        options = self._plan.options
        if name not in options:
            raise RowError(
                "option", f"there is no fund or portfolio {name}{nearest(name, options)}"
            )
        try:
            option = self._plan.simulated_option(name, product)
            investment = option.investment
        except ModelError as error:
            raise RowError("option", str(error)) from error
        rates = self._market(self._space.products[product].standard).rates
        of_model = [finding for _, fund in investment.holdings for finding in fund.findings(rates)]
        self._findings |= dict.fromkeys(option.findings + of_model)
        return investment

    def _new_contract(
        self, name: str, premium: PremiumType, term: int, age: int, elapsed: int
    ) -> Contract:
        product = self._space.products[name]
        if product.tax(premium, term) is None:
            raise RowError("term", f"{name} has no insurance tax for this premium type and term")
        # A generation table gives the rates of the year in which the policy began.
        at_entry = replace(self._space, kid_date=date(self._year - elapsed, 1, 1))
        return contract_of(at_entry, product, premium, term, age - elapsed)

    def _new_market(self, standard: Standard) -> MarketModel:
        """Return the rate model and the paths.

        The curve is a stand-in, as each economy has its own.
        """
        calibration = self._space.calibrations[self._plan.calibration(standard)]
        assert isinstance(calibration, Calibration)
        given, settings = self._settings.rates or calibration.rates, self._settings
        rates = RateModel(given.a, given.b, given.sigma, given.eta, given.rho)
        return MarketModel(ZERO_CURVE, rates, 0.0, 0.0, settings.paths, settings.seed)

    def _new_saving_rates(
        self, basis: MortalityBasis, sex: Sex, age: int, years: int, elapsed: int
    ) -> Floats:
        rates = self._space.mortality.rates(basis)
        return rates.from_age(sex, age, self._year, years, elapsed)[:years]

    def _new_pension(
        self, name: str, sex: Sex, age: int, deferred: int, elapsed: int
    ) -> tuple[Annuity | None, Floats]:
        """Return the pension from `age` on, and the best estimate of its death rates."""
        assumed, year = self._assumptions(name), self._year + deferred
        tariff, place = self._space.products[name].annuity, f"products.{name}"
        if tariff and assumed.annuity:
            raise InputError.at(
                self._file, f"{place}.annuity", "the product's file has one already"
            )
        if not (tariff := tariff or assumed.annuity):
            return None, np.empty(0)
        take_up = self._needed(name, "annuity_take_up") if deferred else 1.0
        if not take_up:
            return None, np.empty(0)
        basis = self._needed(name, "pension_mortality")
        rates = self._space.mortality.life_rates(basis, sex, age, year, elapsed)
        sharing = assumed.pension_crediting or name
        if sharing not in self._space.products:
            cause = f"there is no product {sharing}{nearest(sharing, self._space.products)}"
            raise InputError.at(self._file, f"{place}.pension_crediting", cause)
        crediting = self._plan.crediting(sharing)
        if not crediting:
            message = (
                f"Pensions of {name} are valued without profit sharing, as {sharing} has no cover "
                f"fund. Name a product that has one in {place}.pension_crediting."
            )
            self._findings[Finding("warning", "level_pension", message)] = None
        factors = self._factors(tariff, age, year, len(rates))
        return Annuity(factors, tariff.rate, take_up, crediting), rates

    def _factors(self, tariff: AnnuitySection, age: int, year: int, years: int) -> Floats:
        """Return the tariff's price of a pension of 1 in each of its years.

        Beyond the tariff's last age, only the pension that is then due is reserved for.
        """
        rates = self._space.mortality.rates(tariff)
        priced = min(years, *(len(rates.for_life(sex, age, year)) for sex in rates.shares()))
        prices = [self._price(tariff, age + k, year + k, tariff.rate) for k in range(priced)]
        return np.array(prices + [1.0] * (years - priced))

    def _needed(self, name: str, key: str) -> Any:
        if (value := getattr(self._assumptions(name), key)) is None:
            cause = f"policies of {name} need this key, here or under products.{name}"
            raise InputError.at(self._file, f"assumptions.{key}", cause)
        return value
