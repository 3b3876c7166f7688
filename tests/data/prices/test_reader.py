from datetime import date

import pytest
import xlsxwriter

from data.prices.reader import read_prices
from engine.problems import InputError
from tests.data.inspected import price_rows

EXPECTED = [{"date": "2024-01-15", "price": 1100.5}, {"date": "2024-01-16", "price": 1101.25}]
YFINANCE = "Price,Close,High\nTicker,^X,^X\nDate,,\n2024-01-15,1100.5,9\n2024-01-16,1101.25,9\n"
JANUARY = [f"2024-01-{day:02},{100 + day}" for day in range(1, 32)]


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "fund.csv"
    path.write_text(text, encoding=encoding)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "date,price\n2024-01-15,1100.5\n2024-01-16,1101.25\n",
        "2024-01-15,1100.5\n2024-01-16,1101.25\n",
        "Date,My Fund\n2024-01-16,1101.25\n2024-01-15,1100.5\n2024-01-15,1100.50\n",
        "Kurse\n\nDatum;Rücknahmepreis;Währung\n"
        "15.01.2024;1.100,50;EUR\n16.01.2024;1.101,25;EUR\nQuelle: KVG\n",
        "Date,Close,Adj Close\n2024-01-14,null,null\n2024-01-15,7,1100.5\n2024-01-16,8,1101.25\n",
        "Date,Close\n2024-01-15 00:00:00+01:00,1100.5\n2024-01-16 00:00:00+01:00,1101.25\n",
        YFINANCE,
        "date,price\n,[EUR]\n2024-01-15,1100.5\n2024-01-16,1101.25\n",
        "10020,11010,11020\n[id],,[EUR]\nX,2024-01-15,1100.5\n,2024-01-16,1101.25\nSource: KVG\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_layouts_give_the_same_rows(tmp_path, text, encoding):
    assert price_rows(written(tmp_path, text, encoding)) == EXPECTED


def test_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "dd.mm.yyyy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Date", date(2024, 1, 15), date(2024, 1, 16)])
        sheet.write_column(0, 1, ["NAV", 1100.5, 1101.25])
    assert price_rows(tmp_path / "a.xlsx") == EXPECTED


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("2024-01-10,null", "price_null"),
        ("2024-01-10,0", "price_null"),
        ("2024-01-10,abc", "price_unreadable"),
        ("2024-01-10,-110", "price_unreadable"),
        ("2024-01-10,110,5", "price_unreadable"),
        ("2024-13-10,110", "price_unreadable"),
        ("2024-01-10,110\n2024-01-10,111", "price_unreadable"),
    ],
)
def test_one_bad_row_is_a_finding_and_the_series_stays(tmp_path, row, code):
    text = "\n".join(["date,price", *JANUARY[:9], row, *JANUARY[10:]])
    (history,) = read_prices(written(tmp_path, text))
    assert history.series.prices.tolist() == [100 + day for day in range(1, 32) if day != 10]
    assert [finding.code for finding in history.findings] == [code]
    assert "row 11" in history.findings[0].message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,price\n", "no price"),
        ("date,price\n2024-01-15,null\n", "no price"),
        ("age,male,female\n0,0.1,0.1\n", "no prices were found"),
        ("date,price\n01/02/2024,1\n01/03/2024,2\n", "row 2, column date: '01/02/2024' is ambig"),
        ("\n".join(["date,price", *JANUARY, *(f"{row}.5" for row in JANUARY)]), "another price"),
        (YFINANCE.replace("High", "Close"), "twice"),
    ],
)
def test_a_file_that_cannot_be_understood_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_prices(written(tmp_path, text))


def test_another_kind_of_file_has_no_price_rows(tmp_path):
    assert price_rows(written(tmp_path, "age,male,female\n0,0.1,0.1\n")) is None


def test_cept_2_has_adjusted_prices_for_several_funds(tmp_path):
    text = (
        "10001_CEPT_Version|10020_Portfolio_Identifying_Data|10040_Portfolio_Or_Share_Class_Currency"
        "|11010_Adjusted_Share_Price_Date|11020_Adjusted_Price|11040_Share_Price_Factor|11050_Proxy\n"
        "V20|AT0000000013|EUR|2024-01-15|10,5|2|Y\n"
        "V20|AT0000000021|USD|2024-01-15|20|1|N\n"
        "V20|AT0000000013|EUR|2024-01-16|11|2|N\n"
    )
    found = read_prices(written(tmp_path, text))
    assert [(one.identifier, one.currency, one.series.prices.tolist()) for one in found] == [
        ("AT0000000013", "EUR", [10.5, 11]),
        ("AT0000000021", "USD", [20]),
    ]


@pytest.mark.parametrize(
    "rows",
    [
        ["100;1;;", "50;2;;", "25;4;;"],
        ["100;;;", "80;;20;", "40;;;2"],
        ["100;1;;1", "80;1;20;1", "40;1;0;2"],
    ],
)
def test_cept_1_is_adjusted_by_its_factor_or_its_distributions_and_splits(tmp_path, rows):
    lines = [f"2024-01-{15 + day};{row}" for day, row in enumerate(rows)]
    header = "11010_Date;11020_Share_Price;11040_Factor;11050_Distribution;11060_Split"
    found = price_rows(written(tmp_path, "\n".join([header, *lines])))
    assert [row["price"] for row in found] == [100, 100, 100]


@pytest.mark.parametrize(
    ("name", "count", "last"),
    [
        ("GDAXI_yfinance_1987-2026.csv", 9686, 24255.939453125),
        ("IWDA.AS_yahoo_2009-2023.csv", 3481, 72.555),
        ("SEGA.MI_adjclose_to2026.csv", 3812, 108.6999969482422),
        ("STOXX50E_yahoo_1986-2018.csv", 8079, 3237.600098),
        ("STOXX50E_yfinance_2010-2025.csv", 3844, 5161.89990234375),
    ],
)
def test_real_exports(shared, name, count, last):
    path = shared / "data/prices" / name
    lines = path.read_text(encoding="utf-8").splitlines()
    rows = price_rows(path)
    assert len(rows) == count == sum(line[0].isdigit() and "null" not in line for line in lines)
    assert rows[-1]["price"] == last
