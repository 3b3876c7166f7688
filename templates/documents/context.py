"""What the parts of one document are built from, and the phrases and figures that they share."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from decimal import Decimal
from functools import partial

from engine.findings import Finding
from engine.priips.disclosures import SMALLEST_COST, is_charged
from engine.priips.documents.kind import DocumentKind
from engine.priips.records import (
    CaseRecord,
    ManufacturerRecord,
    OptionRecord,
    ProductRecord,
)
from engine.priips.rounding import round_charge, round_cost, round_percent, round_premium
from engine.standards import STANDARDS
from templates.documents.demo_marks import DemoMarks
from templates.documents.numbers import local_format
from templates.documents.view import (
    BULLET,
    Fact,
    FigureCell,
    Part,
    Subheading,
    TextBlock,
    TextStyle,
    YearColumn,
)
from templates.documents.wording import Wording, blank_in, one_line, paragraphs_of

MISSING = FigureCell("–")
_Numbers = Iterable[float | None]
# The parts that `Context.once` has built, each with its stand-ins, counted texts and findings.
Shared = dict[object, tuple[Part, set[str], dict[str, str], list[Finding]]]


class Context:
    """One document in the making. A generic KID has several cases, and prints their ranges."""

    def __init__(
        self,
        kind: DocumentKind,
        manufacturer: ManufacturerRecord,
        product: ProductRecord,
        cases: Sequence[CaseRecord],
        options: Mapping[str, OptionRecord],
        wording: Wording,
        demo: DemoMarks,
        shared: Shared,
    ) -> None:
        self.demo, self._shared = demo, shared
        self.kind, self.manufacturer, self.product = kind, manufacturer, product
        self.cases, self.case = cases, cases[0]
        self.figures = [case.figures for case in cases]
        self.options = [
            options.get(case.option) or OptionRecord(case.option, case.option)
            for case in cases
            if case.option
        ]
        self.option = kind.option(self.options)
        self.wording, self.language = wording, wording.language
        territory = STANDARDS[product.standard].territory
        self.format = local_format(self.language, territory, wording.territory)
        self.is_regular = self.case.premium == "regular"
        self.is_for_life = product.runs_to_age is not None
        self.knows_charges = all(case.charges is not None for case in cases)
        # A tariff's list of exit charges may begin only after this term.
        self.has_exit_charge = any(
            case.has_exit_charge and (case.charges is None or is_charged(product, case, "exit"))
            for case in cases
        )
        self.stand_ins: set[str] = set()
        # The part of an element that its limit applies to, where that is not all of it.
        self.counted: dict[str, str] = {}
        self.findings: list[Finding] = []
        self.texts = {
            key: text
            for texts in (manufacturer.texts, product.texts)
            for key, text in texts.get(self.language, {}).items()
            if text.strip()
        }
        self.product_name = one_line(self.texts.get("name", product.name))
        self._common: dict[str, object] = {
            "manufacturer": one_line(manufacturer.name),
            "website": manufacturer.website,
            "phone": manufacturer.phone,
            "email": manufacturer.email,
            "address": ", ".join(filter(None, map(one_line, manufacturer.address.splitlines()))),
            "product": self.product_name,
            "option": one_line(self.option.name) if self.option else "",
            "currency": product.currency,
            "term": self.case.term,
            "regular": self.is_regular,
            "for_life": self.is_for_life,
            "period": "",
        }
        self._common["period"] = self.period = self.say("years", years=self.case.term)
        self.holding_period = self.say("period_for_life") if self.is_for_life else self.period

    def say(self, key: str, **values: object) -> str:
        """Return the wording's entry, filled in. One that fails is a finding, and leaves a gap."""
        phrase = self.wording.phrases[key]
        if phrase.is_stand_in:
            self.stand_ins.add(key)
        if phrase.is_fixed:
            return phrase.source
        try:
            return phrase.filled(
                *[values[n] if n in values else self._common[n] for n in phrase.variables]
            )
        except Exception as error:  # The user's Jinja can raise anything.
            self.error("template_failed", f"{self.wording.file}, {key}: {error}")
            return ""

    def once(self, build: Callable[["Context"], Part]) -> Part:
        """Build a part once for all documents of this case and language, which share it."""
        if (made := self._shared.get(build)) is None:
            own = copy(self)
            own.stand_ins, own.counted, own.findings = set(), {}, []
            made = self._shared[build] = build(own), own.stand_ins, own.counted, own.findings
        part, stand_ins, counted, findings = made
        self.stand_ins |= stand_ins
        self.counted |= counted
        self.findings += findings
        return part

    def error(self, code: str, message: str) -> None:
        self.findings.append(Finding("error", code, message))

    def text(self, key: str, slot: str = "", **values: object) -> str:
        """Return the product's or manufacturer's own text, or else the wording's entry.

        That is the entry of the same key, unless this kind of contract has a `slot` of its own.
        """
        if key in self.texts:
            return self.own(key, self.texts[key])
        slot = slot or key
        return self.say(slot, **values) if slot in self.wording.phrases else ""

    def own(self, key: str, text: str) -> str:
        """Return a text of the user's. One with an unfilled blank makes the document a draft."""
        if blank_in(text):
            self.stand_ins.add(key)
        return text

    def paragraphs(
        self, key: str, style: TextStyle = "plain", lead: str = "", slot: str = "", **values: object
    ) -> list[TextBlock]:
        return self.split(key, self.text(key, slot, **values), style, lead)

    def joined(self, *blocks: TextBlock, element: str = "") -> list[TextBlock]:
        """Join short statements into one paragraph, unless one of them has several or a list."""
        elements = [block.element for block in blocks]
        has_list = any(block.text.startswith(BULLET) for block in blocks)
        if not blocks or has_list or len(set(elements)) < len(elements):
            return list(blocks)
        text = " ".join(block.text for block in blocks)
        return [
            replace(blocks[0], element=element if element in elements else elements[0], text=text)
        ]

    def split(
        self, key: str, text: str, style: TextStyle = "plain", lead: str = ""
    ) -> list[TextBlock]:
        label, paragraphs = self.say(lead) if lead and text else "", paragraphs_of(text)
        if label and paragraphs and paragraphs[0].startswith(BULLET):
            # A run-in heading stands above a list, not in its first item.
            paragraphs = ("", *paragraphs)
        return [
            TextBlock(key, paragraph, style, "" if index else label)
            for index, paragraph in enumerate(paragraphs)
        ]

    def subheading(self, key: str) -> Subheading:
        return Subheading(key, self.say(key))

    def fact(self, element: str, text: str) -> Fact:
        return Fact(element, self.say(f"label_{element}"), one_line(text))

    def exit_columns(self, years: Iterable[int]) -> tuple[YearColumn, ...]:
        return tuple(YearColumn(self.say("exit_after", years=year), year) for year in years)

    def money(
        self,
        amounts: _Numbers,
        rounding: Callable[[float], Decimal] = round_cost,
        currency: str = "",
    ) -> FigureCell:
        unit = currency or self.product.currency
        return self._range(amounts, rounding, lambda amount: self.format.money(amount, unit))

    def percent(self, rates: _Numbers, places: int = 1) -> FigureCell:
        return self._range(rates, lambda rate: round_percent(rate, places), self.format.percent)

    def rate(self, rates: _Numbers) -> FigureCell:
        """Return a tariff's rate with all its digits."""
        return self._range(rates, round_charge, self.format.percent)

    def cost(self, amounts: _Numbers) -> FigureCell:
        """Return a cost in money. One that exists is never printed as 0."""
        show = partial(self.format.money, currency=self.product.currency)
        return self._range(amounts, round_cost, show, Decimal(1))

    def impact(self, rates: _Numbers) -> FigureCell:
        """Return a cost in per cent. One that exists is never printed as 0."""
        return self._range(rates, round_percent, self.format.percent, Decimal("0.1"))

    def _range(
        self,
        values: _Numbers,
        rounding: Callable[[float], Decimal],
        show: Callable[[Decimal], str],
        least: Decimal | None = None,
    ) -> FigureCell:
        """Return one figure, or the range of several. If one is missing, the whole cell is.

        A cost that rounds to 0 is said to be less than `least`.
        """
        known = []
        for value in values:
            if value is None or not math.isfinite(value):
                return MISSING
            known.append(value)

        def printed(value: float) -> tuple[Decimal, str]:
            rounded = rounding(value)
            if least and not rounded and value >= SMALLEST_COST:
                return rounded, self.say("less_than", figure=show(least))
            return rounded, show(rounded)

        high, text = printed(max(known))
        low, first = printed(min(known)) if len(known) > 1 else (high, text)
        if low == high:
            return FigureCell(text, float(high))
        if high == least and not low and min(known) >= SMALLEST_COST:
            return FigureCell(self.say("up_to", figure=text), float(low), float(high))
        return FigureCell(self.say("range", low=first, high=text), float(low), float(high))

    def variant(self) -> str:
        """Return the premium type and the term, in words."""
        premium, paying = self.say(f"{self.case.premium}_premium"), self._paying_years()
        if paying:
            period = self.say("years", years=paying)
            premium = self.say("premium_term", premium=premium, paying=period)
            return f"{premium}, {self.say('label_term')} {self.holding_period}"
        return f"{premium}, {self.holding_period}"

    def _paying_years(self) -> int:
        """Return the years of regular premiums where they differ from the term, or else 0."""
        years = self.case.premium_years if self.is_regular else None
        return years if years and years != self.case.term else 0

    def example_investment(self) -> str:
        case = self.case
        amount = self.money([case.amount], round_premium).text
        if not self.is_regular:
            return self.say("single_investment", amount=amount)
        return self.say(
            "regular_investment",
            amount=amount,
            instalments=case.premiums_per_year,
            years=self._paying_years(),
        )
