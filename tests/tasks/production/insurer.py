"""A small workspace that needs no market files, and its runs."""

from datetime import date

from data.results.store import Store, utc_now
from tests.data.delivery.stored import document, store_documents
from tests.producing import produce

CALIBRATION = """
standard = "DE"
valid_from = {year}-01-01
status = "illustrative"
[curve]
date = {curve_date}
flat_after = 20
svensson = {{ beta0 = {level}, beta1 = 0, beta2 = 0, beta3 = 0, tau1 = 1, tau2 = 10 }}
[rates]
a = 0.39
b = 0.08
sigma = 0.02
eta = 0.0135
rho = -0.65
d_x = 0.002
d_y = -0.006
[equity]
risk_premium = 0.04
volatility = 0.20
"""
PRODUCT = """
name = "Example"
standard = "DE"
kind = "{kind}"
terms = [5, 12]
premiums = ["regular"]
{keys}
[costs]
acquisition = 0.025
premium = 0.04
surrender = 0.01
"""
COVERED = 'cover_fund = "main"\nguaranteed_rate = 0.01\n'
OPTIONS = 'options = ["calm", "world"]\n'
FILES = {
    "priipflow.toml": """
format = 1
kid_date = 2026-01-01
[manufacturer]
name = "Example <b>Life</b>"
[simulation]
paths = 1000
seed = 1
""",
    "calibrations/de_2025.toml": CALIBRATION.format(year=2025, curve_date="2023-12-01", level=2.0),
    "calibrations/de_2026.toml": CALIBRATION.format(year=2026, curve_date="2024-12-02", level=3.0),
    "cover_funds/main.toml": """
duration = 2
equity_volatility = 0.18
past_equity_returns = [0.1, 0.05]
past_coupons = [0.02, 0.02, 0.02, 0.02, 0.02]
declared_rate = 0.026
management_cost = 0.001
owner_share = 0.002
[assets]
equity = 0.1
""",
    "funds/funds.csv": """id,name,volatility,bond_share,management_cost,transaction_cost,crm
calm,Calm,0.09,0,0.011,0.001,1
world,World,0.16,0,0.002,0.001,1
""",
    "products/classic.toml": PRODUCT.format(kind="classic", keys=COVERED),
    "products/linked.toml": PRODUCT.format(kind="unit_linked", keys=OPTIONS),
    "products/hybrid.toml": PRODUCT.format(
        kind="hybrid", keys=f"{COVERED}{OPTIONS}[guarantee]\nshare_of_premiums = 0.8"
    ),
}
LAST_YEAR = date(2025, 1, 1)


class Insurer:
    def __init__(self, root):
        self.root, self.store = root, Store(root / "output")
        for name, text in FILES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text, encoding="utf-8")

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def run(self, kid_date=None, only=None):
        return produce(self.root, self.store.folder, kid_date, only=only)


def approve(run, *products):
    """With a stand-in for each case's document, since figures alone publish nothing."""
    products = products or [row["product"] for row in run.rows("products")]
    documents = [document(row["case_id"], date=run.kid_date) for row in run.rows("cases")]
    store_documents(Store(run.folder.parent.parent), run, documents)
    given = {"approved_at": utc_now(), "edition": run.edition}
    run.append("approvals", [{"product": one, **given} for one in products])
    return run


def moderate(run, column="value"):
    """By case, at maturity, straight from the stored rows."""
    rows = sorted(run.rows("scenarios"), key=lambda row: row["year"])
    return {row["case_id"]: row[column] for row in rows if row["scenario"] == "moderate"}
