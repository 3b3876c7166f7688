"""Who had a hand in a run, and who may approve it. The runs are real, on few paths."""

import os
import shutil
import subprocess
from datetime import date

import pytest

from data.results.store import Store
from engine.problems import InputError
from engine.publication.people import SCHEDULE, Person, four_eyes_objections
from engine.publication.records import Contribution
from tasks.production.running import RenderRequest, RunRequest, produce_run, render_run
from tasks.release.approval import ApprovalRequest, approve
from tasks.release.contributions import contributions_to
from tasks.release.delivery import DeliveryRequest, deliver
from tasks.release.revocation import RevocationRequest, revoke
from tests.data.delivery.stored import document
from tests.tasks.release.office import without_reports  # noqa: F401
from tests.workspaces import CLASSIC, append, edit, one_product

PRODUCT = "products/p.toml"
SETTINGS = """pdf = false
[approval]
four_eyes = true
[delivery.targets.dms]
folder = "dms"
drafts = true"""


class Insurer:
    def __init__(self, root):
        self.root, self.store = root, Store(root / "output")

    def run(self, by, **options):
        return produce_run(RunRequest(workspace=self.root, by=by, workers=1, **options)).run

    def approve(self, run, by):
        """Gives the objections."""
        request = ApprovalRequest(workspace=self.root, run=run.id, by=by, deliver=False)
        summary = approve(request).approval
        assert not summary.errors and not summary.damage
        return "; ".join(summary.objections)

    def change(self, text="# A change"):
        append(self.root / PRODUCT, text)

    def authors(self, run):
        found = contributions_to(self.store, run)
        return {(one.name, one.basis, one.file) for one in found if one.role == "changed"}

    def git(self, *arguments, by="Admin"):
        person = ["-c", f"user.name={by}", "-c", f"user.email={by.split()[0].lower()}@example.com"]
        alone = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
        command = ["git", "-C", self.root.parent, *person, *arguments]
        subprocess.run(command, check=True, capture_output=True, env=alone)

    def commit(self, by, message="Change"):
        self.git("add", "--", ".", ":!*/output/*")
        self.git("commit", "-m", message, by=by)


@pytest.fixture(scope="module")
def approved(tmp_path_factory):
    """A workspace inside a repository, with one approved run."""
    insurer = Insurer(one_product(tmp_path_factory.mktemp("repository") / "w", CLASSIC))
    append(insurer.root / "priipflow.toml", SETTINGS)
    insurer.git("init")
    insurer.commit("Founder")
    assert not insurer.approve(insurer.run("Olga"), "Clara")
    return insurer.root.parent


@pytest.fixture
def insurer(approved, tmp_path):
    return Insurer(shutil.copytree(approved, tmp_path / "repository") / "w")


def test_authors_come_from_git_and_uncommitted_changes_count_to_the_starter(insurer):
    insurer.change()
    insurer.commit("Anna Berg", "Change\n\nCo-authored-by: Bert <b@example.com>")
    append(insurer.root / "cover_funds/germany.toml", "# A change")
    run = insurer.run("Olga")
    assert insurer.authors(run) == {
        ("Anna Berg", "git", PRODUCT),
        ("Bert", "git", PRODUCT),
        ("Olga", "stated", "cover_funds/germany.toml"),
    }
    assert "olga started it" in insurer.approve(run, " olga ")
    assert f"changed {PRODUCT}" in insurer.approve(run, "Berg, Anna")
    assert run.rows("approvals") == []
    assert not insurer.approve(run, "Founder")
    assert run.rows("approvals")[0]["four_eyes"]


@pytest.mark.parametrize("has_git", [True, False])
def test_a_second_run_by_someone_else_launders_nothing(insurer, has_git):
    if not has_git:
        (insurer.root.parent / ".git").rename(insurer.root.parent / "no-git")
    insurer.change()
    insurer.run("Anna", documents=False)
    insurer.change("# More")
    if has_git:
        insurer.commit("Olga")
    run = insurer.run("Olga")
    assert "Anna changed" in insurer.approve(run, "Anna")
    assert not insurer.approve(run, "Clara")
    later = insurer.run("Olga", documents=False)
    assert insurer.authors(later) == set()
    # Without that approval, nobody has checked her change.
    revoke(RevocationRequest(workspace=insurer.root, run=run.id, by="Clara", reason="Unsure"))
    assert "Anna changed" in insurer.approve(later, "Anna")


