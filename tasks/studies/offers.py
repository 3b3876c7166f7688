"""Quotes an offer's effective costs (§ 2(6) VVG-InfoV): its cost impact at the KID's return."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from data.files.cells import header_key
from data.offers import PRODUCT_KEYS, REFUSED_KEYS, TAX_AS_COST, CaseChoice, OfferTable, read_offers
from data.results.records import case_records
from data.results.standing import approved_products, reservations, standing
from data.results.store import Run
from data.validation import validated
from data.workspace.loading import Workspace, relative_to
from data.workspace.product import Product
from engine.contracts.schedule import schedule_of
from engine.contracts.steady import FixedMixRoll, SteadyRoll
from engine.findings import ModelError
from engine.methods.computing import cost_basis
from engine.priips.choices import Choices
from engine.priips.costs import add_costs
from engine.priips.figures import Figures
from engine.problems import InputError, Problem, nearest
from tasks.operation import Request, must_end_in, write_workbook
from tasks.past.runs import StoredInputs
from tasks.planning.contracts import contract_of
from tasks.planning.plan import CaseName, Plan
from tasks.studies.assigning import assign_all, is_about

Keys = Mapping[str, Any]
_ONLY_FOR = {
    "regular": ("regular_amount", "payment", "premium_term"),
    "single": ("single_amount",),
}
_KNOWN = (*CaseChoice.model_fields, "amount", "age", *PRODUCT_KEYS, TAX_AS_COST)


@dataclass(frozen=True, kw_only=True)
class QuoteRequest(Request):
    """`offers` is one offer, several, or a file with a table of them.

    `changes` fill in the keys that an offer leaves out. Without a `run`, the approved run in force
    is taken, or else the latest. `out` is a workbook to write.
    """

    offers: Keys | Sequence[Keys] | Path
    changes: Keys = field(default_factory=dict)
    run: str | None = None
    out: Path | None = None


class Quote(NamedTuple):
    """`cases` gives the weight of each stored case that the quote rests on.

    `reservations` says why the quote must not be given to a customer, and is empty if it may.
    """

    annual_impact: float
    total_costs: float
    return_before_costs: float | None
    return_after_costs: float | None
    steady_return: float
    term: int
    entry_age: int | None
    amount: float
    cases: dict[str, float]
    run_id: str
    approved: bool
    reservations: str


class QuoteResult(NamedTuple):
    """`source` says which run was used, and whether it is approved.

    `texts` has a table's own columns as they were typed. Those in `unused` are only handed on.
    """

    quotes: list[Quote]
    source: str
    texts: Mapping[str, list[str]]
    unused: list[str]

    @property
    def columns(self) -> list[str]:
        return [*self.texts, *Quote._fields]

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield each offer's cells by column, as a table shows them."""
        for row, quote in enumerate(self.quotes):
            typed = {name: cells[row] for name, cells in self.texts.items()}
            yield typed | quote._asdict() | {"cases": "; ".join(quote.cases)}


def quote_offers(request: QuoteRequest) -> QuoteResult:
    """Return the effective costs of every offer, or refuse all the bad ones at once."""
    if request.out:
        must_end_in(request.out, ".xlsx")
    in_force = None if request.run else request.store.approved(date.today())
    run = in_force or request.store.run(request.run or "latest")
    table = _table_of(request.offers)
    quotes = _Quoting(run).all_of(table, request.changes)
    # `standing` says whether the run is approved.
    source = " ".join([f"From run {run.id}.", standing(run), *reservations(run, ())])
    result = QuoteResult(quotes, source, _own_columns(table), table.unused)
    if request.out:
        # Imported late, since a script that quotes may have a module `templates` of its own.
        from templates.figure_tables import facts_table, figure_table

        offers = figure_table(result.columns, result.rows())
        write_workbook(request.out, {"Offers": offers, "Run": facts_table({"Run": result.source})})
    return result


def _own_columns(table: OfferTable) -> dict[str, list[str]]:
    """Return a table's columns. One that is handed on never takes the name of a result.

    An offer's own term, age and amount stand among its results.
    """
    columns = {}
    for name, cells in table.texts.items():
        if name in table.unused and header_key(name) in Quote._fields:
            name += " (yours)"
            while name in table.texts:
                name += "'"
        if name not in Quote._fields:
            columns[name] = cells
    return columns


