import math
import pickle
import subprocess
import sys
from dataclasses import replace
from datetime import date

import pytest

from data.funds.catalogue import load_funds
from data.funds.entry import FundEntry
from data.funds.settings import FundSettings
from data.prices.folder import PriceFolder
from engine.contracts.kinds import HYBRID
from engine.findings import ModelError
from engine.methods.computing import figures_of
from engine.priips.revision import last_month_end
from engine.problems import InputError
from engine.standards.austria import AUSTRIA
from tasks.planning.fund_facts import FundFiles
from tests.engine.models import by_name, holding
from tests.engine.prices import month_ends
from tests.tasks.planning.sources import sources

ISIN = "AT0000000013"


def entry(id_="fund", isin="", ept=None, **values):
    return FundEntry(id_, id_, isin, values={"management_cost": 0.01} | values, ept=ept or {})


def write(folder, name, first, last="2025-12", growth=0.0, header="date,price", prefix=""):
    """Monthly prices that grow at a continuous yearly rate."""
    days = month_ends(first, last)
    rows = [f"{prefix}{day},{math.exp(growth * n / 12):.12f}" for n, day in enumerate(days)]
    (folder / "prices").mkdir(exist_ok=True)
    (folder / "prices" / name).write_text("\n".join([header, *rows]), encoding="utf-8")


def histories(folder, day=date(2026, 1, 1)):
    return PriceFolder(folder / "prices", last_month_end(day))


def case_of(found, *entries, contract=None, **more):
    contract = contract or holding(5)
    return AUSTRIA.methods[contract.kind].case(sources(contract, entries, found, **more))


def moderate(case):
    return by_name(figures_of(case))["moderate", 5].annual_return


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("FUND.csv", {}),
        (f"{ISIN}.csv", {}),
        ("x.csv", {"prices": "x"}),
        ("x.csv", {"prices": "x.csv"}),
    ],
)
def test_a_history_is_found_by_the_column_the_id_or_the_isin(tmp_path, name, values):
    write(tmp_path, name, "2015-12", growth=0.05)
    case = case_of(histories(tmp_path), entry(isin=ISIN, **values))
    assert moderate(case) == pytest.approx(math.expm1(0.05))
    assert pickle.loads(pickle.dumps(case)).fingerprint == case.fingerprint


def test_the_newest_cept_with_the_isin_is_taken(tmp_path):
    cept = {"header": "10020_Id,11010_Date,11020_Adjusted_Price", "prefix": f"{ISIN},"}
    write(tmp_path, "a.csv", "2015-12", growth=0.05, **cept)
    write(tmp_path, "b.csv", "2014-12", "2025-11", growth=0.01, **cept)
    assert moderate(case_of(histories(tmp_path), entry(isin=ISIN))) == pytest.approx(
        math.expm1(0.05)
    )


@pytest.mark.parametrize("own", [True, False])
def test_a_benchmark_counts_less_the_costs_and_the_rebate_comes_back(tmp_path, own):
    write(tmp_path, "index.csv", "2010-12", growth=0.05)
    if own:
        write(tmp_path, "fund.csv", "2025-06", growth=0.05)
    case = case_of(
        histories(tmp_path), entry(benchmark="index", transaction_cost=0.002, rebate=0.004)
    )
    assert moderate(case) == pytest.approx(math.expm1(0.05 - 0.012 + 0.004), abs=1e-5)


def test_a_portfolio_weights_returns_costs_and_credit_risk(tmp_path):
    write(tmp_path, "a.csv", "2015-12", growth=0.06)
    write(tmp_path, "b.csv", "2010-12")
    case = case_of(histories(tmp_path), entry("a"), entry("b", management_cost=0.02, crm=4))
    assert moderate(case) == pytest.approx(((math.exp(0.005) + 1) / 2) ** 12 - 1)
    assert (case.terms.costs.total, case.terms.crm) == pytest.approx((0.015, 2.5))


def test_a_months_runs_share_their_prices_and_old_ones_are_a_finding(tmp_path):
    write(tmp_path, "fund.csv", "2015-01", growth=0.05)
    days = date(2025, 10, 31), date(2025, 11, 1), date(2025, 11, 29), date(2025, 11, 30)
    ends = [str(case_of(histories(tmp_path, day), entry()).series.days[-1]) for day in days]
    assert ends == ["2025-10-31"] * 3 + ["2025-11-30"]
    assert FundFiles(entry(), histories(tmp_path, date(2026, 1, 30))).price_findings() == []
    (finding,) = FundFiles(entry(), histories(tmp_path, date(2026, 2, 1))).price_findings()
    assert finding.message.startswith("prices/fund.csv: the last price is of 2025-12-31")


@pytest.mark.parametrize(
    ("fund", "cause"),
    [
        (entry(prices="fnud"), "no history fnud; did you mean fund"),
        (entry(benchmark="index"), "no history index"),
        (entry(management_cost=None), "no usable management_cost"),
        (entry(ept={"03090": "Y"}), "no usable transaction_cost and no performance_fee"),
        (entry("other", ept={"01120": 5.0}), "its EPT row lacks a number in field 02100"),
        (entry("other", ept={"01120": 0.0}), "0 in field 01120"),
    ],
)
def test_an_option_that_cannot_be_computed_says_why(tmp_path, fund, cause):
    write(tmp_path, "fund.csv", "2015-12")
    with pytest.raises(ModelError, match=cause):
        case_of(histories(tmp_path), fund)


def test_a_guarantee_needs_a_risk_free_rate_and_a_floor_is_not_static(tmp_path):
    write(tmp_path, "fund.csv", "2015-12")
    guaranteed = replace(holding(5), guaranteed_share=0.8)
    with pytest.raises(ModelError, match="risk_free_rate"):
        case_of(histories(tmp_path), entry(), contract=guaranteed)
    case = case_of(histories(tmp_path), entry(), contract=guaranteed, risk_free_rate=0.02)
    assert figures_of(case).category == 3
    with pytest.raises(ModelError, match="only static hybrids"):
        case_of(histories(tmp_path), entry(floor=0.8), contract=replace(guaranteed, kind=HYBRID))


def test_check_names_every_bad_file(tmp_path):
    write(tmp_path, "good.csv", "2015-12")
    for name in ("a.csv", "b.csv"):
        (tmp_path / "prices" / name).write_text("date,price\n", encoding="utf-8")
    with pytest.raises(InputError) as caught:
        histories(tmp_path).check()
    assert [problem.file for problem in caught.value.problems] == ["prices/a.csv", "prices/b.csv"]


def test_real_ept_rows_give_their_published_figures(shared, tmp_path):
    (tmp_path / "funds").mkdir()
    for name in ("pimco_v21.csv", "captor_v21.xlsx"):
        (tmp_path / "funds" / name).write_bytes((shared / "data/ept" / name).read_bytes())
    funds, found = (
        load_funds(tmp_path / "funds", FundSettings(), date(2026, 1, 1)),
        histories(tmp_path),
    )
    assert len(funds) == 49
    for fund in funds.values():
        figures = figures_of(case_of(found, fund, contract=holding(20)))
        own = by_name(figures)["moderate", int(fund.ept["01120"])]
        assert (figures.method, figures.sri) == ("published", fund.ept["01090"])
        assert own.annual_return == fund.ept["02060"] == pytest.approx(figures.return_after_costs)


def test_loading_needs_no_heavy_library():
    script = (
        "import sys, tasks.planning.fund_facts, data.workspace.swiss_calibration;"
        "sys.exit(len({'numba', 'scipy', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
