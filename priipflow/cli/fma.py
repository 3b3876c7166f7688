"""`priipflow fma`: the condition under which the Austrian standard holds."""

from priipflow.cli.common import (
    HERE,
    DateOption,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    output_folder,
    print_json,
    print_table,
)


def fma(
    *,
    date: DateOption = None,
    as_json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> int:
    """Hold the Austrian model against the bootstrap of indices. Exits with 1 if it is above."""
    from data.workspace.loading import load_workspace, relative_to
    from tasks.planning.plan import Plan
    from tasks.studies.fma import fma_report
    from templates.fma import fma_page, result_of

    with relative_to(workspace):
        report = fma_report(Plan(load_workspace(workspace, date)))
    page = output_folder(workspace, output) / "fma" / f"{report.kid_date}.html"
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(fma_page(report), encoding="utf-8")
    if as_json:
        rows = [
            {"cover_fund": one.cover_fund, **row._asdict()}
            | {"model": row.model.estimate, "bootstrap": row.bootstrap.estimate}
            | {"holds": row.holds, "close": row.is_close}
            for one in report.cover_funds
            for row in one.rows
        ]
        findings = [finding._asdict() for finding in report.findings]
        content = {"holds": report.holds, "page": page, "caveats": report.caveats}
        print_json(content | {"rows": rows, "findings": findings})
        return 0 if report.holds else 1
    for one in report.cover_funds:
        cells = [
            (*row[:3], f"{row.model[0]:z.2%}", f"{row.bootstrap[0]:z.2%}", result_of(row))
            for row in one.rows
        ]
        header = ("Asset", "Scenario", "Term", "Model", "Bootstrap", "Result")
        print_table(f"Cover fund {one.cover_fund}: return a year", header, cells, labels=2)
    messages = [f"{finding.severity}: {finding.message}" for finding in report.findings]
    for text in (*messages, *report.caveats, report.verdict, f"Table and chart: {page}"):
        console.print(text)
    return 0 if report.holds else 1
