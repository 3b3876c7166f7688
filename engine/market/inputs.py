"""What a contract's month reads of the market. Each such input is defined once, here.

A contract lists its inputs in `Contract.market_inputs`. The simulation, the trace of a path and the
Solvency II valuation loop over that list, each in a `World` of its own.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Protocol

import numpy as np

from engine.arrays import Floats
from engine.content import Content
from engine.market.cover_fund import Crediting, credited_rates, smoothed_returns
from engine.market.funds import FundCosts, Investment, cash_growth, investment_growth
from engine.market.index import IndexParticipation, index_years
from engine.market.model import MarketModel, Paths
from engine.market.scenarios import DailyNormals

# No fund can have this id.
CASH = "(cash)"


@dataclass(frozen=True)
class Market:
    """The values that rules read of the market, under the names of the rules' parameters.

    The arrays have a value for each path, and for each month or year. `given` holds on every path.
    The `days` give further values by month, but only for one tile at a time.
    """

    by_month: Mapping[str, Floats] = field(default_factory=dict)
    by_year: Mapping[str, Floats] = field(default_factory=dict)
    given: Mapping[str, float] = field(default_factory=dict)
    days: DailyNormals | None = None

    def __or__(self, other: "Market") -> "Market":
        return Market(
            {**self.by_month, **other.by_month},
            {**self.by_year, **other.by_year},
            {**self.given, **other.given},
            self.days or other.days,
        )

    def parts(self, months: int) -> Iterator["Market"]:
        """Yield the tiled market with its days drawn: whole if it has none, or tile by tile."""
        if not self.days:
            yield self
            return
        monthly = replace(self, days=None)
        for tile in range(len(next(iter(self.by_month.values())))):
            own = monthly.each(itemgetter(slice(tile, tile + 1)))
            yield own | Market(self.days.of_tile(tile, months))

    def each(self, change: Callable[[Floats], Floats]) -> "Market":
        """Return the market with `change` applied to each of its arrays, its days included."""
        if self.days:
            tiles, months, _ = next(iter(self.by_month.values())).shape
            drawn = [self.days.of_tile(tile, months) for tile in range(tiles)]
            days = {n: np.concatenate([one[n][:, :months] for one in drawn]) for n in drawn[0]}
            return (replace(self, days=None) | Market(days)).each(change)
        by_month = {name: change(values) for name, values in self.by_month.items()}
        by_year = {name: change(values) for name, values in self.by_year.items()}
        return Market(by_month, by_year, self.given)

    def after(self, years: int) -> "Market":
        """Return the market without its first years. Its arrays must be `[time, path]`."""
        by_month = {name: values[12 * years :] for name, values in self.by_month.items()}
        by_year = {name: values[years:] for name, values in self.by_year.items()}
        return Market(by_month, by_year, self.given)


class World(Protocol):
    """The paths on which inputs are grown: a KID's main or stress simulation, or a valuation's.

    All arrays are tiled. `has_random_surplus` is false where the cover fund credits only its
    guaranteed rate, or where nothing has any volatility.
    """

    model: MarketModel
    paths: Paths
    days: DailyNormals
    has_random_surplus: bool

    def fund_growth(self, fund: Investment, is_shared: bool) -> Floats:
        """Return a fund's monthly factors after its costs. A shared fund serves many options."""

    def volatility(self, fund: Investment) -> float:
        """Return the volatility with which a fund moves within a month."""

    def credited_rates(self, crediting: Crediting) -> Floats:
        """Return the rate that the cover fund credits in each year."""

    def cover_growth(self, crediting: Crediting) -> Floats:
        """Return the cover fund's monthly factor in each year."""

    def kept(self, key: Hashable, compute: Callable[[], Floats]) -> Floats:
        """Return what `compute` gives. The world may keep it for other contracts with this key."""


@dataclass(frozen=True)
class Tile:
    """The one tile of a simulation that holds a path which is to be traced."""

    model: MarketModel
    paths: Paths
    is_stressed: bool
    number: int = 0


@dataclass(frozen=True)
class MarketInput:
    """One thing that a month reads of the market. `key` is the product key that supplies it."""

    name: str
    key: str

    def source(self, backing: "Backing") -> Content | None:
        """Return what the input is grown from, or None where the contract has nothing for it.

        Contracts whose inputs have equal sources are rolled over one market. An input that depends
        on the paths alone keeps this empty source.
        """
        return Content()

    def grown(self, backing: "Backing", world: World) -> Market:
        """Return the values that the rules read."""
        raise NotImplementedError

    def traced(self, backing: "Backing", tile: Tile) -> dict[str, Floats]:
        """Return the simulated series from which a workbook's formulas rebuild those values."""
        raise NotImplementedError


