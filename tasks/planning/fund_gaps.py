"""What the funds on offer lack for these products and languages, by column of the fund list."""

from collections import defaultdict
from collections.abc import Iterator

from data.funds.columns import COLUMNS, OBJECTIVES
from data.funds.entry import FundEntry
from engine.findings import Finding
from engine.phrases import counted, first_few
from engine.priips.documents.kind import wants_whole_kid
from tasks.planning.plan import Plan


def fund_gaps(plan: Plan) -> dict[str, set[str]]:
    """Return the columns that each fund lacks, also where a fallback covers them."""
    gaps = defaultdict(set)
    for id_ in plan.products:
        for fund, column in _gaps_of(plan, id_):
            gaps[fund].add(column)
    return dict(sorted(gaps.items()))


def in_order(gaps: dict[str, set[str]]) -> list[str]:
    """Return the columns that any fund lacks, in the order of the fund list."""
    lacking = set().union(*gaps.values())
    return [column for column in COLUMNS if column in lacking] + sorted(lacking - {*COLUMNS})


def gap_findings(plan: Plan) -> Iterator[Finding]:
    if gaps := fund_gaps(plan):
        message = (
            f"Data is missing for {counted(len(gaps), 'fund')} ({first_few(list(gaps), 3)}): "
            f"{', '.join(in_order(gaps))}. `priipflow fund-gaps` writes a workbook to complete."
        )
        yield Finding("warning", "fund_gaps", message)


def _gaps_of(plan: Plan, product_id: str) -> Iterator[tuple[str, str]]:
    space, product = plan.workspace, plan.products[product_id]
    method, offered = product.method, plan.option_ids(product_id)
    others = product.value("guarantee.protected_fund"), product.value("glide_path.fund")
    for option in filter(None, (*offered, *others, *product.funds)):
        for _, files in plan.holdings(option):
            entry = space.funds[files.id]
            if method.uses_paths and not method.uses_prices:
                columns = list(plan.simulated_fund(entry.id).gaps)
            else:
                columns = files.missing_costs()
                if not method.uses_prices and not entry.values.get("mix"):
                    columns.append("mix")
            yield from ((entry.id, column) for column in columns if entry.can_be_listed)
    languages = space.settings.documents.languages
    described = [one for one in languages if wants_whole_kid(product.texts, one)]
    for entry in filter(None, map(space.funds.get, offered)):
        yield from ((entry.id, OBJECTIVES + one) for one in described if _lacks(entry, one))


def _lacks(entry: FundEntry, language: str) -> bool:
    return entry.can_be_listed and not entry.objectives.get(language, "").strip()
