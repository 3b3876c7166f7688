"""Drafts, withdrawals, dates and past days. Expected values are what each test has sent."""

import csv
import io
import json
from datetime import date, datetime
from zipfile import ZipFile

import pytest

from engine.problems import InputError
from engine.publication.people import Person
from flows.texts.release import approval_lines
from tasks.release.approval import approve_run
from tasks.release.delivery import DeliveryRequest, deliver
from tasks.release.revocation import revoke_run
from tasks.release.withdrawal import Selection, order
from tests.data.delivery.stored import DAY, content_of, document, error
from tests.tasks.release.office import PENSION, SAVER, said


def live_of(status):
    return {one.case_id: one for product in status.products for one in product.live}


@pytest.mark.parametrize("takes_drafts", [False, True])
def test_a_draft_never_overtakes_a_final_document(office, takes_drafts):
    office.takes_drafts = takes_drafts
    january = office.approve(office.make())
    draft = office.approve(office.make(draft=True))
    assert f"final ones, of run {january.id}" in said(office.post.deliver(draft.id))
    assert not office.post.deliver().failed
    assert office.told()[2:] == [("valid", PENSION, 2)]
    stages = {(one.draft, one.stage) for one in office.status().products[0].others}
    assert stages == {(False, "replaced"), (True, "approved")}
    # The final version still holds, so the next run keeps it.
    assert {row["version"] for row in office.make().rows("documents")} == {1, 2}


def test_a_draft_of_december_does_not_stop_the_final_documents_of_january(office):
    office.approve(office.make(date(2026, 2, 1)))
    office.change()
    office.approve(office.make(draft=True))
    office.today = date(2026, 2, 1)
    assert not office.post.deliver().failed
    assert office.told()[2:] == [("valid", PENSION, 2)]


def test_a_withdrawal_is_written_into_the_metadata_of_every_version(office):
    def states():
        files = sorted(office.folder.glob("*/*.metadata.json"))
        return [json.loads(file.read_bytes())["status"] for file in files]

    office.publish()
    office.withdraw(PENSION)
    office.post.deliver()
    assert states() == ["withdrawn", "withdrawn", "valid"]
    metadata = json.loads(next(office.folder.glob("pension/*v2.pdf.metadata.json")).read_bytes())
    assert (metadata["reason"], metadata["title"], metadata["version"]) == ("Wrong", "KID", 2)
    order(office.store, Selection([PENSION]), "Compliance", "A mistake", undo=True)
    office.post.deliver()
    assert states() == ["withdrawn", "valid", "valid"]


@pytest.mark.parametrize(("day", "warns"), [(date(2026, 3, 2), False), (date(2026, 3, 3), True)])
def test_new_versions_that_are_approved_over_60_days_late_get_a_finding(office, day, warns):
    run, office.clock = office.make(), datetime(day.year, day.month, day.day)
    text = "\n".join(approval_lines(approve_run(office.store, run, "Compliance")))
    assert ("dated_before_approval" in text, PENSION in text, SAVER in text) == (
        warns,
        warns,
        False,
    )


def test_deliver_refuses_an_ambiguous_latest(desk):
    desk.configure()
    desk.run([document()])
    desk.run([document(version=2)], status="partial")
    with pytest.raises(InputError, match="it could mean the whole run"):
        deliver(DeliveryRequest(workspace=desk.root, run="latest"))


def test_each_decision_says_how_its_name_was_established(desk, monkeypatch):
    monkeypatch.setattr("getpass.getuser", lambda: "anna")
    run = desk.run([document()], findings=[error("leak")])
    approve_run(desk.store, run, Person("Clara", "sign_in"), None, ["leak"], "Known")
    order(desk.store, Selection(["pension"]), "anna", "Wrong")
    revoke_run(desk.courier(approval=True), run, "Bert", "Wrong")
    tables = ("waivers", "approvals", "withdrawal_orders", "revocations")
    rows = [row for table in tables for row in run.rows(table)]
    assert [row["name_basis"] for row in rows] == ["sign_in", "sign_in", "account", "stated"]
    assert {row["account"] for row in rows} == {"anna"}


def test_a_past_day_has_what_was_live_at_its_end(office):
    office.today = date(2026, 2, 1)
    second = office.publish()
    office.today = date(2026, 3, 1)
    office.revoke(second)
    office.withdraw(PENSION)
    office.post.deliver()
    assert office.status(date(2025, 12, 31)).products == []
    days = date(2026, 1, 31), date(2026, 2, 1), date(2026, 2, 28), date(2026, 3, 1)
    found = [live_of(office.status(day)).get(PENSION) for day in days]
    assert [one and one.version for one in found] == [1, 2, 2, None]
    assert (found[2].approved_by, found[2].revocation.reason) == ("Compliance", "Wrong")
    assert "1 version ceased to be live" in office.status(days[1]).notes[0]
    with pytest.raises(InputError, match="has not come"):
        office.status(date(2026, 3, 2))


