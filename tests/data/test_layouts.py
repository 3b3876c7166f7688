"""Tables in any layout give their values or a refusal, and nothing is passed over in silence."""

import contextlib
import io
import zipfile
from datetime import date, timedelta
from itertools import pairwise
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.files.tables import read_table
from data.prices.folder import PriceFolder
from engine.problems import InputError
from tests.data.files.workbooks import workbook_bytes
from tests.data.inspected import inspected

AGES = range(60, 72)
MALE, FEMALE = ([round(base * 1.1**n, 6) for n in range(12)] for base in (0.011, 0.006))
RATES = [{"age": a, "male": m, "female": f} for a, m, f in zip(AGES, MALE, FEMALE, strict=True)]
DAYS = [day for n in range(21) if (day := date(2025, 3, 3) + timedelta(n)).weekday() < 5]
PRICES = [round(101.25 + 0.37 * n, 2) for n in range(len(DAYS))]


@pytest.fixture
def read(tmp_path):
    def inspect(content, layout=None):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        if layout:
            (tmp_path / "t.csv.layout.toml").write_text(layout, encoding="utf-8")
        return inspected(tmp_path / "t.csv")

    return inspect


def xml_workbook(rows):
    def cell(at, value):
        kind = "String" if isinstance(value, str) else "Number"
        return f'<Cell ss:Index="{at}"><Data ss:Type="{kind}">{escape(str(value))}</Data></Cell>'

    body = "".join(
        f"<Row>{''.join(cell(at, one) for at, one in enumerate(row, 1) if one != '')}</Row>"
        for row in rows
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    start = f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
    return f'{start}<Worksheet ss:Name="S"><Table>{body}</Table></Worksheet></Workbook>'


@st.composite
def laid_out(draw, key, columns):
    """Each column is its heading, from the top down, and its cells."""
    columns = [key, *draw(st.permutations(columns))]
    depth = max(len(heading) for heading, _ in columns)
    case = draw(st.sampled_from([str, str.upper, str.lower]))
    tops = [[*[""] * (depth - len(heading)), *map(case, heading)] for heading, _ in columns]
    if draw(st.booleans()):
        tops[0].reverse()
    header = [list(row) for row in zip(*tops, strict=True)]
    for row in header[:-1] if draw(st.booleans()) else ():
        row[1:] = [cell if cell != left else "" for left, cell in pairwise(row)]
    body = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    body = body[:: draw(st.sampled_from([1, -1]))]
    body.insert(draw(st.integers(0, len(body))), [])
    titles = draw(
        st.lists(st.sampled_from([["Made up"], [], ["Stand:", "31.12.2025"]]), max_size=3)
    )
    notes = draw(st.lists(st.sampled_from([["Quelle: none"], [], ["* vorläufig"]]), max_size=2))
    indent = [""] * draw(st.integers(0, 1))
    rows = [indent + row for row in (*titles, *header, *body, *notes)]
    form = draw(st.sampled_from(["xlsx", "xml", ";", ",", "\t", "|"]))
    if form in ("xlsx", "xml"):
        return workbook_bytes(S=rows) if form == "xlsx" else xml_workbook(rows)
    mark = "." if form == "," else draw(st.sampled_from(".,"))
    lines = (
        form.join(c if isinstance(c, str) else str(c).replace(".", mark) for c in row)
        for row in rows
    )
    return "\r\n".join(lines).encode(draw(st.sampled_from(["utf-8-sig", "utf-16", "cp1252"])))


@st.composite
def life_tables(draw):
    form = draw(st.sampled_from(["{}", "{} Jahre", "{} years"]))
    key = (
        (draw(st.sampled_from(["Alter", "Age (years)", "x"])),),
        [form.format(age) for age in AGES],
    )
    scale, unit = draw(st.sampled_from([(1, ""), (100, " (%)"), (1000, " per 1000")]))
    heading = draw(
        st.sampled_from(
            [
                lambda sex, order: (sex, f"qx {order}{unit}"),
                lambda sex, order: (order, f"{sex}{unit}"),
                lambda sex, order: (order, sex, f"Sterbewahrscheinlichkeit{unit}"),
                lambda sex, order: (f"Sterbetafel 2020/22 {sex} {order}{unit}",),
            ]
        )
    )
    orders = draw(
        st.sampled_from([("1. Ordnung", "2. Ordnung"), ("mit Zuschlag", "ohne Zuschlag")])
    )
    columns = [
        (heading(sex, order), [round(rate * factor * scale, 9) for rate in rates])
        for sex, rates in (("Männer", MALE), ("Frauen", FEMALE))
        for order, factor in zip(orders[: draw(st.integers(1, 2))], (1, 0.7), strict=False)
    ]
    others = [(("Männer", "lx"), range(9000, 9012)), (("Frauen", "px"), [1 - q for q in FEMALE])]
    return draw(laid_out(key, columns + others[: draw(st.integers(0, 2))]))


@st.composite
def price_tables(draw):
    form = draw(st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y"]))
    key = (
        (draw(st.sampled_from(["Datum", "As Of", "NAV Date"])),),
        [f"{day:{form}}" for day in DAYS],
    )
    own, issue = draw(
        st.sampled_from(
            [
                (("Rücknahmepreis (EUR)",), ("Ausgabepreis (EUR)",)),
                (("Preis", "Rücknahme"), ("Preis", "Ausgabe")),
                (("Redemption price", "EUR"), ("Issue price", "EUR")),
                (("Bid", "Price"), ("Offer", "Price")),
                (("NAV per Share",), ("Offer Price",)),
            ]
        )
    )
    others = [(issue, [round(1.05 * price, 2) for price in PRICES]), (("Volume",), range(7, 22))]
    return draw(laid_out(key, [(own, PRICES), *others[: draw(st.integers(0, 2))]]))


@given(life_tables())
def test_a_life_table_in_any_layout_gives_its_rates_or_a_refusal(read, content):
    with contextlib.suppress(InputError):
        assert read(content).rows == [pytest.approx(row) for row in RATES]


@given(price_tables())
def test_prices_in_any_layout_are_read(read, content):
    expected = [{"date": str(day), "price": one} for day, one in zip(DAYS, PRICES, strict=True)]
    assert read(content).rows == expected


@given(
    laid_out(
        (("id",), ["a", "b"]),
        [
            (("Risk", "volatility (%)"), [16.5, 4.25]),
            (("Costs", "management_cost*"), [0.0125, 0.0]),
        ],
    )
)
def test_a_fund_list_in_any_layout_gives_its_values_or_a_refusal(read, content):
    with contextlib.suppress(InputError):
        found = {
            row["id"]: (row["volatility"], row["management_cost"]) for row in read(content).rows
        }
        assert found == {"a": (0.165, 0.0125), "b": (0.0425, 0)}


LIFE = [list(RATES[0]), *(list(row.values()) for row in RATES)]
NAV = [["Date", "NAV"], *map(list, zip(DAYS, PRICES, strict=True))]
FRACTIONS = [["date", "yield_austria"], *([f"2025-0{n}", 0.028] for n in range(1, 8))]


def paid(amount, heading="Distribution"):
    return [["Ex-Date", heading], [DAYS[-1], amount]]


def life(header, *more):
    rows = (";".join(map(str, (*row.values(), *more))) for row in RATES)
    return "\n".join([header, *rows])


def prices(header, *more):
    rows = (";".join(map(str, (*row, *more))) for row in zip(DAYS, PRICES, strict=True))
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (life("age;qx;qy;F(x)", 0.02), r"may hold rates, a trend or a loading: F\(x\)"),
        (life("age;qx;qy;Zuschlag", 34), "a trend or a loading: Zuschlag"),
        (life("age;qx;qy;qx (adj.)", 0.02), r"it has qx \(adj.\), which may be the ones to use"),
        (life("Überlebenswahrscheinlichkeiten\nage;male;female"), "not of death rates"),
        (life("Angaben in Promille\nage;male;female"), '"q_male ‰" = "B"'),
        ("age;male (%)\n90;0.18\n91;0.2", "seem to be fractions"),
        (life("age;male;female;age", 3), "two columns of ages"),
        (
            life("age;trend\n60;0.02\n\nage;male;female"),
            "another table above this header, in row 2",
        ),
        (life(";;Männer;;Frauen;\nAlter;qx;lx;qx;lx;", 0.01, 5), "these may be centred"),
        (life("age;qx DAV 2004 R;qy DAV 2004 R;trendM;trendF", 0.02, 0.02), "name the base year"),
        (life("Basisjahr 1999\nage;qx2004;qy2004;trendM;trendF", 0.02, 0.02), "q1999_male = "),
        (workbook_bytes(T=LIFE, Zuschläge=[["Männer", 0.34]]), r"\(T, Zuschläge\); choose"),
        (workbook_bytes(T=LIFE, B=[["Jahr", *[0.02] * 12]]), r"\(T, B\); choose"),
        (prices(";Fonds A;Fonds B\nDatum;Rücknahmepreis;NAV", 7), "prices of Fonds A; Fonds B"),
        (prices("Ex-Date;Distribution\n2025-03-10;1\n\nDate;NAV"), "another table above"),
        (prices("Date;NAV;Note") + ";Dividend 4.00", "a cell says 'Dividend 4.00'"),
        (prices("Date;NAV (EUR);Dividend (USD)") + ";1", "distributions are in USD"),
        (prices("Datum;Kurs;Zahltag;Ausschüttung") + ";2024-03-01;1", "the dates in Zahltag"),
        (workbook_bytes(P=NAV, B=[["Date", "Split ratio"], [DAYS[3], 1.2]]), "to list splits"),
        (workbook_bytes(P=NAV, B=[["Ausschüttungstag", "X"], [DAYS[3], 1]]), "to list distrib"),
        (workbook_bytes(P=NAV, B=paid(1), C=paid(2)), "another sheet lists other distributions"),
        ("10020|11010|11020|11030\nA|2025-03-03|9|EUR\nA|2025-03-04|10|USD", "changed its curr"),
        (workbook_bytes(S=FRACTIONS), "the yields look like fractions"),
        ("ECB curve\ndate,B0,B1,B2,B3,T1,T2\n2025-03-03,1.5,2,-1,9,2,15", "its title says 'ECB'"),
        (prices("Date;NAV") + "\nDate;Bid\n2025-04-01;7", "another table begins in row 17"),
        ("Angaben in %\nid;management_cost\na;0,07", "the heading management_cost names no unit"),
        (workbook_bytes(P=NAV, D=[paid(1)[0], [DAYS[0], 1], ["03/20/2025", 1]]), "mixes converted"),
        (prices("Datum;Ausgabepreis"), "the issue price is never taken"),
        (prices("Ausgabepreise\nDatum;Preis"), "seems to hold issue prices"),
        (prices("Date;Return (%)"), "no column is known to hold"),
        (prices("Date;NAV;Letzte Ausschüttung", 1.5), "may hold distributions"),
        (prices("Date;NAV;Distribution", 4.5), "each must stand once"),
        (prices("Date;Close;Date;NAV", "2020-01-01", 7), "two columns of dates"),
        (prices("Date;NAV;Split", 2), "has splits"),
        (prices("Date;NAV;Currency", "USD") + "\n2025-03-24;99;CHF", r"currencies \(CHF, USD\)"),
        (prices("Date;NAV;ISIN", "A") + "\n2025-03-24;99;B", "several funds"),
        ("date,price\n01.02.2025,1\n01.03.2025,1\n01/13/2025,1\n02.03.2025,1\n", "mixes converted"),
        (workbook_bytes(S=[["id", "volatility (%)"], ["a", 0.16]]), "shown as a percentage"),
        ("%PDF-1.7", "is a PDF"),
        ("<html><table><tr><td>1</table></html>", "is HTML; open it in a spreadsheet"),
        ('{"prices": []}', "is JSON"),
        (xml_workbook([["date"]]).replace('Index="1"', 'Index="99999999"'), "the limit is 16,384"),
        (xml_workbook([["date"]])[:-20], "cut-off XML"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_what_may_change_the_result_stops_the_reading(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_an_open_document_is_named(read):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match=r"\(\.ods\); open it in a spreadsheet"):
        read(content.getvalue())


@pytest.mark.parametrize(
    ("content", "codes"),
    [
        (life("age;male;female;lx;ex", 90000, 8.5), []),
        (life("age;qx (Zuschlag 34%);qy (Zuschlag 34 %)"), []),
        (life("age;male;female;Bestand", 1200), ["column_unread"]),
        (life("Tafel 2. Ordnung\nage;male;female"), ["title_doubtful"]),
        (prices("Date;NAV;Index XY", 55.5), ["column_unread"]),
        (life("age;male;female") + "\n* Werte 2. Ordnung", ["title_doubtful"]),
        (life("Trend p.a.: 2 %\nage;male;female"), ["title_doubtful"]),
        (life("Geburtsjahrgang 1950\nage;male;female"), ["title_doubtful"]),
        (life("Alter;Män\xadner qₓ;Frauen qₓ"), []),
        (prices(";Fonds;Vergleichsindex\nDatum;Rücknahmepreis;Schlusskurs", 7), []),
        (prices("Datum;Rücknahmepreis (EUR);NAV (USD)", 7), []),
        (prices("Date;Total Return Index;NAV", 7), ["title_doubtful"]),
        (prices("Datum;Kurs;", "USD"), ["price_currency"]),
        (prices("Datum;Kurs") + "\nAlle Preise stehen in USD", ["price_currency"]),
        (prices("Fondswährung:;USD\nMindestanlage:;50 EUR\nDatum;Kurs"), ["price_currency"]),
        (life("age;male;female\n1;2;3") + "\n1);Geglättet", []),
        (life("age;male;female\n;(1);(2)"), []),
        (prices("ISIN;NAV;Date\nLU1;7.5;2025-03-21\n\nDate;NAV"), []),
        (prices("Fondswährung;EUR\nAnteilklassenwährung;USD\nDatum;Kurs"), ["price_currency"]),
        (prices("Fondsvolumen;512 Mio.\nAusschüttend;nein\nDatum;Kurs"), []),
        (prices("Date;NAV") + "\nThe fund may hold USD bonds.", []),
        (workbook_bytes(P=NAV, Distributions=[["As of", DAYS[0]], ["None"]]), []),
        (
            workbook_bytes(
                P=NAV, R=[["Income reinvested"], ["End", "A", "B"], [DAYS[0], 0.1, 0.2]]
            ),
            [],
        ),
        (prices("Date;NAV (USD)"), ["price_currency"]),
        (prices("Währung;CHF\nDate;NAV"), ["price_currency"]),
        (prices("USD Bonds, EUR hedged\nDate;NAV"), []),
        (prices("Fonds, ausschüttend\nDate;NAV"), ["title_doubtful"]),
        (prices("Date;Adj Close;Dividends", 1.5), []),
        (prices("Date;Close;Dividends;Stock Splits", 0.5, 0), ["price_distributions"]),
        (
            "date,price\n" + "".join(f"2025-03-{n:02},{100 + n}\n" for n in range(1, 29)),
            ["price_weekend"],
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_rest_is_read_and_named(read, content, codes):
    found = read(content)
    assert [finding["code"] for finding in found.findings] == codes
    assert found.rows[-1] in (
        RATES[-1],
        {"date": "2025-03-21", "price": PRICES[-1]},
        {"date": "2025-03-28", "price": 128},
    )


@pytest.mark.parametrize(
    ("content", "layout"),
    [
        (prices("Date;NAV (dividends not reinvested);Distribution") + ";3", None),
        (prices("Datum;Kurs (nicht bereinigt);Ausschüttung") + ";3", None),
        (prices("Date;NAV (split adjusted);Distribution") + ";3", None),
        (workbook_bytes(P=NAV, Erträge=paid(3, "Betrag je Anteil")), None),
        (workbook_bytes(P=NAV, A=paid(1, "Dividend"), B=paid(2, "Capital Gain")), None),
        (workbook_bytes(P=NAV, Benchmark=NAV, D=paid(3)), 'sheet = "P"'),
        (
            workbook_bytes(
                P=[["Date", "NAV", "ISIN"], *([*row, "A"] for row in NAV[1:])],
                D=[["Ex-Date", "Distribution", "ISIN"], [DAYS[-1], 3, "A"], [DAYS[2], 1, "B"]],
            ),
            None,
        ),
    ],
    ids=range(7),
)
def test_a_distribution_of_3_on_the_last_day_is_added_wherever_it_stands(read, content, layout):
    assert read(content, layout).rows[-1]["price"] == pytest.approx(PRICES[-1] + 3, rel=1e-12)


@pytest.mark.parametrize("days", [("9/1/2025", "10/1/2025"), ("1/9/2025", "1/10/2025")])
def test_months_written_as_their_first_days_show_their_order(read, days):
    found = read("date,yield_austria\n" + "".join(f"{day},2.5\n" for day in days))
    assert [row["date"] for row in found.rows] == ["2025-09", "2025-10"]


def test_a_layout_keeps_the_currency_of_the_heading(read):
    found = read(prices("Tag;X (USD)"), 'header_rows = 1\n[columns]\ndate = "A"\nprice = "B"')
    assert [finding["code"] for finding in found.findings] == ["price_currency"]


def test_the_lines_shown_for_a_sheet_for_each_sex_join_them(read):
    content = workbook_bytes(
        Männer=[["x", "qx"], *map(list, zip(AGES, MALE, strict=True))],
        Frauen=[["y", "qy"], *map(list, zip(AGES, FEMALE, strict=True))],
    )
    with pytest.raises(InputError) as refusal:
        read(content)
    assert read(content, str(refusal.value).partition(".layout.toml:")[2]).rows == RATES
    assert read(content, 'sheet = "Männer"').findings[0]["code"] == "title_doubtful"


@pytest.mark.parametrize(
    "header",
    [
        "Alter;qx DAV 2004 R (1999);qy DAV 2004 R (1999);trendM;trendF",
        ";Tafel 2004 (Basisjahr 1999);;Trend F(x);\nAlter;Männer;Frauen;Männer;Frauen",
    ],
)
def test_the_year_in_a_tables_name_is_not_its_base_year(read, header):
    names = [one["as"] for one in read(life(header, 0.02, 0.02)).taken]
    assert [name[:8] for name in names[1:]] == ["q1999_ma", "q1999_fe", "trend_ma", "trend_fe"]


def test_inspect_shows_every_column_row_and_sheet(read):
    rows = [
        ["Datum", "Ausgabepreis", "Kurs"],
        *([d, 9.0, p] for d, p in zip(DAYS, PRICES, strict=True)),
    ]
    rows[3][2] = "1o2"
    found = read(workbook_bytes(Notes=[["Read me"]], S=[*rows, ["Quelle: none"]]))
    assert [(one["heading"], one["as"]) for one in found.taken] == [
        ("Datum", "date"),
        ("Kurs", "price"),
    ]
    assert [(one["place"], one["why"]) for one in found.left] == [
        ("sheet Notes", "holds no such table"),
        ("sheet S, column B", "the issue price is never taken"),
        ("sheet S, row 4", "'1o2' is not a number"),
        ("sheet S, row 17", "is a note, or holds nothing that is needed"),
    ]
    assert [finding["code"] for finding in found.findings] == ["price_unreadable"]


def test_a_distribution_on_another_sheet_is_reinvested_at_the_next_price(read):
    navs = [["Date", "NAV"], ["2025-01-31", 100], ["2025-02-28", 80], ["2025-03-31", 88]]
    paid = [["Record Date", "Ex-Date", "Total Distribution", "Income"], ["", "2025-02-14", 20, 20]]
    found = read(workbook_bytes(Historical=navs, Distributions=paid))
    assert [row["price"] for row in found.rows] == pytest.approx([100, 100, 110])


@pytest.mark.parametrize(
    "content",
    [life("age;qx;qy;F(x)", 0.02), prices("Wann;Wieviel;Wo", "x").replace("Wann", "Zeit")],
)
def test_the_lines_of_a_refusal_are_a_layout(read, content):
    with pytest.raises(InputError) as refusal:
        read(content)
    lines = str(refusal.value).partition("\n")[2]
    lines = lines.replace('# ? = "A"', 'date = "A"').replace('# ? = "B"', 'price = "B"')
    found = read(content, lines)
    assert found.rows[0] in (RATES[0], {"date": "2025-03-03", "price": 101.25})
    assert [one["heading"] for one in found.left] in (["F(x)"], ["Wo"])


def test_a_layout_serves_a_table_without_a_header(read):
    layout = 'header_rows = 0\nlast_row = 2\ncolumns = {date = "B", yield_austria = "A"}'
    rows = read("2.5,2025-01-31\n2.75,2025-02-28\n9,sum\n", layout).rows
    assert rows == [{"date": "2025-01", "austria": 2.5}, {"date": "2025-02", "austria": 2.75}]
    with pytest.raises(InputError, match="row 2, column yield_austria"):
        read("2.5,2025-01-31\nx,2025-02-28\n", layout)


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ('shet = "S"', "did you mean sheet"),
        ('sheet = "T"', "no sheet 'T'"),
        ("header_rows = 99", "nothing below row 99"),
        ('columns.age = "A"', "header_rows: is required"),
        ('header_rows = 1\ncolumns.age = "Q"', "not exactly one column"),
        ('header_rows = 1\ncolumns = {age = "A", male = "A"}', "named twice"),
    ],
)
def test_a_faulty_layout_is_named(read, layout, cause):
    with pytest.raises(InputError, match=rf"t\.csv\.layout\.toml.*{cause}"):
        read(life("age;male;female"), layout)


def test_a_header_of_two_rows_with_a_row_of_units(tmp_path):
    (tmp_path / "t.csv").write_text("maturity;swap;\n;rate;source\nyears;%;\n1;2,5;x\n", "utf-8")
    table = read_table(tmp_path / "t.csv", ["maturity", "rate"])
    assert (table.integers("maturity"), table.numbers("rate", percent=True)) == ([1], [0.025])


@pytest.mark.parametrize(
    "header",
    ["Monthly,EMU convergence criterion bond yields,Austria", "M:Monthly,MCBY:EMU,AT:Austria"],
)
def test_eurostat_csv_with_labels(read, header):
    text = "DATAFLOW,freq,int_rt,geo,TIME_PERIOD,OBS_VALUE\n"
    text += f"ESTAT:IRT_LT_MCBY_M(1.0),{header},2025-01,2.8\n"
    assert read(text).rows == [{"date": "2025-01", "austria": 2.8}]


def test_a_eurostat_sheet_with_months_down_and_one_of_another_dataset(read):
    rows = [["GEO (Labels)", "Austria", "", "Belgium"], ["TIME"], ["2025-01", 2.8, "e", 3.1]]
    assert read(workbook_bytes(S=[["[irt_lt_mcby_m]"], *rows])).rows == [
        {"date": "2025-01", "austria": 2.8}
    ]
    with pytest.raises(InputError, match="une_rt_m"):
        read(workbook_bytes(S=[["Unemployment [une_rt_m]"], *rows]))


@pytest.mark.parametrize(
    ("name", "second"),
    [
        ("CEPT_Price", "<SharePrice>1.000</SharePrice><DistributionValue>0.25</DistributionValue>"),
        ("CEPTPrice", "<AdjustedPrice>1.250</AdjustedPrice><SharePrice>1</SharePrice>"),
    ],
)
def test_a_cept_as_xml(tmp_path, name, second):
    """Constructed from FundsXML's list of elements."""
    first = "<AdjustedPrice>1.125</AdjustedPrice><SharePrice>1.125</SharePrice>"
    rows = "".join(
        f"<{name}><SharePriceDate>{day}</SharePriceDate>{cells}</{name}>"
        for day, cells in zip(DAYS, (first, second), strict=False)
    )
    (tmp_path / "prices").mkdir()
    (tmp_path / "prices/other.ods").write_bytes(b"")
    (tmp_path / "prices/delivery.xml").write_text(
        '<?xml version="1.0"?><FundsXML4><Report><GeneralPortfolioInformation><PortfolioID>'
        "<CodificationSystem>1</CodificationSystem><Code>XX0000000010</Code></PortfolioID>"
        "<ShareClassCurrency>USD</ShareClassCurrency></GeneralPortfolioInformation>"
        f"<{name}s>{rows}</{name}s></Report></FundsXML4>",
        encoding="utf-8",
    )
    folder = PriceFolder(tmp_path / "prices", DAYS[-1])
    history = folder.in_cept("XX0000000010")
    assert (history.series.prices.tolist(), history.currency) == ([1.125, 1.25], "USD")
    assert [one.message for one in folder.findings()] == [
        "prices/other.ods is not read; save it as .xlsx or CSV."
    ]
    assert inspected(tmp_path / "prices/delivery.xml").kind == "prices"
