from priipflow.cli.common import HERE, OutputOption, WorkspaceOption, console, error_console


def repair(*, workspace: WorkspaceOption = HERE, output: OutputOption = None) -> int:
    """Restore stored documents that are missing or damaged, and the register of their versions."""
    from engine.phrases import counted
    from tasks.documents.repair import repair_documents
    from tasks.operation import Request

    result = repair_documents(Request(workspace=workspace, output=output))
    outcome = "" if result.notes or result.problems else " Nothing is damaged."
    console.print(
        "\n".join([f"Checked {counted(result.checked, 'file')}.{outcome}", *result.notes])
    )
    for problem in result.problems:
        error_console.print(problem)
    return int(bool(result.problems))
