"""The demo's report, used as its reader would use it."""

import pytest

from data.results.store import Store
from data.review.changes import changes_between
from data.review.key_figures import key_figures
from data.review.published import read_published
from data.workspace.demo import write_demo
from tasks.production.review import write_review
from tasks.release.baseline import baseline_of
from tests.producing import produce
from tests.tasks.production.insurer import moderate
from tests.tasks.production.last_year import KID_DATE


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    root = tmp_path_factory.mktemp("demo")
    write_demo(root)
    return root, Store(root / "output")


def column(page, table, title):
    position = page.locator(f"#{table} th").all_text_contents().index(title) + 1
    return page.locator(f"#{table} td:nth-child({position})").all_text_contents()


def test_the_demos_table_of_last_year_is_what_the_demo_gives_for_last_year(demo):
    root, store = demo
    run = produce(root, store.folder, KID_DATE)
    before = baseline_of(store, run).figures
    changes = changes_between(before, key_figures(run), run.table("failures"))
    advice = "after a change to the demo, run: python -m tests.tasks.production.last_year"
    assert set(changes["status"].to_pylist()) == {"unchanged"}, advice


@pytest.mark.browser
def test_the_report_opens_offline_and_compares_with_last_year(demo, page):
    root, store = demo
    run = produce(root, store.folder)
    review, values, trouble = write_review(store, run), moderate(run), []
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("request", lambda sent: sent.url.startswith("file:") or trouble.append(sent.url))
    page.context.set_offline(True)
    page.goto(review.path.as_uri())

    assert page.locator("h2").first.text_content() == "What needs a decision"
    assert page.locator(".note.error").count() == 0
    assert "illustrative" in page.get_by_text("Compared with the figures in").text_content()

    page.get_by_role("link", name="Calibration").click()
    for title, legend in [
        ("Initial curve", ["de_2026", "de_2025"]),
        ("Ten-year zero rate", ["de_2026", "de_2025"]),
        ("Credited rate", ["de_2026", "de_2025"]),
        ("Austrian spread", ["at_2026", "at_2025"]),
    ]:
        chart = page.locator("figure.chart", has=page.locator("figcaption", has_text=title)).first
        assert chart.locator(".legendtext").all_text_contents()[:2] == legend
        lines = chart.locator(".scatterlayer .js-line").evaluate_all(
            "lines => lines.map(line => line.getAttribute('d'))"
        )
        assert len(set(lines)) == len(lines) >= 2

    last_year = next(case for case in read_published(root).cases if "de_classic" in case.case_id)
    page.locator("#changes").get_by_label("Search").fill(last_year.case_id)
    now = values[last_year.case_id]
    assert abs(now - last_year.moderate) > 10
    assert column(page, "changes", "Moderate before")[0] == f"{last_year.moderate:,.0f}"
    assert column(page, "changes", "Moderate now")[0] == f"{now:,.0f}"

    cases = page.locator("#cases")
    cases.get_by_label("Search").fill("DE_ regular")
    for _ in range(2):
        cases.get_by_role("button", name="Moderate", exact=True).click()
    matching = [value for id_, value in values.items() if "de_" in id_ and "regular" in id_]
    highest_first = [f"{value:,.0f}" for value in sorted(matching, reverse=True)]
    assert column(page, "cases", "Moderate") == highest_first[:25]

    with page.expect_download() as download:
        page.get_by_role("link", name="workbook").click()
    assert download.value.suggested_filename == review.path.with_suffix(".xlsx").name
    assert trouble == []
