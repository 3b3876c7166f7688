"""A product's investment options: funds and portfolios, named by id, pattern or list."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from data.funds.entry import FundEntry
from data.workspace.product import Product
from data.workspace.settings import Settings
from engine.findings import Finding, ModelError
from engine.market.fund_rules import management_cost
from engine.market.funds import Investment
from engine.problems import Problems, nearest

LEAVE_OUT = "!"


@dataclass(frozen=True)
class Option:
    id: str
    name: str
    holdings: tuple[tuple[float, FundEntry], ...]
    objectives: Mapping[str, str]
    isin: str = ""
    currency: str = ""

    @cached_property
    def investment(self) -> Investment:
        """The option as Category 4 models it.

        Raises `ModelError` if one of its funds lacks a value.
        """
        funds = [(weight, entry.fund) for weight, entry in self.holdings if entry.fund]
        if len(funds) < len(self.holdings):
            raise ModelError(" ".join(entry.failure or "" for _, entry in self.holdings).strip())
        return Investment(tuple(funds))

    @property
    def findings(self) -> list[Finding]:
        return [finding for _, entry in self.holdings for finding in entry.findings]


def rebated(entry: FundEntry, share: float) -> FundEntry:
    """Return the fund as a tariff holds it that passes on only this share of its rebate."""
    if share == 1 or not entry.values.get("rebate"):
        return entry
    values, fund = entry.values | {"rebate": share * entry.values["rebate"]}, entry.fund
    if fund:
        fund = replace(fund, costs=replace(fund.costs, management=management_cost(values)))
    return replace(entry, values=values, fund=fund)


def all_options(
    funds: Mapping[str, FundEntry], settings: Settings, file: Path
) -> dict[str, Option]:
    """Return all funds and portfolios by id. `file` is the settings file, for messages."""
    options = {
        name: Option(name, e.name, ((1.0, e),), e.objectives, e.isin or "", e.currency or "")
        for name, e in funds.items()
    }
    problems = Problems()
    for name, portfolio in settings.portfolios.items():
        if name in funds:
            problems.add(file, f"portfolios.{name}", "a fund has this id already")
        for fund in sorted(portfolio.weights.keys() - funds.keys()):
            cause = f"there is no fund {fund}{nearest(fund, funds)}"
            problems.add(file, f"portfolios.{name}.weights", cause)
        weights = sorted(portfolio.weights.items())
        holdings = tuple((weight, funds[id_]) for id_, weight in weights if weight and id_ in funds)
        objectives = {str(language): text for language, text in portfolio.objectives.items()}
        options[name] = Option(name, portfolio.name, holdings, objectives)
    for name in sorted(settings.documents.options.keys() - options.keys()):
        cause = f"there is no fund or portfolio {name}{nearest(name, options)}"
        problems.add(file, f"documents.options.{name}", cause)
    benchmarks = {str(entry.values.get("benchmark") or "") for entry in funds.values()}
    for name in sorted(settings.documents.benchmark_names.keys() - benchmarks):
        cause = f"no fund has the benchmark {name}{nearest(name, benchmarks - {''})}"
        problems.add(file, f"documents.benchmark_names.{name}", cause)
    for name in sorted(settings.fund_lists.keys() & options.keys()):
        problems.add(file, f"fund_lists.{name}", "a fund or portfolio has this id already")
    problems.raise_any()
    return options


def options_of(
    product: Product, file: Path, options: Mapping[str, Option], settings: Settings
) -> list[str]:
    """Return the ids of a product's options, in its order and each once.

    `option_currency` narrows what patterns match. An entry that begins with ! leaves out what it
    names, wherever it stands in the product's options, or in a list from that list.
    """
    problems = Problems()

    def chosen(entries: Sequence[str], within: str = "") -> list[str]:
        taken, left_out = list[str](), set[str]()
        for entry in entries:
            name = entry if entry in options else entry.removeprefix(LEAVE_OUT)
            if name in settings.fund_lists and not within:
                matches = chosen(settings.fund_lists[name], f" (in the list {name})")
            elif not (matches := [name] if name in options else _matching(name, options, product)):
                hint = nearest(name, [*options, *settings.fund_lists])
                cause = f"{entry}{within} names no fund, portfolio or list{hint}"
                problems.add(file, "options", cause)
            if name == entry:
                taken += matches
            else:
                left_out.update(matches)
        kept = [name for name in dict.fromkeys(taken) if name not in left_out]
        if left_out and not kept:
            cause = f'nothing is left{within}; name what to leave out from, as in ["*", "!bonds"]'
            problems.add(file, "options", cause)
        return kept

    ids = chosen(product.options)
    problems.raise_any()
    return ids


def _matching(pattern: str, options: Mapping[str, Option], product: Product) -> list[str]:
    wanted = product.option_currency
    return sorted(
        name
        for name, option in options.items()
        if fnmatchcase(name, pattern) and (not wanted or option.currency in (wanted, ""))
    )
