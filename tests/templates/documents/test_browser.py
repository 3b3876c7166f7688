from dataclasses import replace

import pytest

from templates.documents.index import PAGE_SIZE, index_page
from tests.templates.documents import records as r

pytestmark = pytest.mark.browser

# Figures that the browser had to break in the middle, or that leave their cell.
BROKEN_FIGURES = """() => [...document.querySelectorAll("td:not([class])")].filter(cell => {
    const node = cell.firstChild, range = document.createRange();
    return cell.scrollWidth > cell.clientWidth || [...node.data.matchAll(/\\S+/g)].some(word => {
        range.setStart(node, word.index);
        range.setEnd(node, word.index + word[0].length);
        return range.getClientRects().length > 1;
    });
}).map(cell => cell.textContent)"""


def test_every_kind_fits_a_phone_and_a_desk(page):
    product = replace(r.PRODUCT, name=f"{r.LONG_NAME} <script>document.title = 1</script>")
    generic = replace(product, options_as="generic", scenario_ranges=True)
    documents = [
        (("section", product), ["3"]),
        (("kid", product), ["3"]),
        (("generic", generic, r.three_options()), ["2", "3", "4", "5"]),
        (("option", generic), ["3"]),
        (("offer", r.SWISS, [r.swiss_case((1, 5, 10, 15, 20))]), []),
    ]
    for arguments, classes in documents:
        page.set_content(r.rendered(*arguments, language="de", logo=r.LOGO).files["html"].decode())
        assert page.title().startswith("Entwurf – ")
        assert page.locator(".kid-marked").all_inner_texts() == classes
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
        for width in (360, 720, 1200):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate(BROKEN_FIGURES) == []


def index_rows(count):
    for number in range(count):
        for format in ("html", "pdf"):
            yield {
                "product": "rente",
                "product_name": "</script><b>Rente</b> &\nCo",
                "case_id": f"case-{number:05}",
                "fund_name": "Welt",
                "version": 1,
                **dict.fromkeys(("draft", "unapproved", "revoked", "withdrawn"), False),
                "sri": "2-5",
                "kind": "kid",
                "language": "de",
                "format": format,
                "path": f"documents/a #{number}.{format}",
                "held_back": number == count - 2,
            }


def test_the_index_finds_and_links_any_of_20000_cases(page, tmp_path):
    pieces = index_page("<i>Leben</i>", "run-1", r.DATE, index_rows(20_000), "report.html")
    (tmp_path / "index.html").write_text("".join(pieces), encoding="utf-8")
    (tmp_path / "documents").mkdir()
    (tmp_path / "documents" / "a #19998.html").write_text("Arrived", encoding="utf-8")
    page.set_viewport_size({"width": 360, "height": 800})
    page.goto((tmp_path / "index.html").as_uri())
    rows = page.locator("tbody tr")
    assert page.inner_text("h1") == "Documents of <i>Leben</i>"
    assert (rows.count(), page.inner_text("#count")) == (PAGE_SIZE, "1–200 of 20000")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.click("#next")
    assert "case-00200" in rows.first.inner_text()
    page.fill("#search", "<b>rente held back")
    assert rows.count() == 1
    assert "</script><b>Rente</b> & Co" in rows.inner_text()
    page.click("text=HTML")
    assert page.inner_text("body") == "Arrived"
    page.go_back()
    assert (page.input_value("#search"), rows.count()) == ("<b>rente held back", 1)


def test_an_empty_index_says_so(page):
    page.set_content("".join(index_page("Leben", "run-1", r.DATE, [], None)))
    assert "no documents" in page.inner_text("body")
    assert page.locator("a").count() == 0