def test_a_batch_counts_no_earlier_than_the_one_before_it(office):
    office.approve(office.make())
    office.today = date(2026, 2, 1)
    office.post.deliver()
    office.today = date(2026, 1, 10)
    office.withdraw(PENSION)
    office.post.deliver()
    office.today = date(2026, 2, 2)
    status = office.status(date(2026, 1, 20))
    assert live_of(status)[PENSION].version == 1
    assert "the clock was wrong" in status.notes[0]


@pytest.fixture
def published(desk):
    """On DAY, a PDF and a page of one fund's KID went out. A later version is not approved."""
    desk.configure()
    files = [document(f"{PENSION}-world", format=one) for one in ("html", "pdf")]
    run = desk.run([*files, document(SAVER)], findings=[error("leak")], name="=Rente <b>")
    approve_run(desk.store, run, "Clara", None, ["leak"], "Known")
    assert not desk.deliver(approval=True).failed
    desk.run([document(f"{PENSION}-world", 2, draft=True)], name="=Rente <b>")
    return run, files


def test_the_commands_tell_of_a_day_and_hand_it_over(cli, desk, published):
    (run, files), archive = published, desk.root / "enquiry.zip"
    common = "-w", desk.root, "--date"
    assert json.loads(cli("status", "--json", *common, "2024-01-01")[1])["products"] == []
    [one] = json.loads(cli("status", "--json", *common, DAY)[1])["products"][0]["live"]
    pdf = run.rows("documents")[1]
    assert (one["version"], one["sha256"], one["approved_by"]) == (1, pdf["sha256"], "Clara")
    assert pdf["sha256"][:16] in cli("status", *common, DAY)[1]
    code, _, message = cli("hand-over", archive, *common, "2024-01-01")
    assert code == 2 and "--date: no document was live" in message and not archive.exists()

    assert cli("hand-over", archive, "pension", *common, DAY)[0] == 0
    with ZipFile(archive) as handed:
        rows = list(csv.DictReader(io.StringIO(handed.read("approvals.csv").decode())))
        assert [handed.read(row["file"]) for row in rows] == list(map(content_of, files[::-1]))
        assert len(handed.namelist()) == 4
    shown = [rows[0][name] for name in ("approved_by", "name_basis", "waived", "product_name")]
    assert shown == ["Clara", "stated", "leak: Known", "'=Rente <b>"]

    (desk.store.folder / pdf["path"]).write_bytes(b"cut")
    code, _, message = cli("hand-over", archive, *common, DAY)
    assert code == 1 and "priipflow repair" in message
    with ZipFile(archive) as handed:
        assert pdf["path"] not in handed.namelist()


def test_the_page_finds_by_name_links_and_marks(cli, desk, published, page):
    revoke_run(desk.courier(approval=True), published[0], "Bert", "Wrong charge")
    cli("status", "--page", file := desk.root / "pages" / "status.html", "-w", desk.root)
    page.goto(file.as_uri())
    page.locator("#documents input").fill("IE00B4L5Y983")
    rows = page.locator("#documents tbody tr")
    page.wait_for_function("document.querySelectorAll('#documents tbody tr').length == 1")
    assert "=Rente <b>" in rows.inner_text() and "revoked by Bert" in rows.inner_text()
    address = rows.locator("a").evaluate("link => link.href")
    assert address == (desk.store.folder / published[0].rows("documents")[1]["path"]).as_uri()
    assert "draft; not approved" in page.locator("#others tbody").inner_text()


def test_the_page_names_who_withdrew_and_fits_a_phone(cli, desk, published, page):
    order(desk.store, Selection(["*"]), "Bert", "The fund has closed")
    desk.courier(approval=True).deliver(only_withdrawals=True)
    cli("status", "--page", file := desk.root / "status.html", "-w", desk.root)
    phone = page.context.browser.new_page(viewport={"width": 400, "height": 800})
    phone.goto(file.as_uri())
    assert "withdrawn by Bert" in phone.locator("#others tbody").inner_text()
    widths = "all => all.map(one => one.scrollWidth - one.clientWidth)"
    assert set(phone.locator(".scroll").evaluate_all(widths)) == {0}
    phone.close()
