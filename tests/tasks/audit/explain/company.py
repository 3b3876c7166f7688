"""A small workspace whose tariffs use every rule that the workbook has a formula for."""

import io
import subprocess

import openpyxl

from tasks.audit.explain.steps import ExplainRequest, explain_case, explanation_of
from templates.explain.book import explanation_workbook
from tests.tasks.production.insurer import Insurer

HEAD = 'name = "{name}"\nstandard = "DE"\nterms = [1, 11]\npremiums = ["regular", "single"]\n'
COSTS = """
[costs]
acquisition = 0.03
acquisition_years = 3
entry_premium = [0, 0.01]
premium = [0.04, 0.05, 0.03]
fixed = 18
premium_sum = 0.0005
guaranteed_sum = 0.001
cover_assets = 0.002
fund_assets = [0.004, 0.003]
surrender = [0.02, 0.01]
surrender_fixed = 25
surrender_premiums = 0.001
[costs.single]
premium = 0.015
"""
COVERED = 'cover_fund = "main"\nguaranteed_rate = [0.012, 0.01]\n'
DEATH = '[death]\ntable = "made_up"\nbest_estimate = 0.7\n'
SURPLUS = "[surplus]\ncost_share = 0.1\nrisk_share = 0.2\n"
PRODUCTS = {
    "classic": f"""kind = "classic"
entry_age = 50
insurance_tax = 0.04
premium_term = 8
{COVERED}{DEATH}guaranteed_sum = true
{SURPLUS}declaration_shift = [0.001, 0.002]
consortium_shift = 0.0005
terminal_share = 0.3
terminal_vesting = 0.4
[annuity]
table = "made_up"
rate = 0.01
""",
    "linked": f"""kind = "unit_linked"
entry_age = 50
payment = "monthly"
options = ["mix", "wild", "odd"]
{DEATH}share_of_value = 1.05
share_of_premiums = 1.0
{SURPLUS}""",
    "hybrid": f"""kind = "hybrid"
entry_age = 50
payment = "quarterly"
options = ["world"]
{COVERED}{DEATH}fixed = 6000
{SURPLUS}[guarantee]
share_of_premiums = 0.8
protected_fund = "safe"
""",
    "index": f"""kind = "classic"
entry_age = 50
index = {{ payoff = "monthly_cap", volatility = 0.18, quota = 0.75, share = 0.8 }}
{COVERED}{DEATH}share_of_value = 0
share_of_premiums = 1
""",
    "locking": f"""kind = "hybrid"
options = ["world"]
glide_path = {{ fund = "calm", years = 4, share = 0.7 }}
guarantee = {{ share_of_premiums = 0.7, assumed_loss = 0.2, lock_in = 0.8, lock_in_from = 3 }}
{COVERED}{SURPLUS}terminal_share = 0.3
""",
    "own": 'kind = "custom"\ntariff = "own"\noptions = ["world"]\n',
}
FUNDS = """id,name,volatility,bond_share,duration,floor,management_cost,transaction_cost,\
performance_fee,rebate,crm
calm,Calm,0.09,0.5,5,,0.011,0.001,,,1
world,World,0.16,0,,,0.012,0.001,0.002,0.004,1
safe,Safe,0.25,0,,0.9,0.015,0.002,,,1
wild,Wild,0.9,0,,,0.02,0.002,,,1
odd,<r>=2+2</r>,0.1,0,,,0.01,0.001,,,1
"""
PORTFOLIO = '[portfolios.mix]\nname = "Mix"\nweights = { calm = 0.3, world = 0.7 }\n'
TARIFF = 'def step(month):\n    return month.invest("option", month.pay_in(month.account))\n'


def company(root, paths=300, settings=""):
    insurer = Insurer(root)
    insurer.edit("priipflow.toml", "paths = 1000", f"paths = {paths}")
    insurer.edit("priipflow.toml", "seed = 1\n", f"seed = 1\n{PORTFOLIO}{settings}")
    for id_, keys in PRODUCTS.items():
        insurer.write(f"products/{id_}.toml", HEAD.format(name="=SUM(1;2)") + keys + COSTS)
    insurer.write("funds/funds.csv", FUNDS)
    insurer.write("tariffs/own.py", TARIFF)
    rates = [min(1, 0.0001 * 1.09**age) for age in range(111)]
    rows = "".join(f"{age},{q:.6f},{min(1, q**1.05):.6f}\n" for age, q in enumerate(rates))
    insurer.write("mortality/made_up.csv", f"age,male,female\n{rows}")
    return insurer


def table(book, sheet, first_title):
    """The rows below a sheet's header, by column title."""
    rows = list(book[sheet].iter_rows(values_only=True))
    start = next(index for index, row in enumerate(rows) if row[0] == first_title)
    return [dict(zip(rows[start], row, strict=True)) for row in rows[start + 1 :]]


def summary(book):
    """By group, figure and year."""
    found, group = {}, None
    for row in table(book, "Summary", "Figure"):
        if not any(value is not None for value in list(row.values())[1:]):
            group = row["Figure"]
        else:
            found[group, row["Figure"], row["After year"]] = row
    return found


def verdicts(book):
    rows = book["Summary"].iter_rows(values_only=True)
    return [row[1] for row in rows if str(row[0]).startswith("All ") and row[1]]


def recalculated(soffice, files, folder, changes=None):
    """Saved by openpyxl, a workbook has lost its stored results, so LibreOffice must compute."""
    bare = folder / "bare"
    bare.mkdir()
    for file in files:
        book = openpyxl.load_workbook(file)
        for name, value in (changes or {}).items():
            if name in book.defined_names:
                ((sheet, cell),) = book.defined_names[name].destinations
                book[sheet][cell] = value
        book.save(bare / file.name)
    stripped = openpyxl.load_workbook(bare / files[0].name, data_only=True, read_only=True)
    assert all(row["By formula"] is None for row in summary(stripped).values())
    stripped.close()
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done"]
    subprocess.run([*command, *bare.iterdir()], check=True, capture_output=True, timeout=600)
    return [openpyxl.load_workbook(folder / "done" / file.name, data_only=True) for file in files]


def written(insurer, case_id, folder):
    places = {"workspace": insurer.root, "output": insurer.store.folder}
    return explain_case(ExplainRequest(**places, case=case_id, out=folder / f"{case_id}.xlsx")).file


def opened(root, case_id, run=None, data_only=True):
    content = explanation_workbook(explanation_of(root, case_id, run, None))
    return openpyxl.load_workbook(io.BytesIO(content), data_only=data_only, read_only=True)
