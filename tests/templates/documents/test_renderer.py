import datetime
import json
import struct
import subprocess
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest

from engine.problems import InputError
from templates.documents.brand import brand_of
from templates.documents.layout import TEMPLATES, shipped
from templates.documents.renderer import Renderer
from templates.documents.schema import schema_text
from tests.templates.documents import records as r
from tests.templates.documents.reading import Html, errors, pdf_of, pdf_text

ROOT = Path(__file__).parents[3]
NAMES = [
    "<script>",
    '#read("x")',
    "{{ 7*7 }}",
    "=1+1",
    "../x",
    "Société Générale Ž €",
    "*a* _b_ $c$",
]


def kinds(product, cases, complete=True):
    return [draft.kind for draft in r.renderer().documents(product, cases, r.OPTIONS, complete)]


def test_which_documents_a_product_gets():
    three, sections = r.three_options(), ["section"] * 3
    assert kinds(r.PRODUCT, three) == sections + ["kid"] * 3
    assert kinds(r.GENERIC, three) == [*sections, "generic", *["option"] * 3]
    assert kinds(r.GENERIC, three, complete=False) == sections + ["option"] * 3
    assert kinds(r.GENERIC, [r.case(None)]) == ["section", "kid"]
    assert kinds(replace(r.PRODUCT, texts={"de": r.TEXTS["de"]}), three) == sections
    assert kinds(r.SWISS, [r.swiss_case()]) == ["offer"]
    assert kinds(r.GENERIC, []) == []


def test_an_option_without_a_class_stops_the_generic_kid():
    cases = [r.case(), r.case("bonds", r.figures(sri=None))]
    assert kinds(r.GENERIC, cases) == ["section", "option"]


def test_an_undated_document_describes_itself():
    cases = r.three_options()
    generic, option = (r.undated(kind, r.GENERIC, cases) for kind in ("generic", "option"))
    assert (generic.subject, generic.sri, list(generic.cases)) == ("rente-regular-40", "2-5", cases)
    assert (option.subject, option.sri) == ("rente-regular-40-world", "3")
    assert "Aktien Welt" in option.view.title
    assert r.undated("offer", r.SWISS, [r.swiss_case()]).sri == ""


def test_formats_by_kind():
    assert r.rendered("section", pdf=True).files.keys() == {"html", "fragment", "json"}
    assert r.rendered("kid", pdf=True).files.keys() == {"html", "pdf"}
    assert r.rendered("kid", pdf=False).files.keys() == {"html"}
    assert not {"html", "body", "style"} & Html(r.rendered("section"), "fragment").tags


def test_the_content_hash_follows_what_is_printed():
    def hashes(**settings):
        return [r.undated(kind, pdf=True, **settings).content_hash for kind in ("section", "kid")]

    def changed(**settings):
        return [new != old for new, old in zip(hashes(**settings), hashes(), strict=True)]

    assert changed(cases=[r.case(own=r.figures(vev=0.1, risk_premium_impact=0.0007))]) == [0, 0]
    assert changed(cases=[r.case(own=r.figures(1.01))]) == [1, 1]
    assert changed(wording={"purpose": "New."}) == [0, 1]
    assert changed(wording={"issued": "{{ date }}"}) == [1, 1]
    assert changed(logo=r.LOGO) == [0, 1]
    assert changed(overrides={"kid.typ": shipped("kid.typ") + "\nMore"}) == [0, 1]
    assert changed(overrides={"style.css": ""}) == [1, 1]
    assert changed(overrides={"page.html": shipped("page.html").replace("\n", "\r\n")}) == [0, 0]


def test_a_fingerprint_covers_one_languages_wording():
    def prints(wording=None, maker=r.MANUFACTURER):
        renderer = Renderer(maker, ["de", "en"], wording or {}, {}, None)
        return {renderer.fingerprint("de"), renderer.fingerprint("en")}

    assert len(prints() & prints({"de": {"purpose": "Neu."}})) == 1
    assert not prints() & prints(maker=replace(r.MANUFACTURER, phone="1"))


@pytest.mark.parametrize("name", NAMES)
def test_names_and_texts_stay_text(name):
    product = replace(r.with_texts(objectives=f"Text {name} end"), name=f"Product {name} end")
    options = {"world": replace(r.OPTIONS["world"], name=f"Fund {name} end")}
    settings = {"options": options, "maker": replace(r.MANUFACTURER, name=f"Maker {name} end")}
    kid = r.rendered("kid", product, pdf=True, **settings)
    assert not kid.findings
    assert "script" not in Html(kid).tags
    for text in (Html(kid).text, pdf_text(kid)):
        for role in ("Text", "Product", "Fund", "What happens if Maker"):
            assert f"{role} {name} end" in text
    assert name in pdf_of(kid).metadata.title
    section = json.loads(r.rendered("section", product, **settings).files["json"])
    assert section["subject"]["option_name"] == f"Fund {name} end"


