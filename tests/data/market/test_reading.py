from datetime import date

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from data.market.reading import parse_series
from data.market.series import NotNeeded
from engine.problems import InputError
from tests.data.inspected import market_rows
from tests.data.market.samples import (
    CODES,
    DAYS,
    LAYOUTS,
    NAMES,
    OTHER,
    PUBLISHED,
    bundesbank_csv,
    ecb_csv,
    eurostat_tsv,
    key,
    old_keys_csv,
    plain_csv,
    put,
    sdmx_csv,
    sdmx_ml,
)

GERMAN = bundesbank_csv(german=True)
ONE_SERIES = bundesbank_csv(columns=[0])


def rows_of(curves):
    return [
        {"date": period, **dict(zip(NAMES, curves[period], strict=True))}
        for period in sorted(curves)
        if curves[period]
    ]


@pytest.fixture
def inspect(tmp_path):
    return lambda text: market_rows(put(tmp_path, "file.csv", text))


betas = st.integers(-3_000_000, 3_000_000).map(lambda digits: digits / 1e5)
taus = st.integers(10, 3_000_000).map(lambda digits: digits / 1e5)
curve = st.tuples(st.integers(40_000, 3_000_000).map(lambda n: n / 1e5), *[betas] * 3, taus, taus)
days = st.dates(date(1972, 1, 1), date(2060, 1, 1)).filter(lambda day: day.day > 1)
histories = st.one_of(
    st.dictionaries(days.map(lambda day, n=n: str(day)[:n]), curve | st.none(), max_size=5)
    for n in (7, 10)
).filter(lambda curves: any(curves.values()))


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=20)
@given(curves=histories, encoding=st.sampled_from(["utf-8", "utf-16"]), crlf=st.booleans())
def test_every_layout_gives_back_what_was_written(inspect, layout, curves, encoding, crlf):
    text = LAYOUTS[layout](curves).replace("\r\n", "\n").replace("\n", "\r\n" if crlf else "\n")
    assert inspect(text.encode(encoding)) == ("svensson", rows_of(curves))


def test_the_fourth_old_key_is_tau1_and_the_fifth_beta3(inspect):
    text = ";BBK01.WZ9804;BBK01.WZ9805\nEinheit;;\n2024-11;0,5;-4,25\n;Bemerkung: keine;\n"
    assert inspect(text)[1] == [{"date": "2024-11", "beta3": -4.25, "tau1": 0.5}]


@pytest.mark.parametrize(
    "text",
    [
        GERMAN.replace("2024-12-02", "02.12.2024").replace("2024-11-29", "29.11.2024"),
        "Kopie vom Januar\n\n" + GERMAN.replace("\n2024-12", "\n\n2024-12") + "Quelle: Bundesbank",
        GERMAN.replace(";\n", "\n"),
        GERMAN.replace(";.;", ";-;"),
        GERMAN + GERMAN.splitlines()[-1],
        "".join(";".join(row.split(";")[::-1]) + "\n" for row in GERMAN[1:].splitlines()),
        sdmx_csv().replace(";0.", ";0,"),
        plain_csv().replace("date,B0,B1,B2,B3,T1,T2", "Datum,β0,Beta 1,beta_2,b3,τ1,TAU2"),
        plain_csv().replace("2024-12-02", "02/12/2024").replace("2024-11-29", "29/11/2024"),
    ],
    ids=[
        "dates",
        "notes",
        "trimmed",
        "dashes",
        "repeat",
        "order",
        "commas",
        "headings",
        "day first",
    ],
)
def test_files_as_people_save_them(inspect, text):
    assert inspect(text) == ("svensson", rows_of(DAYS))


@pytest.mark.parametrize("layout", [bundesbank_csv, old_keys_csv, plain_csv])
def test_months_that_excel_turned_into_first_days_stay_months(inspect, layout):
    curves = {"2024-09": OTHER, "2024-10": PUBLISHED, "2024-11": OTHER}
    text = layout(curves)
    for month in curves:
        text = text.replace(month, f"01.{month[5:]}.2024")
    assert inspect(text)[1] == rows_of(curves)


def test_a_workbook_with_the_table_on_its_second_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "curve.xlsx") as book:
        book.add_worksheet().write(0, 0, "Notes")
        sheet = book.add_worksheet()
        sheet.write_row(2, 2, [key(code) for code in CODES])
        sheet.write(3, 1, date(2024, 12, 2), book.add_format({"num_format": "dd.mm.yyyy"}))
        sheet.write_row(3, 2, PUBLISHED)
    assert market_rows(tmp_path / "curve.xlsx")[1] == rows_of({"2024-12-02": PUBLISHED})


@pytest.mark.parametrize(
    "text",
    [
        ecb_csv(),
        eurostat_tsv(),
        eurostat_tsv(austria="2.90 e"),
        "DATAFLOW,LAST UPDATE,freq,int_rt,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "ESTAT:IRT_LT_MCBY_M(1.0),01/02/25,M,MCBY,AT,2024-01,2.9,\n"
        "ESTAT:IRT_LT_MCBY_M(1.0),01/02/25,M,MCBY,DE,2024-01,2.4,\n",
    ],
    ids=["ECB", "Eurostat", "flagged", "Eurostat's SDMX-CSV"],
)
def test_yields(inspect, text):
    kind, rows = inspect(text)
    assert (kind, rows[0]) == ("yields", {"date": "2024-01", "austria": 2.9, "germany": 2.4})