def test_undoing_an_approved_correction_is_a_change(insurer):
    wrong = (insurer.root / PRODUCT).read_bytes()
    insurer.change("costs.acquisition = 0.01")
    insurer.commit("Bert")
    correction = insurer.run("Olga", only="p-*")
    assert correction.facts["status"] == "partial" and not insurer.approve(correction, "Clara")
    (insurer.root / PRODUCT).write_bytes(wrong)
    insurer.commit("Anna")
    assert "Anna changed" in insurer.approve(insurer.run("Olga", documents=False), "Anna")


def test_nobody_switches_four_eyes_off_alone(insurer):
    edit(insurer.root / "priipflow.toml", "four_eyes = true", "required = false")
    insurer.change("costs.acquisition = 0.01")
    run = insurer.run("Anna")
    assert (
        "awaits approval"
        in deliver(DeliveryRequest(workspace=insurer.root, run=run.id)).problems[0]
    )
    assert "Anna started it" in insurer.approve(run, "Anna")
    assert not insurer.approve(run, "Clara")
    assert not insurer.approve(insurer.run("Anna", documents=False), "Anna")


def test_whoever_renders_with_other_wording_or_wrote_it_cannot_approve(insurer):
    run = insurer.store.run("latest")
    (insurer.root / "wording").mkdir()
    (insurer.root / "wording/en.toml").write_text('heading_scenarios = "Outcomes"', "utf-8")
    insurer.commit("Wanda")
    render_run(RenderRequest(workspace=insurer.root, by="Clara"))
    assert "Clara rendered it" in insurer.approve(run, "Clara")
    assert "Wanda changed wording/en.toml" in insurer.approve(run, "Wanda")
    assert not insurer.approve(run, "Bert")


def test_a_door_supplies_authors_and_sign_ins(insurer):
    insurer.change()
    run = insurer.run(SCHEDULE, documents=False, authors={PRODUCT: [Person("anna", "sign_in")]})
    assert insurer.authors(run) == {("anna", "sign_in", PRODUCT)}
    assert insurer.approve(run, Person("anna", "sign_in"))


def test_a_repository_that_cannot_be_read_is_a_finding(insurer):
    (insurer.root.parent / ".git/config").write_text("[broken", encoding="utf-8")
    insurer.change()
    run = insurer.run("Olga", documents=False, kid_date=date(2026, 1, 2))
    assert "authors_unknown" in {row["code"] for row in run.findings()}
    assert insurer.authors(run) == {("Olga", "stated", PRODUCT)}


def test_the_command_refuses_too_and_a_run_without_a_record_is_refused(cli, desk):
    desk.configure("[approval]\nfour_eyes = true")
    desk.run([document()])
    code, _, message = cli("approve", "latest", "--by", "Clara", "-w", desk.root)
    assert code == 1 and "four eyes: there is no record of who started it" in message
    desk.configure("[approval]\nfour_eyes = true\nrequired = false")
    with pytest.raises(InputError, match="four_eyes needs an approval"):
        approve(ApprovalRequest(workspace=desk.root, run="latest", by="Clara"))


@pytest.mark.parametrize(
    ("starter", "approver", "account", "is_refused"),
    [
        (Person("Jörg Müller"), Person("joerg.mueller@example.com"), "other", True),
        (Person("Jörg Müller"), Person("Jorg Muller"), "other", True),
        (Person("Dr. Jörg Müller"), Person("Herr Müller"), "other", True),
        (Person("Jörg P. Müller"), Person("J. Müller"), "other", True),
        (Person("Jörg"), Person("Jörg Müller"), "other", True),
        (Person("joergmueller"), Person("Jörg Müller"), "other", True),
        (Person("Dr. Jörg Müller"), Person("Dr. Jan Müller"), "other", False),
        (Person("Jörg Müller", "git", "joerg@example.com"), Person("Jörg Berg"), "other", False),
        (Person("Jörg Müller"), Person("jm"), "other", True),
        (Person("Jörg Müller"), Person("Anna Müller"), "jm", False),
        (Person("jm", "account"), Person("Anna"), "jm", True),
        (Person("jm", "account"), Person("Anna"), "anna", False),
        (Person("jm", "account"), Person("Anna", "sign_in"), "jm", False),
    ],
)
def test_who_counts_as_the_same_person(starter, approver, account, is_refused):
    started = Contribution(run_id="r", edition=0, role="started", account="jm", **starter._asdict())
    assert bool(four_eyes_objections(approver, account, [started])) == is_refused
