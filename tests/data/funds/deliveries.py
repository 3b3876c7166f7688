"""Made-up EPT deliveries. The ISINs have right check digits, and name no real fund."""

from datetime import date

from data.funds.catalogue import load_funds
from data.funds.settings import FundSettings

ISIN, OTHER_ISIN = "XX0000000010", "XX0000000028"
KID_DATE = date(2026, 1, 15)
COMPLETE = {
    "00005_File_Generation_Date_And_Time": "2025-12-02 08:00:00",
    "00008_German_MOPs": "Y",
    "00030_Portfolio_Identifying_Data": ISIN,
    "00050_Portfolio_Name": "Mixed fund",
    "00060_Currency": "EUR",
    "00070_Publication_Date": "2025-11-28",
    "00120_Reference_Language": "eng",
    "01010_Valuation_Frequency": "252",
    "01020_VEV": "0.17",
    "01110_CRM": "2",
    "02150_Sigma": "0.01",
    "02180_Stressed_Volatility": "0.02",
    "03060_Ongoing_Costs": "0.012",
    "03080_Transaction_Costs": "0.002",
    "03090_Existing_Incidental_Costs": "Y",
    "03095_Incidental_Costs": "0.001",
    "04040_Objective": "Growth",
    "06010_Bonds_Weight": "0.4",
    "06020_Annualized_Return_Volatility": "0.15",
    "06030_Duration_Bonds": "6.5",
}


def grid(*changes):
    """A header, and a row for each mapping from field numbers to the cells that differ."""
    names = {name[:5]: name for name in COMPLETE}
    rows = [
        {name[:5]: cell for name, cell in COMPLETE.items()} | change for change in changes or [{}]
    ]
    numbers = sorted({number for row in rows for number in row})
    header = [names.get(number, f"{number}_Field") for number in numbers]
    return [header, *([row.get(number, "") for number in numbers] for row in rows)]


def as_text(rows, separator="|"):
    return "".join(separator.join(row) + "\n" for row in rows)


def ept(*changes):
    return as_text(grid(*changes))


def load(root, files, kid_date=KID_DATE, **settings):
    for name, content in files.items():
        path = root / "funds" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_funds(root / "funds", FundSettings(**settings), kid_date)


def codes(entry):
    return [finding.code for finding in entry.findings]
