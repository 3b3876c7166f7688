"""Each charge as a number and its basis, for the descriptions of the cost table (Annex VII)."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from engine.contracts.contract import Contract
from engine.market.cover_fund import Crediting
from engine.market.funds import FundCosts

# The number of these bases is an amount of money. That of all others is a rate.
IN_MONEY = ("fixed", "exit_fixed")
# An investment's own costs are on the same money as a charge of the contract, so the two add up.
_SAME_MONEY = {"fund_costs": "fund_assets", "cover_costs": "cover_assets"}
# This basis limits another charge, so it is stated even where it is zero.
LIMIT = "acquisition_kept"
# These bases say something about the other charges, and take nothing themselves.
NOTES = (LIMIT, "tax")
# These bases are taken once a year, or spread over it.
YEARLY = (
    *("fixed", "premium_sum", "guaranteed_sum"),
    *("cover_assets", "fund_assets", "cover_costs", "fund_costs"),
)
RISK_LOADING = "risk_loading"
_PLACES = 10


class Span(NamedTuple):
    """A charge's range from policy year `first` to `last`, which is 0 for the end of the term."""

    low: float
    high: float
    first: int = 1
    last: int = 0


class Charge(NamedTuple):
    """A charge in the cost table's row `kind`. It is spread over so many `years`, if any."""

    kind: str
    basis: str
    spans: tuple[Span, ...]
    years: int = 0

    @property
    def whole(self) -> Span:
        return Span(min(one.low for one in self.spans), max(one.high for one in self.spans))


def charges_of(
    contract: Contract, crediting: Crediting | None, funds: Sequence[FundCosts]
) -> tuple[Charge, ...]:
    """Return the charges of a contract and of all `funds` that it can hold, but none of zero."""
    return _of_tariff(contract, crediting, bool(funds)) + _taken(_fund_charges(funds))


@lru_cache(maxsize=1024)
def _of_tariff(contract: Contract, cover: Crediting | None, has_funds: bool) -> tuple[Charge, ...]:
    own = _contract_charges(contract, bool(cover), has_funds)
    return _taken((*_entry_charges(contract), *own, *(_cover_charges(cover) if cover else ())))


def _taken(charges: Iterable[Charge]) -> tuple[Charge, ...]:
    return tuple(charge for charge in charges if charge.basis == LIMIT or charge.whole.high > 0)


def _each_year(values: Sequence[float], years: int) -> list[float]:
    return [values[min(year, len(values) - 1)] for year in range(years)]


def _charge(kind: str, basis: str, values: Sequence[float], years: int = 1) -> Charge:
    spans, first = [], 1
    for value, run in groupby(round(value, _PLACES) for value in _each_year(values, years)):
        last = first + len(list(run)) - 1
        spans.append(Span(value, value, first, last if last < years else 0))
        first = last + 1
    return Charge(kind, basis, tuple(spans))


def _entry_charges(contract: Contract) -> Iterator[Charge]:
    own, paying = contract.charges, contract.premiums.years
    years = min(own.acquisition_years, paying or 1)
    acquisition = sum(_each_year(own.acquisition, years)) / years
    if paying is None:
        rate = acquisition + own.entry_premium[0] + own.premium[0]
        yield _charge("entry", "single_premium", [rate])
    else:
        yield _charge("entry", "all_premiums", [acquisition])._replace(years=years)
        yield _charge("entry", "each_premium", own.entry_premium, paying)
    kept = _each_year(own.acquisition_kept, contract.years - 1)
    if acquisition and any(share < min(1, n / years) - 1e-9 for n, share in enumerate(kept, 1)):
        yield _charge("entry", LIMIT, kept, len(kept))
    if contract.premiums.tax_is_cost:
        yield _charge("entry", "tax_cost", [contract.premiums.tax])
    if acquisition or any(own.entry_premium + own.premium + own.premium_sum):
        yield _charge("entry", "tax", [contract.premiums.tax])


def _contract_charges(contract: Contract, has_cover: bool, has_funds: bool) -> Iterator[Charge]:
    own, term = contract.charges, contract.years
    yield _charge("exit", "exit_value", own.surrender, term)
    yield _charge("exit", "exit_fixed", own.surrender_fixed, term)
    yield _charge("exit", "exit_premiums", own.surrender_premiums, term)
    if contract.premiums.years:
        yield _charge("management", "each_premium", own.premium, contract.premiums.years)
    bases = ["fixed", "premium_sum", "guaranteed_sum"]
    if has_cover:
        bases.append("cover_assets")
    if has_funds:
        bases.append("fund_assets")
    for basis in bases:
        yield _charge("management", basis, getattr(own, basis), term)
    rates = (_each_year(one, term) for one in (contract.death.rates, contract.death.fair_rates))
    if loadings := [max(0, 1 - fair / rate) for rate, fair in zip(*rates, strict=True) if rate]:
        # With a second mortality table, the loading differs at every age, so it is a range.
        span = Span(round(min(loadings), 3), round(max(loadings), 3))
        yield Charge("management", RISK_LOADING, (span,))


def _cover_charges(cover: Crediting) -> Iterator[Charge]:
    yield _charge("management", "cover_costs", [cover.management_cost + cover.owner_share])
    yield _charge("management", "surplus_kept", [1 - cover.participation])
    yield _charge("transaction", "cover_assets", [cover.transaction_cost])


def _fund_charges(funds: Sequence[FundCosts]) -> Iterator[Charge]:
    for kind in funds[0].by_kind if funds else ():
        rates = [round(fund.by_kind[kind], _PLACES) for fund in funds]
        basis = "fund_costs" if kind == "management" else "fund_assets"
        yield Charge(kind, basis, (Span(min(rates), max(rates)),))


def has_tax(charges: Sequence[Charge] | None) -> bool:
    """Return whether the charges show that the premium includes insurance tax."""
    return any(charge.basis in ("tax", "tax_cost") for charge in charges or ())


def over_options(by_case: Sequence[Sequence[Charge]], kind: str) -> list[Charge]:
    """Return one row's charges. Those that differ with the option become a range."""
    cases = [{one.basis: one for one in charges if one.kind == kind} for charges in by_case]
    merged = []
    for basis in dict.fromkeys(basis for case in cases for basis in case):
        own = [case.get(basis, Charge(kind, basis, (Span(0, 0),))) for case in cases]
        whole = own[0]._replace(spans=tuple(one.whole for one in own)).whole
        merged.append(own[0] if len(set(own)) == 1 else own[0]._replace(spans=(whole,)))
    return merged


def ways_to_state(charges: Sequence[Charge]) -> Iterator[Sequence[Charge]]:
    """Yield the charges in ever shorter forms: as they are, added up by basis, and as ranges."""
    yield charges
    yield (added := _added_up(charges))
    yield [charge._replace(spans=(charge.whole,)) for charge in added]


def _added_up(charges: Iterable[Charge]) -> list[Charge]:
    by_basis: dict[str, Charge] = {}
    for charge in charges:
        basis = _SAME_MONEY.get(charge.basis, charge.basis)
        if first := by_basis.get(basis):
            low, high = charge.whole[:2]
            spans = (
                one._replace(
                    low=round(one.low + low, _PLACES), high=round(one.high + high, _PLACES)
                )
                for one in first.spans
            )
            charge = first._replace(spans=tuple(spans))
        by_basis[basis] = charge._replace(basis=basis)
    return list(by_basis.values())