REFUSED = {
    "a word": (GERMAN.replace("0,91083", "Feiertag"), "row 8.*'Feiertag' is not a number"),
    "a word in XML": (sdmx_ml().replace("0.91083", "Feiertag"), "observation 4.*Feiertag"),
    "a word in SDMX": (sdmx_csv().replace("0.91083", "Feiertag"), "row 5.*Feiertag"),
    "a word at Eurostat": (eurostat_tsv(austria="Feiertag"), "Feiertag"),
    "1.234 in German": (GERMAN.replace("0,91083", "1.234"), "'1.234' is ambiguous"),
    "no decimal mark": (GERMAN.replace("0,91083", "91083"), "dropped the decimal mark"),
    "a percentage": (GERMAN.replace("0,91083", "0,91 %"), "percentage"),
    "fractions": (plain_csv({"2024-12-02": (0.009, 0.022, 0, 0.04, 1, 2)}), "like fractions"),
    "tau of zero": (GERMAN.replace("0,58558", "0,00000"), "tau1 of 2024-12-02 is 0"),
    "swappable": (plain_csv({"02/12/2024": OTHER}), "day and month could be swapped"),
    "no such day": (GERMAN.replace("2024-11-30", "2024-11-31"), "'2024-11-31' is not a date"),
    "a word for a date": (GERMAN.replace("2024-12-02", "heute"), "'heute' is not a date"),
    "a month among days": (GERMAN.replace("2024-12-02", "2024-12"), "a day is needed"),
    "a date twice": (GERMAN.replace("2024-11-29", "2024-12-02"), "comes again"),
    "a comma in English": (ONE_SERIES.replace("0.91083", "0,91083"), "column of flags"),
    "a comma in plain": (plain_csv().replace("0.91083", "0,91083"), "has 8 cells"),
    "a lost cell": (plain_csv().replace("0.91083,", ""), "has 6 cells"),
    "cut off": (ONE_SERIES[:-4], "cut off"),
    "Eurostat cut off": (eurostat_tsv()[:-30], "cut off"),
    "no date column": (plain_csv().replace("date", "x"), "column date is missing"),
    "no values": (bundesbank_csv({"2024-12-01": None}), "has no value"),
    "entities": (sdmx_ml().replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "entities"),
    "a saved page": ("<!doctype html><html></html>", "an HTML page"),
    "JSON": ('{"data": {"dataSets": []}}', "format=csv"),
    "another issuer": (ONE_SERIES.replace("S1311", "S122"), "S122.*not the Svensson"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_could_be_misread_is_refused_with_its_cause(inspect, case):
    text, cause = REFUSED[case]
    with pytest.raises(InputError, match=rf"file\.csv.*{cause}"):
        inspect(text)


@pytest.mark.parametrize("text", ["date,price\n2024-12-02,1\n", "age;male\n1;0,1\n", "<a/>", "a=1"])
def test_other_files_are_not_market_files(inspect, text):
    assert inspect(text) is None


SAMPLES = [layout().encode() for layout in LAYOUTS.values()]
SAMPLES += [ecb_csv().encode(), eurostat_tsv().encode()]
SCRAPS = [b"", b"\n", b";", b",", b"\t", b'"', b"-", b".", b"0000", b"e999", b"<", b"{", b"\xff"]
edits = st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(SCRAPS) | st.binary())


@settings(max_examples=400)
@given(content=st.sampled_from(SAMPLES), edits=st.lists(edits, min_size=1, max_size=4))
def test_fuzz_gives_plausible_values_or_a_message(content, edits):
    for place, length, scrap in edits:
        start = int(place * len(content))
        content = content[:start] + scrap + content[start + length :]
    try:
        series = parse_series(content, "fuzz.csv") or []
    except InputError as error:
        assert all(one.file == "fuzz.csv" and one.cause for one in error.problems)
    except NotNeeded as reason:
        assert str(reason).startswith("it ")
    else:
        assert all(abs(value) <= 100 for one in series for value in one.values.values())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_file_cut_at_any_byte_never_gives_a_wrong_value(layout):
    """The plain layout's last column is the exception: nothing follows it to show the cut."""
    content = LAYOUTS[layout]({"2024-11-29": OTHER, "2024-12-02": PUBLISHED}).encode()
    true = {"2024-11-29": OTHER, "2024-12-02": PUBLISHED}
    for end in range(len(content) - 160, len(content) + 1):
        try:
            series = parse_series(content[: max(0, end)], "cut") or []
        except (InputError, NotNeeded):
            continue
        for one in series:
            if (layout, one.name) != ("plain.csv", "tau2"):
                assert one.values == {day: true[day][NAMES.index(one.name)] for day in one.values}
    assert len(series) == 6