def _table_of(offers: Keys | Sequence[Keys] | Path) -> OfferTable:
    if isinstance(offers, Path):
        return read_offers(offers)
    if isinstance(offers, Mapping):
        return OfferTable("", [offers], {}, [], lambda _, key: key)
    return OfferTable("", offers, {}, [], lambda row, key: f"offer {row + 1}, {key}")


class _Quoting:
    """Quotes offers from one stored run, and reads each of its products and cases only once."""

    def __init__(self, run: Run) -> None:
        self.run = run
        with relative_to(run.inputs):
            self._plan = Plan(StoredInputs(run).as_made())
        rows = run.rows("cases", columns=list(CaseName._fields))
        self._cases = {name.id: name for name in (CaseName(**row) for row in rows)}
        self._terms: dict[str, Any] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
        for product, premium, term, option in self._cases.values():
            self._terms[product][premium][option].append(term)
        self._approved = approved_products(run)
        self._basis = cache(self._read_basis)
        self._reservations = cache(lambda product: " ".join(reservations(run, [product])))

    def all_of(self, table: OfferTable, defaults: Keys) -> list[Quote]:
        results, problems = [], list[Problem]()
        for row, keys in enumerate(table.offers):
            try:
                with relative_to(self.run.inputs):
                    results.append(self._quoted({**defaults, **keys}))
            except InputError as error:
                # A problem in such a file means that the table lacks one of the offer's ages.
                problems += [
                    Problem(table.file, table.place(row, "age"), str(one))
                    if one.file.startswith("mortality")
                    else Problem(table.file, table.place(row, one.place), one.cause)
                    for one in error.problems
                ]
            except ModelError as error:
                problems.append(Problem(table.file, table.place(row, "case"), str(error)))
        if problems:
            raise InputError(problems)
        return results

    def _quoted(self, keys: Keys) -> Quote:
        changes = dict(keys)
        if "terms" in changes:
            terms = changes.pop("terms")
            changes["term"] = terms[0] if isinstance(terms, list) and len(terms) == 1 else terms
        own = {key: changes.pop(key) for key in CaseChoice.model_fields if key in changes}
        term, cases = self._chosen(validated(CaseChoice, own, ""))
        first = cases[0][1]
        space = self._workspace(changes.pop(TAX_AS_COST, None))
        product = self._product(first, term, changes)
        age, share = product.age_at_entry(term), product.rebate_share
        contract = contract_of(space, product, first.premium, term, age)
        schedule = schedule_of(contract)
        bases = [(weight, *self._basis(name, share)) for weight, name in cases]
        fixed = [(weight, roll) for weight, roll, _ in bases if isinstance(roll, FixedMixRoll)]
        if len(fixed) < len(bases) > 1:
            raise InputError.at("", "funds", "a custom tariff's offer takes one option, not a mix")
        steady = FixedMixRoll.blended(schedule, fixed) if bases[1:] else bases[0][1].under(schedule)
        j, figures = sum(weight * j for weight, _, j in bases), Figures("")
        choices = Choices(first_year_costs=space.settings.method.first_year_costs)
        add_costs(figures, schedule, steady, sorted({1, term}), np.array([j]), choices)
        return Quote(
            annual_impact=figures.costs[-1].annual_impact,
            total_costs=figures.costs[-1].total_costs,
            return_before_costs=figures.return_before_costs,
            return_after_costs=figures.return_after_costs,
            steady_return=j,
            term=term,
            entry_age=age,
            amount=contract.premiums.amount,
            cases={name.id: weight for weight, name in cases},
            run_id=self.run.id,
            approved=first.product in self._approved,
            reservations=self._reservations(first.product),
        )

    def _chosen(self, offer: CaseChoice) -> tuple[int, list[tuple[float, CaseName]]]:
        """Return the offer's term, and the weight and the stored case of each of its funds."""

        def known(key: str, wanted: Any, among: Mapping[Any, Any]) -> Any:
            if wanted is None and len(among) == 1:
                return next(iter(among))
            if wanted not in among:
                cause = f"run {self.run.id} has no {wanted}" if wanted else "this must be stated"
                raise InputError.at("", key, cause + nearest(wanted or "", filter(None, among)))
            return wanted

        if (offer.case is None) == (offer.product is None):
            raise InputError.at("", "case", "give either a case or a product")
        case = self._cases[known("case", offer.case, self._cases)] if offer.case else None
        product = case.product if case else known("product", offer.product, self._terms)
        premium = offer.premium or (case and case.premium)
        premium = known("premium", premium, self._terms[product])
        if not (term := offer.term or (case and case.term)):
            raise InputError.at("", "term", "this must be stated")
        by_option, found = self._terms[product][premium], []
        for fund, weight in offer.funds.items() if offer.funds else [(case and case.option, 1.0)]:
            option, wanted = known("funds", fund, by_option), case.term if case else term
            nearest_term = min(by_option[option], key=lambda one: (abs(one - wanted), one))
            found.append((weight, CaseName(product, premium, nearest_term, option)))
        if abs((total := sum(weight for weight, _ in found)) - 1) > 1e-6:
            raise InputError.at("", "funds", f"the shares add up to {total:.2%}, not to 100%")
        if not self._plan.products[product].standard.is_in_eu:
            raise InputError.at("", "case" if case else "product", "it has no KID")
        return term, found

    def _workspace(self, tax_as_cost: Any) -> Workspace:
        space = self._plan.workspace
        if tax_as_cost is None:
            return space
        if not isinstance(tax_as_cost, bool):
            raise InputError.at("", TAX_AS_COST, f"should be true or false, not {tax_as_cost!r}")
        method = space.settings.method.model_copy(update={"insurance_tax_as_cost": tax_as_cost})
        return replace(space, settings=space.settings.model_copy(update={"method": method}))

    def _product(self, case: CaseName, term: int, changes: Keys) -> Product:
        stored = self._plan.workspace.product_sources[case.product].content
        content = deepcopy({key: value for key, value in stored.items() if key != "texts"})
        content |= {"terms": [term], "premiums": [case.premium]}
        aliases = {"amount": f"{case.premium}_amount", "age": "entry_age"}
        stated = {aliases.get(key, key): key for key in changes}
        if len(stated) < len(changes):
            raise InputError.at("", next(filter(changes.__contains__, aliases)), "it stands twice")
        for key in stated:
            if cause := REFUSED_KEYS.get(".".join(key.split(".")[:2])):
                raise InputError.at("", key, cause)
            if key.partition(".")[0] not in PRODUCT_KEYS:
                raise InputError.at("", key, f"an offer has no such key{nearest(key, _KNOWN)}")
            if any(key in keys for kind, keys in _ONLY_FOR.items() if kind != case.premium):
                raise InputError.at("", key, f"it has no effect on a {case.premium} premium")
        assign_all(content, {key: changes[as_stated] for key, as_stated in stated.items()})
        try:
            product = validated(Product, content, "")
            problems = [Problem("", *one) for one in product.contradictions()]
        except InputError as error:
            problems = error.problems
        if problems:
            raise InputError(one._replace(place=_as_stated(one, stated)) for one in problems)
        return product

    def _read_basis(self, name: CaseName, rebate_share: float) -> tuple[SteadyRoll, float]:
        """Return a stored case's j, and its steady roll with this share of the rebates."""
        (record,), plan = case_records(self.run, case_ids=[name.id]), self._plan
        inputs, product = plan.planned(name).inputs, plan.products[name.product]
        assert inputs
        steady, j = cost_basis(inputs, record.figures)
        if rebate_share != product.rebate_share:
            changed = {name.product: product.model_copy(update={"rebate_share": rebate_share})}
            inputs = Plan(replace(plan.workspace, products=changed)).planned(name).inputs
            assert inputs
            steady, _ = cost_basis(inputs, record.figures)
        return steady, j


def _as_stated(problem: Problem, stated: Mapping[str, str]) -> str:
    """Return the offer's own key for a problem's place, in which a charge has only a position."""
    if problem.place.startswith("charges"):
        return next((key for key in stated if is_about(problem, key.split("."))), problem.place)
    return stated.get(problem.place, problem.place)
