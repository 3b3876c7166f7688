"""Every version of every document. Each is stored once, however many runs it belongs to."""

import hashlib
import os
import re
import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

import pyarrow as pa

from data.results.atomic import file_hash, replacing
from data.results.schema import BATCH, columns
from data.results.store import Row, Store, read_parquet, write_parquet
from engine.content import digest
from engine.problems import InputError

REPAIR = "`priipflow repair` restores it, or says what else to do"
_SUFFIXES = {"fragment": "fragment.html"}
_FILE = pa.struct(columns(format=str, path=str, sha256=str))
VERSIONS = pa.schema(
    [
        *columns(case_id=str, kind=str, language=str, product=str, version=int, date=date),
        # `source_key` is quick to work out and covers the inputs. `content_key` covers what is
        # printed, so it outlasts a change of inputs or code that does not show.
        *columns(source_key=str, content_key=str, held_back=bool, run_id=str),
        *columns(title=str, sri=str, draft=bool, stand_ins=str),
        ("files", pa.list_(_FILE)),
        BATCH.field("findings"),
    ]
)
# A document's case, kind and language.
Identity = tuple[str, str, str]


def file_stem(text: str) -> str:
    """Return a name that any file system allows. If it had to change, a hash keeps it unique."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", text)[:80]
    reserved = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d|versions|held-back", plain, re.IGNORECASE)
    return plain if plain == text and not reserved else f"{plain}~{digest(text)[:8]}"


def described_files(row: Row, contents: Mapping[str, bytes]) -> list[Row]:
    folder, mark = file_stem(row["product"]), f"v{row['version']}"
    if row["held_back"]:
        folder, mark = f"held-back/{folder}", f"{mark}-{row['content_key'][:8]}-{row['date']}"
    stem = f"documents/{folder}/{file_stem(row['case_id'])}.{row['kind']}.{row['language']}"
    return [
        {
            "format": format_,
            "path": f"{stem}.{mark}.{_SUFFIXES.get(format_, format_)}",
            "sha256": hashlib.sha256(content).hexdigest(),
        }
        for format_, content in contents.items()
    ]


def _read(file: Path) -> list[Row]:
    try:
        return list(read_parquet(file, schema=VERSIONS, use_threads=False).to_pylist())
    except InputError as error:
        cause = "this file of versions is damaged; `priipflow repair` makes it again"
        raise InputError.at(file, "", cause) from error


class Versions:
    """The stored versions. Hold the store's `documents` lock, so that no number is given twice."""

    def __init__(self, store: Store) -> None:
        self._output = store.folder
        self._folder = store.folder / "documents" / "versions"

    def of_product(self, product: str) -> dict[Identity, list[Row]]:
        found = defaultdict(list)
        for file in sorted((self._folder / file_stem(product)).glob("*.parquet")):
            for row in _read(file):
                # Where the file system ignores case, two products can share a folder.
                if row["product"] == product:
                    found[row["case_id"], row["kind"], row["language"]].append(row)
        return found

    def registered(self) -> tuple[set[tuple[object, ...]], list[str]]:
        """Return each version's product, identity and number, and the paths of unreadable files."""
        known, unreadable = set[tuple[object, ...]](), []
        names = ("product", "case_id", "kind", "language", "version")
        for file in sorted(self._folder.glob("*/*.parquet")):
            try:
                known.update(tuple(r[n] for n in names) for r in _read(file) if not r["held_back"])
            except InputError:
                unreadable.append(file.relative_to(self._output).as_posix())
        return known, unreadable

    def add(self, rows: Sequence[Row]) -> None:
        """Record versions of one product, after their files have been written."""
        if rows:
            file = self._folder / file_stem(rows[0]["product"]) / f"{uuid.uuid4().hex}.parquet"
            write_parquet(file, pa.Table.from_pylist(list(rows), VERSIONS))

    def write_files(self, row: Row, contents: Mapping[str, bytes]) -> None:
        for file in row["files"]:
            # Waiting for the disk after each file would take longer than making it.
            with replacing(self._output / file["path"], durable=False) as temporary:
                temporary.write_bytes(contents[file["format"]])

    def has_files(self, row: Row, read_them: bool) -> bool:
        """Return whether no file is missing or empty, and with `read_them` whether none differs."""
        return all(self.is_whole(file, read_them) for file in row["files"])

    def is_whole(self, file: Row, read_it: bool) -> bool:
        try:
            if read_it:
                return bool(file_hash(self._output / file["path"]) == file["sha256"])
            # A Path would take longer to build than the disk takes to answer.
            return os.path.getsize(f"{self._output}/{file['path']}") > 0
        except FileNotFoundError:
            return False
