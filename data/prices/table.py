"""Reads one history from a table of prices, heeding its other columns and its titles."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from data.files.cells import InputSheet, cell_at, cell_text, quoted
from data.files.headers import one_line
from data.files.input_table import InputTable
from data.prices import columns as kinds
from data.prices.columns import MAY_BE_PAID, PLAIN_NAMES, PRICES, currencies_in, meaning
from data.prices.currency import price_currency
from data.prices.distributions import Payments, payments_elsewhere, payments_in
from data.prices.rows import EURO, MADE_UP, PriceHistory, PriceRows, read_rows
from engine.market.observed import HIGHEST_YIELD, with_distributions, yearly_yield
from engine.problems import InputError
from engine.review.price_quality import listed

_ISSUE_TITLE = re.compile(r"ausgabepreis|issue price|offer price", re.IGNORECASE)
_REDEMPTION_TITLE = re.compile(r"cknahme|redemption|\bbid\b|\bnav\b", re.IGNORECASE)
_OTHER_TITLE = re.compile(
    r"\bin (?:%|prozent|per ?cent)|\b(?:daily|monthly) returns|renditen\b|fondsvolumen(?!:? ?\d)",
    re.IGNORECASE,
)
_PAYING_TITLE = re.compile(
    r"ausschüttend(?!\W{0,3}nein)|\bdistributing|\(dist\)|kursindex|price index"
    r"|index level ?: ?price",
    re.IGNORECASE,
)
_FIGURE = re.compile(r"[-+]?[0.,]*[1-9][\d.,:/]* ?(?:[%€$]|[A-Z]{3})?")
# A column with numbers in fewer of its rows holds events, and not a series.
_SPARSE = 0.3
_NEVER_ISSUE = "the issue price is never taken"


@dataclass
class PriceTable:
    """A table with its column of `dates`. `others` are the file's other sheets."""

    table: InputTable
    dates: int
    others: Sequence[InputSheet] = ()

    @cached_property
    def meanings(self) -> dict[int, str | None]:
        """The meaning of each column that holds anything, other than that of the dates."""
        table = self.table
        return {
            at: meaning(parts)
            for at, parts in enumerate(table.parts)
            if at != self.dates and (parts[-1:] or any(table.texts(at)))
        }

    def columns(self, *names: str | None) -> list[int]:
        return [at for at, name in self.meanings.items() if name in names]

    def _named(self, *names: str) -> dict[int, str]:
        return {at: name for at, name in self.meanings.items() if name and name in names}

    @cached_property
    def price(self) -> int:
        table = self.table
        own = self._own_prices()
        by_rank = ([at for at in own if self.meanings[at] == one] for one in PRICES)
        found = next(filter(None, by_rank), [])
        if found[1:]:
            found = [at for at in found if currencies_in(table.header[at]) == {EURO}] or found
        if found[1:]:
            named = ([at for at in found if table.keys[at] == name] for name in PLAIN_NAMES)
            found = next(filter(None, named), found)
        if found[1:]:
            cause = f"the column {table.header[found[0]]} is there twice, or more often"
            raise self._refusal(cause)
        if not found and list(self.meanings.values()) != [None]:
            cause = "no column is known to hold the redemption price or the NAV"
            raise self._refusal(f"{cause}; {_NEVER_ISSUE}" if self.columns(kinds.ISSUE) else cause)
        at = found[0] if found else next(iter(self.meanings))
        said = table.claims(table.header[at])
        is_vague = self.meanings[at] in (None, "price", "value", "last")
        if is_vague and _ISSUE_TITLE.search(said) and not _REDEMPTION_TITLE.search(said):
            raise self._refusal("it seems to hold issue prices, not redemption prices")
        return at

    def _own_prices(self) -> list[int]:
        """Return the fund's own columns of prices, in euros where the table has a choice."""
        table, found = self.table, self.columns(*PRICES)
        found = [at for at in found if not kinds.BENCHMARK.search(table.header[at])] or found
        owners = {kinds.owner(table.parts[at]) for at in found} - {()}
        if len(owners) > 1:
            names = listed(sorted(map(" ".join, owners)))
            raise self._refusal(f"it has the prices of {names}, and only one can be read")
        currencies = {at: currencies_in(table.header[at]) for at in found}
        if {EURO} not in currencies.values():
            return found
        return [
            at for at in found if currencies[at] <= {EURO} or self.meanings[at] == kinds.ADJUSTED
        ]

    def _refusal(self, cause: str, price: int | None = None) -> InputError:
        named = {self.dates: "date"} | self._named(kinds.DISTRIBUTION, kinds.CURRENCY)
        if price is None:
            return self.table.refusal(cause, named, ["price"])
        return self.table.refusal(cause, named | {price: "price"})

    @cached_property
    def is_yfinance(self) -> bool:
        """Whether yfinance wrote the table. Its Close is adjusted, unless there is an Adj Close."""
        return {"close", "dividends", "stock_splits"} <= set(self.table.keys)

    @property
    def is_adjusted(self) -> bool:
        return self.meanings[self.price] == kinds.ADJUSTED or self.is_yfinance

    def history(self) -> PriceHistory:
        table = self.table
        rows = self._rows_of_one_fund()
        currency = price_currency(rows, self.meanings, self.price, self.others)
        taken = {self.dates: "date", self.price: "price"} | self._named(kinds.CURRENCY)
        why = dict.fromkeys(self.columns(kinds.ISSUE), _NEVER_ISSUE)
        why |= dict.fromkeys(self.columns(None), "is not understood")
        self._question_columns(rows)
        rows.drop_filled_weekends()
        paid: Payments = {}
        if self.is_adjusted:
            included = self.columns(kinds.DISTRIBUTION, kinds.SPLIT)
            why |= dict.fromkeys(included, "the price is adjusted")
            says_so = self.meanings[self.price] == kinds.ADJUSTED
            if not says_so and payments_in(table, self.dates, self.meanings):
                text = "Close is taken to include the Dividends, as yfinance writes it"
                rows.note("price_distributions", text)
        else:
            taken |= self._named(kinds.DISTRIBUTION, kinds.EX_DATE)
            paid = self._payments(rows, currency)
            self._reinvest(rows, paid)
        for doubt in self._title_doubts(bool(paid)) if table.is_questioned else ():
            rows.note("title_doubtful", doubt)
        table.account(taken, why, rows.left)
        above = (cell for row in table.sheet.rows[: table.header_number] for cell in row)
        return rows.history(currency, "", any(MADE_UP in cell_text(one).lower() for one in above))

    def _rows_of_one_fund(self) -> PriceRows:
        """Read the rows, and refuse a sheet that holds a second table or a second fund."""
        table, dates = self.table, self.dates
        table.refuse_half_converted(dates)
        for at in self.meanings:
            if table.labels[at] == table.labels[dates] and table.texts(at) != table.texts(dates):
                cause = "it has two columns of dates, and so two tables"
                raise table.refusal(cause, {}, ["date", "price"])
        table.refuse_table_above({dates: "date", self.price: "price"})
        rows = read_rows(table, dates, self.price)
        for index in rows.left:
            said = {meaning((one_line(cell),)) for cell in table.rows[index]}
            if kinds.date_column(table.rows[index]) is not None and said.intersection(PRICES):
                cause = f"another table begins in {table.place(index)}; end this one with last_row"
                raise self._refusal(cause, self.price)
        for at in self.columns(kinds.FUND):
            if len(funds := rows.distinct(at)) > 1:
                cause = f"it holds several funds ({listed(funds)}); give each a file of its own"
                raise table.header_error(cause)
        return rows

    def _payments(self, rows: PriceRows, currency: str) -> Payments:
        table = self.table
        paid = payments_in(table, self.dates, self.meanings)
        headings = [str(cell_at(table.written, at)) for at in self.columns(kinds.DISTRIBUTION)]
        if not paid:
            funds = [one for at in self.columns(kinds.FUND) for one in rows.distinct(at)]
            paid, headings, doubts = payments_elsewhere(table.sheet, self.others, funds)
            for doubt in doubts:
                rows.note("sheet_unread", doubt)
        if paid and (others := currencies_in(" ".join(headings)) - {currency or EURO}):
            cause = f"its distributions are in {min(others)}, and its prices in {currency or EURO}"
            raise table.header_error(f"{cause}; give both in one currency")
        for at in () if paid else self.columns(None):
            notes = [text for text in table.texts(at) if MAY_BE_PAID.search(text)]
            if 0 < len(notes) < _SPARSE * len(rows.prices):
                cause = f"a cell says {quoted(notes[0])}; give the amounts a column distribution"
                raise self._refusal(cause, self.price)
        return paid

    def _question_columns(self, rows: PriceRows) -> None:
        table, unread = self.table, []
        for at in self.columns(None, kinds.SPLIT):
            figures = [text for text in table.texts(at) if _FIGURE.fullmatch(text)]
            if at == self.price or not figures:
                continue
            name = table.header[at] or "one without a heading"
            if self.is_adjusted:
                if self.meanings[at] is None:
                    unread.append(name)
            elif self.meanings[at] == kinds.SPLIT:
                if any(not re.fullmatch(r"1(?:[.,]0*)?", text) for text in figures):
                    raise self._refusal(f"{name} has splits; supply adjusted prices", self.price)
            elif MAY_BE_PAID.search(name) or (
                table.parts[at] and len(figures) < _SPARSE * len(rows.prices)
            ):
                cause = (
                    f"the column {name} is not understood, and may hold distributions; "
                    "head it distribution if it has the amount paid on each ex-date"
                )
                raise self._refusal(cause, self.price)
            else:
                unread.append(name)
        if unread:
            rows.note("column_unread", f"these columns are not read: {listed(unread)}", "info")

    def _reinvest(self, rows: PriceRows, paid: Payments) -> None:
        first, last = min(rows.prices), max(rows.prices)
        if not (paid := {day: amount for day, amount in paid.items() if first < day <= last}):
            return
        if len(paid) > 2 and (share := yearly_yield(rows.prices, paid)) > HIGHEST_YIELD:
            cause = (
                f"its distributions come to {share:.0%} of the price a year; each must stand once, "
                "on its ex-date, and in the unit of the price"
            )
            raise self._refusal(cause, self.price)
        rows.prices = with_distributions(rows.prices, paid)
        days = listed(list(map(str, sorted(paid))))
        rows.note("price_distributions", f"distributions are reinvested: {days}", "info")

    def _title_doubts(self, has_payments: bool) -> Iterator[str]:
        table = self.table
        title = table.claims(table.header[self.price])
        if (other := _OTHER_TITLE.search(title)) and len(self.meanings) == 1:
            yield f"it says {other[0]!r}, but is read as prices"
        if "index" in table.labels[self.price].casefold() and self.columns("nav", kinds.REDEMPTION):
            yield f"{table.header[self.price]} is taken as the fund's, and not its NAV"
        facts = (
            cell_text(cell) for sheet in self.others for row in sheet.rows[:40] for cell in row[:2]
        )
        said = " ".join([title, *(fact for fact in facts if len(fact) < 20)])
        if (paying := _PAYING_TITLE.search(said)) and not has_payments and not self.is_adjusted:
            yield f"it says {paying[0]!r}, but has no distributions to reinvest"
