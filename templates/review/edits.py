"""The changed inputs and documents, as the report's sections and as lines of text."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.phrases import counted, first_few
from engine.priips.documents import DOCUMENT_KINDS
from engine.review.edits import Aspect, DocumentChange, Edits, InputChange
from templates.pages.blocks import (
    Block,
    Column,
    Folded,
    Heading,
    Marked,
    Paragraph,
    Picture,
    SideBySide,
    Table,
)
from templates.review.content import ReviewContent
from templates.review.tables import linked

_ASPECTS: dict[Aspect, str] = {
    "removed": "These documents are no longer made.",
    "added": "These documents are new.",
    "unreadable": "A stored file is missing or altered, so it cannot be compared.",
    "logo": "The logo or another picture has changed.",
    "figures": "Figures in tables or charts have changed.",
    "look": "The words and figures are the same. The date or the layout has changed.",
}


def input_line(change: InputChange) -> str:
    where = ", ".join(filter(None, [change.file, change.key]))
    name = f" ({change.subject})" if change.subject else ""
    said = " ".join(filter(None, [str(Marked(change.words)), change.remark])) or change.status
    return f"{where}{name}: {said}" + (
        f" By {', '.join(change.authors)}." if change.authors else ""
    )


def document_line(change: DocumentChange) -> str:
    count, example = counted(change.documents, "document", ","), change.example
    about = f"{example.name}, {DOCUMENT_KINDS[example.kind].label} {example.language}"
    return f"{'about ' if change.varies else ''}{count}, such as {about}: {_what(change)}"


def edit_sheets(edits: Edits) -> dict[str, Table]:
    inputs, documents = edits.inputs, edits.documents
    return {
        "Inputs": _inputs_table([one for one in inputs if not one.is_routine], "inputs"),
        "Routine inputs": _inputs_table([one for one in inputs if one.is_routine], "routine"),
        "Documents": _documents_table([d for d in documents if not d.is_in_figures], "documents"),
        "Figures in documents": _documents_table(
            [d for d in documents if d.is_in_figures], "figures"
        ),
    }


def edit_blocks(content: ReviewContent, sheets: Mapping[str, Table]) -> Iterator[Block]:
    edits = content.edits
    yield Heading("Changed inputs")
    if not content.edited_since:
        yield Paragraph("No earlier documents are approved, so there is nothing to compare with.")
        return
    what = "what was last approved" if content.needs_approval else "the last documents"
    yield Paragraph(f"Compared with {what}: {'; '.join(content.edited_since)}.")
    yield sheets.get("Inputs") or Paragraph("No key, fund or text has changed.")
    for change in edits.inputs:
        if change.logos:
            yield SideBySide(
                [
                    Picture(caption, *logo) if logo else Paragraph(f"{caption}: none.")
                    for caption, logo in zip(("Logo before", "Logo now"), change.logos, strict=True)
                ]
            )
    if routine := sheets.get("Routine inputs"):
        files = counted(len(routine.rows), "file", ",")
        yield Folded(f"{files} with only new prices or market data, or a new layout", [routine])
    if not content.documents and not content.held_documents:
        return
    yield Heading("Changed documents")
    if not edits.documents:
        yield Paragraph("Every document is the same as before.")
        return
    yield Paragraph(
        f"{counted(edits.changed, 'document', ',')} with a new version. Each change stands here "
        "once, however many documents have it. Removed words are struck out, and added ones are "
        "underlined."
    )
    if "Documents" in sheets:
        yield sheets["Documents"]
    if figures := sheets.get("Figures in documents"):
        yield replace(figures, caption="Where only numbers or dates have changed")


def _what(change: DocumentChange) -> Marked | str:
    return Marked(change.words) if change.words else _ASPECTS[change.aspect]


def _inputs_table(changes: Sequence[InputChange], name: str) -> Table:
    titles = ["Product or fund", "Key", "Before and now", "Remark", "File", "Changed by"]
    rows = [
        (
            one.subject,
            one.key,
            Marked(one.words),
            one.remark or ("Both pictures are below." if one.logos else ""),
            one.file,
            ", ".join(one.authors),
        )
        for one in changes
    ]
    known = titles if any(one.authors for one in changes) else titles[:-1]
    cells = [row[: len(known)] for row in rows]
    return Table(list(map(Column, known)), cells, searchable=True, name=name, stacks=True)


def _documents_table(changes: Sequence[DocumentChange], name: str) -> Table:
    columns = [*map(Column, ("Change", "Under the heading")), Column("Documents", 0)]
    columns += map(Column, ("Products", "Kinds", "For example", "Earlier version"))
    rows = []
    for one in changes:
        example, what = one.example, _what(one)
        if one.varies and one.words:
            what = Marked([*one.words, ("same", "(It varies by document.)")])
        label = f"{example.name}, {DOCUMENT_KINDS[example.kind].label} {example.language}"
        rows.append(
            (
                *(what, one.place, one.documents),
                first_few(one.products, 5, "; ", ","),
                ", ".join(DOCUMENT_KINDS[kind].label for kind in one.kinds),
                linked(label, example.path_after),
                linked(example.path_before and "open", example.path_before),
            )
        )
    return Table(columns, rows, searchable=True, name=name, stacks=True)
