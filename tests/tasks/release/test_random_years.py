"""Random sequences of all that an office does, against a plain model and a plain receiver."""

import json
import os
import random
import shlex
from contextlib import contextmanager, suppress
from datetime import date, timedelta

import pytest

from tests.tasks.release.office import PENSION, SAVER, Killed, Office, Receiver, kill_at, said

WEIGHTS = {"change": 3, "run": 4, "approve": 5, "revoke": 2, "withdraw": 1, "deliver": 4}
WEIGHTS |= {"outage": 1, "kill": 3, "back_up": 1, "restore": 1, "wait": 4, "set_clock": 3}
WEIGHTS |= {"trial": 2, "draft": 2}
# More seeds are run by hand, as in PRIIPFLOW_TEST_SEEDS=100.
SEEDS = int(os.environ.get("PRIIPFLOW_TEST_SEEDS", "2"))


def identity(row):
    return row["case_id"], row["version"], row["sha256"]


def month_of(day):
    return str(day.replace(day=1))


def months_in(content):
    return json.loads(content.decode().split("|")[1])


class Year:
    def __init__(self, office, seed, monkeypatch):
        self.office, self.receiver = office, Receiver(office.folder)
        self.dice, self.monkeypatch = random.Random(seed), monkeypatch
        # The model: each run's documents, who is approved, and what may never be live again.
        self.documents, self.approved, self.withdrawn, self.revoked = {}, set(), set(), set()
        self.had = set()
        # Each run's figure; those ever approved, by month; and by month what the receiver got.
        self.figures, self.approved_figures, self.published = {}, set(), {}
        # What the receiver held at the end of each day.
        self.held = {office.today - timedelta(days=1): set()}
        office.figures, office.takes_drafts = {PENSION: 0}, seed % 2 == 1
        self.run(office.today)
        self.approve()
        self.deliver()
        self.check_status()
        self.back_up()

    def change(self):
        self.office.change(self.dice.choice([PENSION, SAVER]))

    def wait(self):
        self.office.today += timedelta(days=self.dice.choice([1, 30, 60]))

    def set_clock(self):
        """Mostly back. The model knows no clock, so this must change nothing."""
        self.office.clock += timedelta(minutes=self.dice.choice([-2, -5, -90, -(10**6), 10**5]))

    def run(self, day=None, draft=False):
        if not day and self.dice.random() < 0.7:
            self.change()
        day = day or self.office.today + timedelta(self.dice.choice([0, 0, 30]))
        run = self.office.make(day, draft)
        self.documents[run] = set(map(identity, run.rows("documents")))
        self.figures[run] = month_of(day), self.office.figures[PENSION], draft
        if not self.is_behind() and not self.office.post.cut_off():
            self.check_published_months(run)

    def trial(self):
        """A change is tried without documents, and undone. Nobody approves it."""
        with self.undone():
            self.office.change(PENSION)
            self.office.make(trial=True)

    def draft(self):
        """A change is run on few paths, and approved. No final document may wait for that."""
        due = self.due()
        with self.undone():
            self.office.change(PENSION)
            self.run(self.office.today, draft=True)
        self.approve(newest=True)
        assert self.office.takes_drafts or self.due() == due

    @contextmanager
    def undone(self):
        before = dict(self.office.contents), dict(self.office.figures)
        yield
        self.office.contents, self.office.figures = before

    def due(self):
        return sorted(self.office.post.preview(None, False, ()).planned)

    def check_published_months(self, run):
        """A month's row is the last one that went out for it, of a run that is still approved."""
        [path] = [row["path"] for row in run.rows("documents") if row["case_id"] == PENSION]
        table = months_in((self.office.store.folder / path).read_bytes())
        stored = {one.id: one for one in self.office.store.runs()}
        for month, senders in self.published.items():
            if month < month_of(run.kid_date) and stored.get(senders[-1]) in self.approved:
                assert table[month] == self.figures[stored[senders[-1]]][1]

    def approve(self, newest=False):
        runs = [run for run in self.office.store.runs() if run.edition]
        run = self.office.approve(runs[-1] if newest else self.dice.choice(runs[-2:]))
        self.approved.add(run)
        self.approved_figures.add(self.figures[run])

    def allowed(self):
        return set().union(*(self.documents[run] for run in self.approved))

    def revoke(self, run=None):
        stored = [one for one in self.office.store.runs() if one in self.approved]
        if not (run := run or (stored and self.dice.choice(stored[-2:]))):
            return
        self.take_in()
        lines = self.office.revoke(run)
        self.approved.discard(run)
        self.decisions.append((self.revoke, run))
        for line in lines:
            if line.startswith("  priipflow withdraw"):
                for case_id in shlex.split(line)[2:-2]:
                    self.withdraw(case_id)
        self.revoked |= self.documents[run] - self.allowed()

    def withdraw(self, case_id=None):
        case_id = case_id or self.dice.choice([PENSION, SAVER])
        self.take_in()
        self.office.withdraw(case_id)
        self.decisions.append((self.withdraw, case_id))
        self.withdrawn |= {one for one in self.allowed() | self.had if one[0] == case_id}

    def is_behind(self):
        post = self.office.post
        with post.connect("dms") as remote:
            found = post.unrecorded(remote, "dms", post.life())
        return bool({one.batch for one in found} - {one.batch for one in post.cut_off().values()})

    def take_in(self):
        if self.is_behind():
            assert not self.office.post.take_in().failed

    def deliver(self):
        text = said(self.office.post.deliver())
        if "--take-in" in text or "move it away" in text:
            assert not self.receiver.collect() or "move it away" in text
            for file in self.office.folder.glob("*/*.pdf*"):
                file.unlink()
            self.take_in()
            text = said(self.office.post.deliver())
        assert "dms failed" not in text
        self.collect()
        if not self.is_behind():
            live = set(map(identity, self.receiver.live.values()))
            assert not live & (self.withdrawn | (self.revoked - self.allowed()))

    def outage(self):
        away = self.office.folder.rename(self.office.root / "away")
        self.office.post.deliver()
        assert not self.office.folder.exists()
        away.rename(self.office.folder)

    def kill(self):
        with self.monkeypatch.context() as patch, suppress(Killed):
            kill_at(self.dice.randrange(3, 16), patch)
            self.office.post.deliver()

    def back_up(self):
        self.office.back_up()
        self.decisions, self.approved_then = [], set(self.approved)
        self.withdrawn_then = set(self.withdrawn)

    def restore(self):
        """As the manual says: what was revoked or withdrawn since is decided again."""
        self.office.restore()
        self.approved, decisions, self.decisions = set(self.approved_then), self.decisions, []
        stored = self.office.store.runs()
        # What was never sent and is lost may be made, and approved, anew.
        self.withdrawn = self.withdrawn_then | (self.withdrawn & self.had)
        self.revoked &= self.had
        for decide, what in decisions:
            if decide == self.withdraw or (what in stored and what in self.approved):
                decide(what)

    def collect(self):
        for entry, before in self.receiver.collect():
            assert identity(entry) in self.allowed() - self.withdrawn
            assert date.fromisoformat(entry["valid_from"]) <= self.office.today
            if before:
                assert identity(entry) != identity(before), "it was sent twice"
                assert entry["valid_from"] >= before["valid_from"]
                assert before["draft"] or not entry["draft"]
            if entry["case_id"] == PENSION:
                self.check_figures(entry)
            dates = {str(run.kid_date) for run in self.approved}
            assert identity(entry) in self.had or entry["valid_from"] in dates
            self.had.add(identity(entry))

    def check_figures(self, entry):
        """Each month's figure was approved, and in a final document it is no draft's."""
        table = months_in(self.receiver.contents[PENSION, entry["version"]])
        for month, figure in table.items():
            assert {(month, figure, False), (month, figure, entry["draft"])} & self.approved_figures
        if not entry["draft"]:
            self.published.setdefault(max(table), []).append(entry["run_id"])

    def check_status(self):
        today = self.office.today
        self.held[today] = set(map(identity, self.receiver.live.values()))
        first = min(self.held)
        past = first + timedelta(self.dice.randrange((today - first).days + 1))
        for day in (None, self.dice.choice([past, *self.held])):
            live = [one for product in self.office.status(day).products for one in product.live]
            expected = self.held[max(one for one in self.held if one <= (day or today))]
            assert {(one.case_id, one.version, one.sha256) for one in live} == expected
            stored = {run.id for run in self.office.store.runs() if run in self.approved}
            assert all(one.approved_by for one in live if day and one.run_id in stored)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_receiver_holds_what_was_meant_and_status_knows_it(tmp_path, monkeypatch, seed):
    year = Year(office := Office(tmp_path, monkeypatch), seed, monkeypatch)
    for step in year.dice.choices(list(WEIGHTS), list(WEIGHTS.values()), k=40):
        getattr(year, step)()
        year.collect()
        year.check_status()
    # Whatever went before, a correction gets out.
    office.today += timedelta(days=31)
    year.take_in()
    for case_id in (PENSION, SAVER):
        office.change(case_id)
    year.run(office.today)
    year.approve(newest=True)
    year.deliver()
    held = {key[0]: year.receiver.contents[key] for key in year.receiver.versions().items()}
    assert {case: text.decode().split("|")[0] for case, text in held.items()} == office.contents