@dataclass(frozen=True)
class FundInput(MarketInput):
    """A fund, which gives the rules `<name>_growth` and `<name>_floor`.

    Where the product names no fund for it, it holds the fund of the input `stand_in`.
    """

    title: str
    stand_in: str = ""

    def source(self, backing: "Backing") -> Investment | None:
        return backing.funds.get(self.name) or backing.funds.get(self.stand_in)

    def grown(self, backing: "Backing", world: World) -> Market:
        fund = backing.held[self.name]
        growth = world.fund_growth(fund, is_shared=fund is not backing.funds.get(OPTION.name))
        return Market({f"{self.name}_growth": growth}, given={f"{self.name}_floor": fund.floor})

    def traced(self, backing: "Backing", tile: Tile) -> dict[str, Floats]:
        """Return the monthly factors of each holding before its costs and floor, by its name.

        Where a fund manages its floor, the factors of cash follow under the name `CASH`.
        """
        growth = {}
        for _, fund in backing.held[self.name].holdings:
            bare = Investment.of(replace(fund, costs=FundCosts(), floor=0.0))
            growth[fund.name] = investment_growth(bare, tile.model, tile.paths, tile.is_stressed)
            if fund.manages_floor:
                growth[CASH] = cash_growth(tile.model, tile.paths, tile.is_stressed)
        return growth


class CoverInput(MarketInput):
    """The cover fund, which gives the rules `cover_growth`."""

    def source(self, backing: "Backing") -> Crediting | None:
        return backing.crediting

    def grown(self, backing: "Backing", world: World) -> Market:
        assert backing.crediting
        return Market(by_year={"cover_growth": world.cover_growth(backing.crediting)})

    def traced(self, backing: "Backing", tile: Tile) -> dict[str, Floats]:
        """Return the smoothed returns R(1), R(2) and so on. The stress scenario needs none."""
        assert backing.crediting
        if tile.is_stressed:
            return {}
        returns = smoothed_returns(backing.crediting.assets, tile.model, tile.paths)
        return {"smoothed_return": returns}


class IndexInput(MarketInput):
    """The payoff that the cover fund's surplus buys, which gives the rules `index_gain`."""

    def source(self, backing: "Backing") -> IndexParticipation | None:
        return backing.index if backing.crediting else None

    def grown(self, backing: "Backing", world: World) -> Market:
        index, crediting = backing.index, backing.crediting
        assert index and crediting
        # The payoff is bought at its mean, so without volatility it only gives the surplus back.
        if not world.has_random_surplus:
            return Market(given={"index_share": 0.0})

        def gains() -> Floats:
            rates = world.credited_rates(crediting), crediting.guaranteed_rate
            return index_years(index, world.model, world.paths, *rates)[1]

        key = index.fingerprint, crediting.fingerprint
        return Market(by_year={"index_gain": world.kept(key, gains)})

    def traced(self, backing: "Backing", tile: Tile) -> dict[str, Floats]:
        """Return the index's monthly returns, and each year's cap and mean payoff."""
        index, crediting = backing.index, backing.crediting
        assert index and crediting
        if tile.is_stressed:
            return {}
        returns = smoothed_returns(crediting.assets, tile.model, tile.paths)
        rates = credited_rates(crediting, returns), crediting.guaranteed_rate
        market, _ = index_years(index, tile.model, tile.paths, *rates)
        return dict(zip(("index_return", "index_cap", "payoff_mean"), market, strict=True))


class DaysInput(MarketInput):
    """The funds' moves within a month: `day_1` to `day_21`, `day_mean` and `<name>_volatility`."""

    def grown(self, backing: "Backing", world: World) -> Market:
        given = {f"{name}_volatility": world.volatility(one) for name, one in backing.held.items()}
        return Market(given=given, days=world.days)

    def traced(self, backing: "Backing", tile: Tile) -> dict[str, Floats]:
        """Return each day's standard normals, and their mean."""
        return DailyNormals(tile.model.seed).of_tile(tile.number, tile.paths.months)


def investment_volatility(investment: Investment, stress: bool = False) -> float:
    """Return the weighted mean of the volatilities that the funds state."""
    return sum(
        weight * fund.volatility * (fund.stress_scale if stress else 1)
        for weight, fund in investment.holdings
    )


COVER = CoverInput("cover", "cover_fund")
INDEX = IndexInput("index", "index")
DAYS = DaysInput("days", "guarantee.rebalancing")
# The customer chooses the option from those that its key lists. Any other key names one fund.
OPTION = FundInput("option", "options", "Option")
PROTECTED = FundInput("protected", "guarantee.protected_fund", "Protected fund", OPTION.name)
GLIDE = FundInput("glide", "glide_path.fund", "Glide path's fund")


@dataclass(frozen=True)
class Backing:
    """A contract's market inputs, and what one case or policy supplies for them.

    `funds` are those that the product and the customer have named, by the name of their input.
    """

    inputs: tuple[MarketInput, ...]
    funds: Mapping[str, Investment]
    crediting: Crediting | None
    index: IndexParticipation | None

    @property
    def sources(self) -> dict[MarketInput, Content]:
        """The inputs that are supplied, each with what it is grown from."""
        return {one: source for one in self.inputs if (source := one.source(self))}

    @property
    def held(self) -> dict[str, Investment]:
        """The fund that each fund input holds, which may be that of its stand-in."""
        funds = (one for one in self.inputs if isinstance(one, FundInput))
        return {one.name: fund for one in funds if (fund := one.source(self))}

    @property
    def key(self) -> tuple[tuple[str, str], ...]:
        """A value that is equal for all contracts that can be rolled over one market."""
        return tuple((one.name, source.fingerprint) for one, source in self.sources.items())

    def market(self, world: World) -> Market:
        """Return all that the month reads in this world."""
        market = Market()
        for one in self.sources:
            market |= one.grown(self, world)
        return market
