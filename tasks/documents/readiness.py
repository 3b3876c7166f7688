"""What stands between a workspace and final documents, found without computing a case.

It composes the real documents from sketched figures, so it cannot disagree with a run.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from engine.findings import Finding
from engine.methods.priced import PricedCase
from engine.methods.stored import METHODS, stored_name
from engine.phrases import counted, first_few
from engine.priips.documents.kind import wants_whole_kid
from engine.priips.records import (
    MANUFACTURER_TEXTS,
    REQUIRED_PRODUCT_TEXTS,
    CaseRecord,
    MonthlyScenarios,
    OptionRecord,
    ProductRecord,
)
from engine.priips.sketches import sketches
from tasks.planning.contracts import choices_of
from tasks.planning.document_facts import case_charges
from tasks.planning.document_records import option_records, product_record
from tasks.planning.plan import Plan, PlannedCase
from templates.documents.renderer import Renderer, UndatedDocument

# The findings that rest on texts, and not on figures or on the printed page.
_OF_TEXTS = ("missing_element", "character_limit", "template_failed", "funds_own_scenarios")
_NAMED = 5


class Readiness:
    """Tries a plan's documents. `add` every case, and then ask for the `findings`."""

    def __init__(self, plan: Plan, renderer: Renderer) -> None:
        self._plan, self._renderer = plan, renderer
        self._options = {one.option: one for one in option_records(plan)}
        # By product and premium type. Cases that print the same sentences are tried once.
        self._tried: dict[tuple[str, str], dict[Hashable, PlannedCase]] = defaultdict(dict)
        self._alike: dict[tuple[str, Hashable], dict[str, None]] = defaultdict(dict)
        self.draft_reasons: dict[str, None] = {}

    def add(self, case: PlannedCase) -> None:
        option = self._options.get(case.option or "")
        traits = self._method(case), case.term == 1, option and _traits(option)
        self._tried[case.product, case.premium].setdefault(traits, case)
        if case.option:
            self._alike[case.product, (traits[0], traits[2])][case.option] = None

    def findings(self) -> list[Finding]:
        stand_ins: dict[str, set[str]] = defaultdict(set)
        held: dict[tuple[str, str, Finding], dict[str, None]] = defaultdict(dict)
        for document in self._documents():
            stand_ins[document.language].update(document.stand_ins)
            self.draft_reasons.update(dict.fromkeys(document.view.draft_reasons))
            for finding in document.findings:
                if finding.code in _OF_TEXTS:
                    about = document.cases[0].product, document.language, finding
                    held[about].update(self._options_of(document, finding))
        return [
            *self._without_kid(),
            *(found for one in stand_ins.items() for found in _stand_in_findings(*one)),
            *(_held_back(*about, list(options)) for about, options in held.items()),
        ]

    def _documents(self) -> Iterator[UndatedDocument]:
        for (id_, _), tried in self._tried.items():
            product = product_record(self._plan, id_)
            by_term = defaultdict(list)
            for case in tried.values():
                by_term[case.term].append(self._sketched(case))
            for pairs in by_term.values():
                for cases in _groups(product, pairs, len(self._plan.option_ids(id_))):
                    yield from self._renderer.documents(product, cases, self._options, True)
                firsts = [first for first, _ in pairs]
                yield from self._renderer.option_documents(product, firsts, self._options)

    def _method(self, case: PlannedCase) -> str:
        """Return the name of its method. A failing case has the one that it will have if mended."""
        if case.inputs:
            return stored_name(case.inputs)
        name = self._plan.products[case.product].method.name
        return name if name in METHODS else f"{name} windows"

    def _sketched(self, case: PlannedCase) -> list[CaseRecord]:
        plan, name, premiums = self._plan, self._method(case), case.contract.premiums
        product, method = plan.products[case.product], METHODS[name]
        inputs = case.inputs
        is_non_linear = isinstance(inputs, PricedCase) and inputs.prices.risk_free_rate is not None
        shapes = sketches(
            case.contract,
            choices_of(plan.workspace, product, case.term, case.entry_age),
            name,
            method.category or (3 if is_non_linear else 2),
            has_windows=method.names_windows,
            is_funds_own=method.is_funds_own,
        )
        return [
            CaseRecord(
                *(case.case_id, case.product, case.premium, case.term, case.option),
                *(case.standard.name, premiums.amount, premiums.per_year, premiums.years),
                case.entry_age,
                case.contract.charges.has_exit_charge,
                figures,
                case_charges(plan, case) if case.inputs else (),
                (MonthlyScenarios(plan.workspace.kid_date, 1.0, tuple(figures.scenarios)),),
            )
            for figures in shapes
        ]

    def _options_of(self, document: UndatedDocument, finding: Finding) -> dict[str, None]:
        """Return the options that share the document's finding, if it rests on its option."""
        case, kind = document.cases[0], document.document_kind
        if not case.option or not (kind.describes_option or finding in kind.breaches([case])):
            return {}
        return self._alike[case.product, (case.figures.method, _traits(self._options[case.option]))]

    def _without_kid(self) -> Iterator[Finding]:
        for language in self._renderer.languages:
            bare = [
                id_
                for id_, product in self._plan.products.items()
                if product.standard.is_in_eu and not wants_whole_kid(product.texts, language)
            ]
            if bare:
                message = (
                    f"No whole KID is made in {language} for {first_few(bare, _NAMED)}. It needs "
                    f"the product's [texts.{language}]: {', '.join(REQUIRED_PRODUCT_TEXTS)}."
                )
                yield Finding("info", "no_texts", message)


def _traits(option: OptionRecord) -> str:
    """Return all about an option that decides which sentences are printed."""
    past = option.past and (
        option.past.is_made_up,
        option.past.launched is None,
        [option.past.is_before_change(one.year) for one in option.past.complete[:1]],
    )
    texts = option.objectives, option.intended_investor
    languages = [[code for code, text in one.items() if text.strip()] for one in texts]
    named = [bool(one) for one in (option.benchmark, option.past_url, option.scenarios_url)]
    return repr(
        (option.currency, option.made_up_prices, option.comprehension_alert, languages, past, named)
    )


def _groups(
    product: ProductRecord, pairs: Sequence[list[CaseRecord]], options: int
) -> Iterator[list[CaseRecord]]:
    """Yield the sets of cases to try. The options of a generic KID may differ in class or not."""
    yield from map(list, zip(*pairs, strict=True))
    if product.has_generic_kid and options > 1:
        yield [case for pair in pairs for case in pair]


def _stand_in_findings(language: str, keys: set[str]) -> Iterator[Finding]:
    if texts := sorted(keys.intersection(MANUFACTURER_TEXTS) - {"tax_note"}):
        message = (
            f"priipflow.toml, manufacturer.texts.{language}: documents are drafts without "
            f"{', '.join(texts)}."
        )
        yield Finding("warning", "stand_in_wording", message)
    if entries := sorted(keys.difference(texts)):
        message = (
            f"wording/{language}.toml: documents can print {counted(len(entries), 'stand-in')}, "
            f"and are then drafts: {', '.join(entries)}."
        )
        yield Finding("warning", "stand_in_wording", message)


def _held_back(product: str, language: str, finding: Finding, options: list[str]) -> Finding:
    which = f" for {first_few(options, _NAMED)}" if options else ""
    start = f"Product {product}: documents in {language}{which} would be held back."
    return finding._replace(message=f"{start} {finding.message}")
