"""Finds what a run is to be held against in words, and gathers how it differs from that."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from data.results.store import Row, Run, Store
from data.review.document_changes import DocumentComparison, pages_of
from data.review.edition import Edition
from data.review.input_changes import input_changes
from data.review.key_figures import matches, selected
from data.review.names import Names
from engine.priips.documents import DOCUMENT_KINDS
from engine.priips.documents.kind import About
from engine.publication.people import BASIS_WORDS
from engine.publication.records import Contribution, DocumentKey
from engine.review.edits import Edits, InputChange
from tasks.release.contributions import contributions_to
from tasks.release.index import approvals_only
from tasks.release.ledger import records_of

# The editions to compare with, each with those of its documents that count. None means all.
Reference = Mapping[Edition, Collection[DocumentKey] | None]


@dataclass(frozen=True)
class LastApproved:
    """`reference` has the version of each document that was last approved before an edition.

    `products` says of each edition which products a person approved it for. It is empty where
    approval is off, and `reference` then has the last versions that were made.
    """

    reference: Reference
    products: Mapping[Edition, Collection[str]]


def last_approved(store: Store, edition: Edition) -> LastApproved:
    """Return what the last approvals before this edition saw."""
    runs, run = {one.id: one for one in store.runs()}, edition.run
    earlier = approvals_only(run, list(runs.values())[: list(runs).index(run.id)])
    # The run's own earlier edition may be approved, if it was rendered again.
    own = [row for row in run.standing_approvals() if (row["edition"] or 0) < edition.number]
    given = [(a.run_id, a.product, a.edition) for i in earlier.runs for a in earlier.approvals[i]]
    given += [(run.id, row["product"], row["edition"] or 0) for row in own]
    numbers = {(run_id, product): number for run_id, product, number in given}
    last = {product: Edition(runs[run_id], number) for run_id, product, number in given}
    present = {run_id: one.edition for run_id, one in earlier.runs.items()}

    sources: dict[DocumentKey, tuple[str, int, str]] = {}
    for key, version in earlier.released(run.kid_date).items():
        number = numbers[version.run_id, version.product] if earlier.needs_approval else None
        sources[key] = version.run_id, number or present[version.run_id], version.product
    for one in {one for one in last.values() if one.run == run}:
        approved = {product for product, its in last.items() if its == one}
        if run.facts["status"] != "partial":
            sources = {key: its for key, its in sources.items() if its[2] not in approved}
        pages = ((key, row["product"]) for key, row in pages_of(one).items())
        sources |= {key: (run.id, one.number, id_) for key, id_ in pages if id_ in approved}
    documents, products = defaultdict(set), defaultdict(set)
    for key, (run_id, number, product) in sources.items():
        documents[run_id, number].add(key)
        if (run_id, product) in numbers:
            products[run_id, number].add(product)
    for product, one in last.items():
        products[one.run.id, one.number].add(product)
    return LastApproved(
        {Edition(runs[id_], number): keys for (id_, number), keys in documents.items()},
        {Edition(runs[id_], number): ids for (id_, number), ids in products.items()},
    )


def edits_between(
    store: Store, reference: Reference, after: Edition, is_wanted: Callable[[Row], bool]
) -> Edits:
    """Return how an edition differs. Only the documents whose rows are wanted are compared."""
    names = Names(*(one.run for one in reference), after.run)
    comparison = DocumentComparison(store.folder, after, names)
    new = {key: row for key, row in pages_of(after).items() if is_wanted(row)}
    held, known = pages_of(after, "held_documents"), set[DocumentKey]()
    inputs: dict[InputChange, None] = {}
    for before, keys in reference.items():
        inputs |= dict.fromkeys(input_changes(before, after))
        if after.number:
            pages = pages_of(before)
            old = {
                k: row for k, row in pages.items() if (keys is None or k in keys) and is_wanted(row)
            }
            # A document that is held back is not given up, and has its own finding.
            comparison.add(before, {k: row for k, row in old.items() if k not in held}, new)
            known.update(old)
    if any(before.number for before in reference):
        comparison.add_new(row for key, row in new.items() if key not in known)
    people = [one for one in contributions_to(store, after.run) if one.edition <= after.number]
    authors = _authors(store, people, [one.run for one in reference], after.run)
    return Edits(
        tuple(replace(one, authors=tuple(authors.get(one.file, ()))) for one in inputs),
        tuple(comparison.changes()),
        comparison.changed,
        comparison.read,
        tuple(dict.fromkeys(f"{c.role} by {_person(c)}" for c in people if c.role != "changed")),
    )


def _authors(
    store: Store, own: list[Contribution], earlier: list[Run], run: Run
) -> Mapping[str, Collection[str]]:
    """Return by file who changed it. A run records that only since the last approved one."""
    since = min((one.position for one in earlier), default=run.position)
    between = [one for one in store.runs() if since < one.position < run.position]
    approved = (one for one in between if one.standing_approvals())
    found = defaultdict[str, dict[str, None]](dict)
    for one in [*(c for older in approved for c in records_of(older, Contribution)), *own]:
        if one.file:
            found[one.file][_person(one)] = None
    return found


def _person(one: Contribution) -> str:
    return f"{one.name} ({BASIS_WORDS[one.basis]})"


def within(run: Run, *patterns: str | None) -> Callable[[Row], bool]:
    """Return a test of whether a document is about the cases of a run that match the patterns."""
    if not any(patterns):
        return lambda row: True
    cases = selected(run.table("cases", columns=["case_id", "product", "option"]), *patterns)
    chosen = {(row["product"], row["option"]) for row in cases.to_pylist()}
    owned = {key.case_id for key in pages_of(Edition.present(run))}

    def is_wanted(row: Row) -> bool:
        if all(matches(row["case_id"], pattern) for pattern in filter(None, patterns)):
            return True
        is_of_option = DOCUMENT_KINDS[row["kind"]].about is About.ONE_OPTION
        return (
            is_of_option and row["case_id"] in owned and (row["product"], row["option"]) in chosen
        )

    return is_wanted
