"""Holds a run's files and documents against the hashes that were stored with them."""

from pathlib import Path

from data.files.folders import input_files
from data.results.atomic import file_hash
from data.results.schema import RUN_TABLES
from data.results.store import Run, Store, read_parquet
from data.results.versions import REPAIR
from tasks.audit.verification.outcome import Aspect, Verification
from tasks.past.corrections import corrections_since, release_of, unlisted


def check_files(run: Run, result: Verification) -> None:
    hashes = run.manifest["files"]
    if not isinstance(hashes, dict):
        raise ValueError("it lists no files")
    for name, sha256 in hashes.items():
        _check_hash(run.folder, name, sha256, "files", result)
    result.files = len(hashes)
    tables = [run.part(table, 1) for table in RUN_TABLES]
    for file in [*filter(Path.exists, tables), *input_files(run.inputs)]:
        if (name := file.relative_to(run.folder).as_posix()) not in hashes:
            result.add("files", name, "was added: the manifest does not list it")


def check_release(run: Run, result: Verification) -> None:
    """Check that the manifest does not make the run seem older than its tables show it to be."""
    if denied := [name for name in unlisted(run) if name not in corrections_since(run)]:
        cause = f"lacks corrections that every run of {release_of(run)} has: {', '.join(denied)}"
        result.add("files", "manifest.json", cause)


def check_documents(store: Store, run: Run, result: Verification) -> None:
    """Check the documents of every edition, including those that were held back."""
    listed = set[tuple[str, str]]()
    tables = ("documents", "held_documents")
    editions = max(len(list(run.folder.glob(f"{table}*.parquet"))) for table in tables)
    for file in [run.part(table, edition + 1) for edition in range(editions) for table in tables]:
        if not file.exists():
            result.add("documents", file.name, "is missing")
            continue
        with result.attempt("documents", file.name):
            rows = read_parquet(file, columns=["path", "sha256"]).to_pylist()
            listed.update((str(row["path"]), str(row["sha256"])) for row in rows)
    for name, sha256 in sorted(listed):
        _check_hash(store.folder, name, sha256, "documents", result)
    result.documents = len(listed)


def _check_hash(folder: Path, name: str, sha256: str, check: Aspect, result: Verification) -> None:
    cure = f"; {REPAIR}" if check == "documents" else ""
    with result.attempt(check, name):
        if not (folder / name).is_file():
            result.add(check, name, f"is missing{cure}")
        elif file_hash(folder / name) != sha256:
            result.add(check, name, f"was altered: its hash is not the stored one{cure}")
