"""What the parts of one document are built from, and the phrases and figures that they share."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from decimal import Decimal

from engine.findings import Finding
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
        self.knows_charges = all(case.charges is not None for case in cases)
        # A tariff's list of exit charges may begin only after this term.
        self.has_exit_charge = any(
            case.has_exit_charge
            and (case.charges is None or any(one.kind == "exit" for one in case.charges))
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
            "period": "",
        }
        self._common["period"] = self.period = self.say("years", years=self.case.term)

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

    def text(self, key: str, **values: object) -> str:
        """Return the product's or manufacturer's own text, or else the wording's entry."""
        if key in self.texts:
            if blank_in(self.texts[key]):
                self.stand_ins.add(key)
            return self.texts[key]
        return self.say(key, **values) if key in self.wording.phrases else ""

    def paragraphs(
        self, key: str, style: TextStyle = "plain", lead: str = "", **values: object
    ) -> list[TextBlock]:
        return self.split(key, self.text(key, **values), style, lead)

    def joined(self, *blocks: TextBlock, element: str = "") -> list[TextBlock]:
        """Join short statements into one paragraph, unless one of them has several."""
        elements = [block.element for block in blocks]
        if not blocks or len(set(elements)) < len(elements):
            return list(blocks)
        text = " ".join(block.text for block in blocks)
        return [
            replace(blocks[0], element=element if element in elements else elements[0], text=text)
        ]

    def split(
        self, key: str, text: str, style: TextStyle = "plain", lead: str = ""
    ) -> list[TextBlock]:
        label = self.say(lead) if lead and text else ""
        return [
            TextBlock(key, paragraph, style, "" if index else label)
            for index, paragraph in enumerate(paragraphs_of(text))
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

    def _range(
        self, values: _Numbers, rounding: Callable[[float], Decimal], show: Callable[[Decimal], str]
    ) -> FigureCell:
        """Return one figure, or the range of several. If one is missing, the whole cell is."""
        known = []
        for value in values:
            if value is None or not math.isfinite(value):
                return MISSING
            known.append(value)
        low = rounding(min(known))
        high = rounding(max(known)) if len(known) > 1 else low
        if low == high:
            return FigureCell(show(low), float(low))
        return FigureCell(
            self.say("range", low=show(low), high=show(high)), float(low), float(high)
        )

    def variant(self) -> str:
        """Return the premium type and the term, in words."""
        return f"{self.say(f'{self.case.premium}_premium')}, {self.period}"

    def example_investment(self) -> str:
        case = self.case
        amount = self.money([case.amount], round_premium).text
        if not self.is_regular:
            return self.say("single_investment", amount=amount)
        paying = case.premium_years if case.premium_years != case.term else None
        return self.say(
            "regular_investment",
            amount=amount,
            instalments=case.premiums_per_year,
            years=paying or 0,
        )
