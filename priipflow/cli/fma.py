"""`priipflow fma`: the condition under which the Austrian standard holds."""

from priipflow.cli.common import (
    HERE,
    DateOption,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    print_findings,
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
    from tasks.operation import DatedRequest
    from tasks.studies.fma import check_fma_condition
    from templates.fma import result_of

    request = DatedRequest(workspace=workspace, output=output, kid_date=date)
    report, page = check_fma_condition(request)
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
    print_findings(report.findings)
    for text in (*report.caveats, report.verdict, f"Table and chart: {page}"):
        console.print(text)
    return 0 if report.holds else 1
