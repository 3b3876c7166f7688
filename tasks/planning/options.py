"""A product's investment options: funds and portfolios, named by id, pattern or list."""

from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from data.funds.entry import FundEntry
from data.workspace.product import Product
from data.workspace.settings import Settings
from engine.findings import Finding, ModelError
from engine.market.funds import Investment
from engine.problems import Problems, nearest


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

    `option_currency` narrows what patterns match.
    """
    chosen, problems = list[str](), Problems()
    for entry in product.options:
        for name in settings.fund_lists.get(entry, (entry,)):
            matches = [name] if name in options else _matching(name, options, product)
            if not matches:
                known = [*options, *settings.fund_lists]
                listed = f" (in the list {entry})" if name != entry else ""
                cause = f"{name}{listed} names no fund, portfolio or list{nearest(name, known)}"
                problems.add(file, "options", cause)
            chosen += matches
    problems.raise_any()
    return list(dict.fromkeys(chosen))


def _matching(pattern: str, options: Mapping[str, Option], product: Product) -> list[str]:
    wanted = product.option_currency
    return sorted(
        name
        for name, option in options.items()
        if fnmatchcase(name, pattern) and (not wanted or option.currency in (wanted, ""))
    )
