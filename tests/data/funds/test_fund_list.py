import pytest

from engine.market.funds import Fund, FundCosts
from engine.problems import InputError
from tests.data.files.workbooks import workbook_bytes
from tests.data.funds.deliveries import ISIN, codes, ept, load

HEADER = "id,name,volatility,bond_share,management_cost,transaction_cost,rebate\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("funds.csv", HEADER + "world,Größe,0.16,0,0.5%,0.001,0.0025"),
        (
            "Fonds.CSV",
            "Fonds\r\n\r\nID;Name;Volatility;Bond share;Management Cost;transaction-cost;Rebate\r\n"
            "world;Größe;16 %;0;0,005;0,001;0,0025\r\n;;;;;;\r\n".encode("cp1252"),
        ),
        (
            "funds.xlsx",
            workbook_bytes(
                Notes=[["Read me"]],
                Funds=[
                    HEADER.strip().split(","),
                    ["world", "Größe", 0.16, 0, 0.005, 0.001, 0.0025],
                ],
            ),
        ),
    ],
    ids=["plain", "german", "workbook"],
)
def test_a_whole_fund_has_its_costs_net_of_the_rebate(tmp_path, name, content):
    read = load(tmp_path, {name: content, "notes.txt": "Ask in March.", "kid.pdf": "%PDF"})["world"]
    assert read.fund == Fund("world", 0.16, costs=FundCosts(0.0025, 0.001))
    assert (read.name, read.values["management_cost"], read.values["floor"]) == (
        "Größe",
        0.005,
        None,
    )
    assert (read.findings, read.ept) == ((), {})


def test_columns_of_remarks_are_left_alone(tmp_path):
    read = load(tmp_path, {"funds.csv": "id,name,Remarks,comment 2\na,A,ask,5"})["a"]
    assert read.name == "A"


def test_no_folder_means_no_funds(tmp_path):
    assert load(tmp_path, {}) == {}


def test_single_fields_override_a_delivery_and_remember_their_row(tmp_path):
    own = f"id,bond_share,duration,rebate\n\n{ISIN.lower()},0.5,,0.002\n"
    funds = load(tmp_path, {"a.csv": ept(), "funds.csv": own})
    read = funds[ISIN]
    assert list(funds) == [ISIN]
    assert (read.fund.bond_share, read.fund.duration, read.fund.costs.management) == (
        0.5,
        6.5,
        0.01,
    )
    assert read.sources["bond_share"] == "funds/funds.csv, row 3"
    assert read.sources["duration"] == "funds/a.csv, row 2"


def test_an_override_mends_a_bad_cell_and_settles_a_finding(tmp_path):
    delivered = ept({"03060": "5", "06050": "0.8", "06060": "1"})
    own = f"id,management_cost,floor\n{ISIN},0.05,0.8"
    read = load(tmp_path, {"a.csv": delivered, "funds.csv": own})[ISIN]
    assert (read.fund.costs.management, read.fund.floor, read.findings) == (0.05, 0.8, ())


def test_an_overridden_bond_share_does_not_take_a_placeholder_duration(tmp_path):
    files = {"a.csv": ept({"06010": "0", "06030": "0"}), "funds.csv": f"id,bond_share\n{ISIN},1"}
    assert "lacks duration" in load(tmp_path, files)[ISIN].failure


def test_an_own_id_takes_the_delivery_of_its_isin(tmp_path):
    funds = load(tmp_path, {"a.csv": ept(), "funds.csv": f"id,isin,rebate\nmixed,{ISIN},0.002"})
    assert (funds["mixed"].fund.name, funds["mixed"].fund.costs.management) == ("mixed", 0.01)
    assert funds[ISIN].fund.costs.management == 0.012


def test_a_mistyped_isin_is_reported(tmp_path):
    read = load(tmp_path, {"funds.csv": "id,rebate\nXX0000000011,0.002"})["XX0000000011"]
    assert "No EPT file in the folder has the ISIN" in read.failure
    assert codes(read) == ["fund_isin"]


def test_a_fund_with_only_prices_is_valid_but_not_modelled(tmp_path):
    read = load(tmp_path, {"funds.csv": "id,name,prices\ndax,Index,dax_daily"}, fallbacks=True)[
        "dax"
    ]
    assert (read.fund, read.values["prices"], read.findings) == (None, "dax_daily", ())
    assert "lacks volatility, management_cost in funds/funds.csv, row 2" in read.failure


def test_a_rebate_above_the_cost_fails_the_fund(tmp_path):
    read = load(tmp_path, {"funds.csv": HEADER + "a,A,0.16,0,0.002,0,0.005"})["a"]
    assert "is more than its management_cost" in read.failure


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,volatility\na,5", "row 2, column volatility: .*for 5 % write 0.05"),
        ("id,management_cost\na,0.5", "for 0.5 % write 0.005"),
        ("id;volatility;duration\na;0,05;1.234", "column duration: '1.234' is ambiguous"),
        ("id,volatility\na,Feiertag", "'Feiertag' is not a number"),
        ("id,rebate\na,#N/A", "'#N/A' is not a number"),
        ("id,crm\na,1.5", "no credit risk class"),
        ("id,duration\na,5 %", "is a percentage"),
        ("id,name,volatilty\na,A,0.1", "did you mean volatility"),
        ("id,name,\na,A,0.1", "this column has no header"),
        ("name,volatility\nA,0.1", "the column id is missing"),
        ("id,name\n,A", "a value is required"),
        ("id,name\n../a,A", "is no id"),
        ("id,name\na,A\nA,B", "row 3: the id A is there twice; see funds/funds.csv, row 2"),
        ("id,isin\na,123", "is no ISIN"),
        ("id,currency\na,Euro", "no currency code"),
    ],
)
def test_bad_cells_are_bad_input(tmp_path, text, message):
    with pytest.raises(InputError, match=f"^funds/funds.csv.*{message}"):
        load(tmp_path, {"funds.csv": text})


def test_all_problems_come_at_once(tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, {"funds.csv": "id,volatility,crm\na,5,1\nb,x,9", "empty.csv": ""})
    assert len(caught.value.problems) == 4
