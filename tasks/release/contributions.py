"""Finds out who had a hand in a run, and reads that back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

from data.results.store import Run, Store
from data.workspace.authors import GitError, History, history_of
from data.workspace.snapshot import changed_inputs, input_hashes
from engine.findings import Finding
from engine.publication.life import Life
from engine.publication.people import SCHEDULE, Person
from engine.publication.records import Contribution
from tasks.release.ledger import account, life_under, records_of


class Authorship(NamedTuple):
    """The `records` still lack their run's id. `commit` is the workspace's, if it has one."""

    records: list[Contribution]
    commit: str | None
    findings: list[Finding]


@dataclass(frozen=True)
class Starter:
    """The person who starts a run or a rendering of this workspace.

    `authors` are those of changed files that the door knows, by the file's path in the workspace.
    """

    workspace: Path
    person: Person
    authors: Mapping[str, Sequence[Person]] = field(default_factory=dict)

    def of_run(self, store: Store, inputs: Path) -> Authorship:
        """Return who starts a run of these inputs, and who changed them since the last approval."""
        runs = store.runs()
        life, hashes = life_under(inputs, runs), input_hashes(inputs)
        if not (approved := life.last_approved(list(life.runs.values()))):
            return self._found("started", 0, hashes, None, runs)
        since = runs[[one.id for one in runs].index(approved.id) :]
        changed: dict[str, str | None] = {}
        # Undoing a correction that was approved for some products is a change too.
        for run in since:
            editions = [one.edition for one in life.approvals[run.id] if one.edition]
            if editions or run.id == approved.id:
                design = run.design(min(editions, default=run.edition))
                changed |= {n: hashes.get(n) for n in changed_inputs(inputs, run.inputs, design)}
        return self._found("started", 0, changed, since[0], since)

    def of_rendering(self, store: Store, run: Run, edition: int) -> Authorship:
        """Return who makes an edition, and who made its design differ from the run's own."""
        runs, hashes, own = (
            store.runs(),
            input_hashes(run.design(edition)),
            input_hashes(run.inputs),
        )
        # The copy of a design holds only the settings, the wording and the templates.
        names = {*hashes, *(name for name in own if name.startswith(("wording/", "templates/")))}
        changed = {
            name: hashes.get(name) for name in sorted(names) if hashes.get(name) != own.get(name)
        }
        return self._found("rendered", edition, changed, run, runs[runs.index(run) :])

    def _found(
        self,
        role: Literal["started", "rendered"],
        edition: int,
        changed: Mapping[str, str | None],
        base: Run | None,
        runs: list[Run],
    ) -> Authorship:
        """`changed` has the hash of each file that differs from `base`, the first of the `runs`."""
        history, findings = self._history(changed, base)
        own = Contribution(
            run_id="", edition=edition, role=role, account=account(), **self.person._asdict()
        )
        found, earlier = [own], [one for run in runs for one in records_of(run, Contribution)]
        unapproved = runs[-1].id if runs and runs[-1] != base else None
        for file, sha256 in changed.items():
            change = replace(own, role="changed", file=file, sha256=sha256)
            of_file = [one for one in earlier if one.file == file]
            # A change stays its author's, whoever runs it next and whatever is added to it.
            carried = [one for one in of_file if one.sha256 == sha256 or one.run_id == unapproved]
            named = list(self.authors.get(file, ()))
            is_known = named or any(
                one.sha256 == sha256 and one.basis != SCHEDULE.basis for one in of_file
            )
            named += [Person(name, "git", email) for name, email in history.authors.get(file, ())]
            found += [replace(change, **one._asdict(), account=None) for one in named]
            found += [
                replace(one, run_id="", position=0, edition=edition, sha256=sha256)
                for one in carried
            ]
            if not is_known and (file in history.uncommitted or not named):
                found.append(change)
        return Authorship(list(dict.fromkeys(found)), history.commit, findings)

    def _history(
        self, files: Mapping[str, object], base: Run | None
    ) -> tuple[History, list[Finding]]:
        since = (base.facts.get("commit"), base.facts["started_at"]) if base else (None, None)
        try:
            return history_of(self.workspace, files, *since), []
        except GitError as error:
            message = (
                f"The workspace is in a repository, but its authors cannot be read: {error}. "
                f"Every change is counted to {self.person.name}."
            )
            return History(None, {}, set(files)), [Finding("warning", "authors_unknown", message)]


def contributions_to(store: Store, run: Run, life: Life | None = None) -> list[Contribution]:
    """Return who started and rendered a run, and who changed its inputs since the last approval.

    The list is empty for a run of a release that did not record this. Where an earlier run has
    lost its approval since, the authors of that run's changes count as well.
    """
    runs = store.runs()
    earlier = runs[: runs.index(run)]
    revoked = [one for one in earlier if one.files("revocations")]
    found = records_of(run, Contribution)
    if found and revoked:
        life = life or life_under(run.inputs, runs)
        approved = life.last_approved([life.runs[one.id] for one in earlier])
        for one in revoked:
            if not approved or life.is_newer(one.id, approved.id):
                found += [own for own in records_of(one, Contribution) if own.role == "changed"]
    return found