def test_a_pdf_is_tagged_archival_and_has_its_fonts():
    product = replace(r.PRODUCT, name=r.LONG_NAME)
    pdf = pdf_of(r.rendered("kid", product, language="de", logo=r.LOGO, pdf=True))
    root, xmp = pdf.root_object, pdf.root_object["/Metadata"].get_data()
    for claim in (b"<pdfaid:part>2<", b"<pdfaid:conformance>A<", b"<pdfuaid:part>1<"):
        assert claim in xmp
    assert (root["/Lang"], root["/MarkInfo"]["/Marked"].value) == ("de", True)
    assert root["/StructTreeRoot"]["/K"]
    assert r.LONG_NAME in pdf.metadata.title
    assert pdf.metadata.creation_date.date() == r.DATE
    for font in pdf.pages[0]["/Resources"]["/Font"].values():
        descriptor = font["/DescendantFonts"][0]["/FontDescriptor"]
        assert "SourceSansPro" in descriptor["/FontName"]
        assert descriptor["/FontFile2"].get_data()


def test_the_same_inputs_give_the_same_bytes_in_any_thread_and_order():
    cases = r.three_options() * 2
    alone = [r.rendered(cases=[case], pdf=True).files for case in cases[:3]]
    shared = r.renderer(pdf=True)
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda c: r.rendered(cases=[c], using=shared).files, cases[::-1]))
    assert together[::-1] == alone * 2
    later = r.undated(pdf=True).render(datetime.date(2027, 2, 1), 2)
    assert "1 February 2027 · Version 2" in pdf_text(later)


def test_a_character_without_a_glyph_is_a_finding():
    rendered = r.rendered(product=replace(r.PRODUCT, name="Rente 漢"), pdf=True)
    assert errors(rendered)["missing_glyph"].endswith(": 漢")
    assert "pdf" not in rendered.files


@pytest.mark.parametrize(
    ("name", "source", "place"),
    [
        ("block.html", "{{ block.text }}", "templates/block.html: "),
        ("page.html", '{% include "other.html" %}', "templates/page.html: other.html"),
        ("kid.typ", "\n#nothing", "templates/kid.typ, line 2: unknown variable"),
    ],
)
def test_a_template_that_fails_on_a_document_is_a_finding(name, source, place):
    assert place in errors(r.rendered(overrides={name: source}, pdf=True))["template_failed"]


def test_broken_typst_and_a_broken_logo_are_found_before_any_document():
    logo = (".png", b"\x89PNG\r\n\x1a\ncut off")
    with pytest.raises(InputError) as raised:
        r.renderer(overrides={"kid.typ": "fine\n#let x = ("}, logo=logo, pdf=True)
    assert [problem[:2] for problem in raised.value.problems] == [
        ("templates/kid.typ", "line 2"),
        ("priipflow.toml", "manufacturer.logo"),
    ]


def test_a_png_logo_is_in_the_pdf():
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    head = b"IHDR" + struct.pack(">IIBBBBB", 2, 1, 8, 2, 0, 0, 0)
    pixels = b"IDAT" + zlib.compress(b"\0" + b"\xff\x80\x00" * 2)
    png = b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, (head, pixels, b"IEND")))
    rendered = r.rendered(logo=(".png", png), pdf=True)
    (image,) = pdf_of(rendered).pages[0]["/Resources"]["/XObject"].values()
    assert image.get_data() == b"\xff\x80\x00" * 2
    assert b'src="data:image/png;base64,' in rendered.files["html"]


def test_the_shipped_templates_are_valid_as_overrides():
    overrides = {name: shipped(name) for name in TEMPLATES}
    assert r.rendered(overrides=overrides, pdf=True) == r.rendered(pdf=True)


def test_a_light_colour_is_darkened_for_text_only():
    assert brand_of("#14466b", None).ink == "#14466b"
    white = brand_of("#ffffff", None)
    # #767676 is the lightest grey that WCAG 2 AA allows on white.
    assert (white.colour, white.ink <= "#767676") == ("#ffffff", True)


def test_typst_is_not_imported_until_needed():
    code = (
        "import sys; from tests.templates.documents import records as r;"
        "r.rendered('section', pdf=True); sys.exit('typst' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_the_published_schema_is_current_and_describes_the_json():
    published = (ROOT / "docs" / "kid.schema.json").read_text(encoding="utf-8")
    assert published == schema_text(), "run: python -m templates.documents.schema FILE"
    validator = jsonschema.Draft202012Validator(json.loads(published))
    for case in (r.windows_case(), r.published_case(), r.case(None)):
        section = json.loads(r.rendered("section", cases=[case]).files["json"])
        validator.validate(section)
    table = next(b for b in section["parts"][0]["blocks"] if b["element"] == "scenario_table")
    moderate = next(row for row in table["rows"] if row["element"] == "moderate")
    assert [column["year"] for column in table["columns"]] == [1, 20, 40]
    assert [cell["value"] for cell in moderate["cells"]] == [700, 26_790, 78_900]
    moderate["cells"][0]["value"] = "700"
    assert not validator.is_valid(section)


def test_text_from_word_and_european_names_print():
    pasted = "Euro\u2011An\u200bleihen\u2009\uf0b7\u2003\u201fPro\ufb01t\u201d"
    names = "Łukasz Dvořák Ștefan Őri İnönü Þórð Ħili Ελλάς България"
    product = r.with_texts(objectives=f"{pasted} {names}")
    text = pdf_text(r.rendered(product=product, pdf=True))
    assert "Euro-Anleihen • “Profit”" in text
    assert all(name in text for name in names.split())
