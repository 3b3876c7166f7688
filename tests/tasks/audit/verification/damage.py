"""Alters a stored run, as an accident or a careless hand would."""

import json

import pyarrow as pa
import pyarrow.parquet as pq

from data.results.atomic import file_hash


def rewrite(run, name, edit):
    table = run.table(name)
    pq.write_table(pa.Table.from_pylist(edit(table.to_pylist()), table.schema), run.part(name, 1))


def change(run, name, column, edit):
    """One value of the first row."""
    rewrite(run, name, lambda rows: [rows[0] | {column: edit(rows[0][column])}, *rows[1:]])


def edit_manifest(run, edit):
    file = run.folder / "manifest.json"
    manifest = json.loads(file.read_text(encoding="utf-8"))
    edit(manifest)
    file.write_text(json.dumps(manifest), encoding="utf-8")


def rehash(run):
    """So that only the recomputation can tell."""

    def edit(manifest):
        manifest["files"] = {name: file_hash(run.folder / name) for name in manifest["files"]}

    edit_manifest(run, edit)
    (run.folder.parents[1] / "results.duckdb").unlink(missing_ok=True)
