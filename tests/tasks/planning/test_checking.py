from datetime import date

import pytest

from engine.market.cover_history import nearest_month_end
from engine.problems import InputError
from engine.standards.germany import GERMANY
from tasks.planning.checking import checked_plan
from tasks.planning.findings import input_findings
from tests.workspaces import append, edit, small_workspace

CLASSIC, FUNDS = "products/de_classic.toml", "products/de_unit_linked.toml"
GERMAN, AUSTRIAN = "calibrations/de_2026.toml", "calibrations/at_2026.toml"
COVER, ENDOWMENT = "cover_funds/germany.toml", "products/at_endowment.toml"


@pytest.fixture
def root(tmp_path):
    return small_workspace(tmp_path / "w", ("de_classic", "de_unit_linked", "at_endowment"))


def problems(root, day=None):
    with pytest.raises(InputError) as error:
        checked_plan(root, day)
    return [str(problem) for problem in error.value.problems]


def codes(root, day=None):
    return {finding.code for _, finding in input_findings(checked_plan(root, day))}


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (CLASSIC, "fixed = 18", "fixd = 18", "costs.fixd: unknown key; did you mean fixed?"),
        (CLASSIC, "rate = 0.0025\n\n[g", "rate = 2.5\n\n[g", 'for 2.5 % write 0.025 or "2.5 %"'),
        (CLASSIC, "premium = 0.045", "premium = [0.045, 5]", "costs.premium[2]: 5 is outside"),
        (CLASSIC, "premium = 0.045", 'premium = "0,045"', "costs.premium: '0,045' is no rate"),
        (CLASSIC, "fixed = 18", "fixed = true", "costs.fixed: True is not a number"),
        (CLASSIC, "fixed = 18", "fixed = nan", "costs.fixed: should be a finite number"),
        (CLASSIC, "[12]", "[12]\nsingle_amount = 10.000", "for 10,000 write 10000"),
        (
            FUNDS,
            "share_of_value",
            "fixed = 50.000\nshare_of_value",
            "death.fixed: 50 is implausibly",
        ),
        (CLASSIC, "terms = [12]", "terms = [101]", "terms[1]: should be less than or equal to 100"),
        (CLASSIC, "terms = [12]", "terms = [12, 12]", "terms: a value stands twice"),
        (CLASSIC, "terms = [12]", "terms = [70]", "the entry age is negative"),
        (
            CLASSIC,
            '"germany"',
            '"germani"',
            "cover_fund: there is no germani; did you mean germany",
        ),
        (CLASSIC, 'cover_fund = "germany"', "", "cover_fund: a classic product needs this key"),
        (CLASSIC, "objectives =", "objective =", "did you mean objectives?"),
        (CLASSIC, "[costs]", "[costs", "line 13"),
        (FUNDS, '"world"', '"wrold"', "options: wrold names no fund, portfolio or list; did you"),
        (GERMAN, 'switch = "jump"', "", 'switch is "jump" or "smooth"'),
        (GERMAN, "rho = -0.65", "rho = -65", "rates.rho: -65 is outside -1 to 1"),
        (GERMAN, "2026-01-01", "20260101", "valid_from: 20260101 is not a date"),
        (AUSTRIAN, "future = 0.0037", "", "spread.future: this key is required"),
        (AUSTRIAN, "past = 0.0035", "past = 0.35", "spread.past: 0.35 is outside"),
        (COVER, "duration = 9", "duration = 8", "a duration of 8 needs 17"),
        (COVER, "real_estate_domestic", "property", "assets.property: de_2026.toml has no such"),
        (COVER, "owner_share = 0.002", "", "owner_share: the DE standard needs this key"),
        ("priipflow.toml", "paths = 256", "paths = 10000000", "simulation.paths: should be less"),
        ("priipflow.toml", "format = 1", "format = 2", "this priipflow reads format 1"),
    ],
)
def test_a_problem_names_file_place_and_cause_and_has_no_echo(root, file, old, new, message):
    edit(root / file, old, new)
    found = problems(root)
    assert len(found) == 1
    assert found[0].startswith(file)
    assert message in found[0]


def test_all_problems_are_reported_at_once(root):
    edit(root / ENDOWMENT, "fixed = 12", "fixd = 12\npremium_sum = 3")
    edit(root / FUNDS, '"world"', '"moon"')
    edit(root / COVER, "declared_rate = 0.026", "declared_rate = 2.6")
    files = sorted(problem.split(",")[0] for problem in problems(root))
    assert files == [COVER, ENDOWMENT, ENDOWMENT, FUNDS]


def test_rates_with_a_sign_and_notepads_encoding_give_the_same_case(root):
    before = checked_plan(root, None).case("de_classic-regular-12").inputs
    edit(root / CLASSIC, "acquisition = 0.025", 'acquisition = "2,5 %"')
    edit(root / CLASSIC, "cover_assets = 0.002", 'cover_assets = "2‰"')
    text = (root / CLASSIC).read_text(encoding="utf-8").replace("\n", "\r\n")
    (root / CLASSIC).write_bytes(text.encode("utf-16"))
    assert checked_plan(root, None).case("de_classic-regular-12").inputs == before


def test_the_calibration_is_the_latest_that_is_valid(root):
    later = (root / GERMAN).read_text(encoding="utf-8").replace("2026-01-01", "2027-01-01")
    (root / "calibrations/next.toml").write_text(later, encoding="utf-8")
    assert checked_plan(root, date(2026, 12, 31)).calibration(GERMANY) == "de_2026"
    assert checked_plan(root, date(2027, 1, 1)).calibration(GERMANY) == "next"
    assert "old_calibration" not in codes(root, date(2027, 1, 1))
    assert {"old_calibration", "few_paths"} <= codes(root, date(2027, 1, 2))
    assert "curve_date" in codes(root, date(2027, 6, 1))
    assert "the first is valid from 2026-01-01" in problems(root, date(2025, 1, 1))[0]
    edit(root / "calibrations/next.toml", "2027-01-01", "2026-01-01")
    assert "de_2026 and next are both valid" in problems(root)[0]


def test_stated_parameters_must_be_the_bundesbanks(root):
    edit(root / GERMAN, '"illustrative"', '"published"')
    assert "curve_unchecked" in codes(root)
    (root / "market").mkdir()
    row = "2024-12-02,0.91083,2.22306,0.01888,4.47524,0.58558,12.87514"
    (root / "market/curve.csv").write_text(f"date,B0,B1,B2,B3,T1,T2\n{row}\n", encoding="utf-8")
    assert "curve_unchecked" not in codes(root)
    edit(root / GERMAN, "0.58558", "0.58559")
    assert problems(root) == [
        f"{GERMAN}, curve.svensson.tau1: 0.58559 is not the Bundesbank's 0.58558 for 2024-12-02"
    ]


def test_a_published_calibration_may_not_estimate_the_spread(root):
    edit(root / AUSTRIAN, "past = 0.0035", 'past = "observed"')
    edit(root / AUSTRIAN, '"illustrative"', '"published"')
    assert "must state the AVÖ's numbers" in problems(root)[0]


def test_a_spread_by_year_is_added_to_the_bundesbanks_flat_curves(root):
    rows = [f"{year}-11,3,0,0,0,1,1" for year in range(2020, 2025)]
    (root / "market").mkdir()
    (root / "market/curve.csv").write_text("\n".join(["date,B0,B1,B2,B3,T1,T2", *rows]), "utf-8")
    cover = (root / "cover_funds/austria.toml").read_text(encoding="utf-8")
    cover = cover[: cover.index("past_coupons")] + cover[cover.index("declared_rate") :]
    (root / "cover_funds/austria.toml").write_text(cover.replace("7.5", "1"), encoding="utf-8")
    edit(root / AUSTRIAN, "past = 0.0035", "past = { 2022 = 0.002, 2023 = 0.003 }")
    assert "spread.past: the coupon history needs the year 2021" in problems(root)[0]
    edit(root / AUSTRIAN, "{ 2022", '{ 2021 = "0,1 %", 2022')
    coupons = checked_plan(root, None).crediting("at_endowment").assets.past_coupons
    assert coupons == pytest.approx([0.031, 0.032, 0.033])


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        (date(2024, 12, 2), date(2023, 11, 30)),
        (date(2024, 11, 15), date(2023, 10, 31)),
        (date(2024, 11, 16), date(2023, 11, 30)),
        (date(2024, 2, 29), date(2023, 2, 28)),
        (date(2024, 1, 2), date(2022, 12, 31)),
    ],
)
def test_the_nearest_month_end_a_year_before(day, expected):
    assert nearest_month_end(day, 1) == expected


def test_costs_and_owners_share_from_the_accounts_by_hand(root):
    edit(root / COVER, "management_cost = 0.0012\n", "")
    edit(root / COVER, "owner_share = 0.002\n", "")
    accounts = """[[accounts]]
opening_assets = 900
closing_assets = 1100
management_expenses = 1.5
[accounts.profit_sharing]
net_investment_income = 30
guaranteed_interest = 20
direct_credit = 1
bonus_reserve_allocation = 15
investment_income = 32
risk_result = 8
other_result = -5"""
    append(root / COVER, accounts)
    crediting = checked_plan(root, None).crediting("de_classic")
    assert (crediting.management_cost, crediting.owner_share) == pytest.approx((0.0015, 0.003))
    assert crediting.assets.equity_share == pytest.approx(0.07 + 0.35 * 0.08)


def test_tax_costs_and_payment_by_premium_type_and_term(root):
    edit(
        root / ENDOWMENT, "terms = [12]", 'terms = [12, 15]\npayment = "monthly"\npremium_term = 13'
    )
    edit(root / ENDOWMENT, '["regular"]', '["regular", "single"]')
    tax = "insurance_tax = { regular = 0.04, single = { 1 = 0.11, 15 = 0.04 } }"
    edit(root / ENDOWMENT, "insurance_tax = 0.04", tax)
    found = {
        case.case_id: (*vars(case.contract.premiums).values(),)[:4] + case.contract.charges.premium
        for case in checked_plan(root, None).cases("at_*")
    }
    assert found == {
        "at_endowment-regular-12": (1000, 12, 12, 0.04, 0.03),
        "at_endowment-regular-15": (1000, 13, 12, 0.04, 0.03),
        "at_endowment-single-12": (10_000, None, 1, 0.11, 0.01),
        "at_endowment-single-15": (10_000, None, 1, 0.04, 0.01),
    }


def test_options_by_id_pattern_list_and_portfolio(root):
    lists = '[fund_lists]\ncore = ["b*", "world"]\n[portfolios.mixed]\nname = "Mixed"'
    append(root / "priipflow.toml", lists + '\nweights = { world = "75 %", bonds = 0.25 }')
    edit(root / FUNDS, '["world", "balanced", "bonds"]', '["mixed", "core", "w?rld", "gro*"]')
    plan = checked_plan(root, None)
    assert plan.option_ids("de_unit_linked") == ["mixed", "balanced", "bonds", "world", "growth"]
    costs = plan.case("de_unit_linked-regular-12-mixed").inputs.option.costs
    assert costs.total == pytest.approx(0.75 * 0.0022 + 0.25 * 0.0055)


def test_an_uplift_and_lower_percentiles_need_a_reason_and_are_findings(root):
    append(root / CLASSIC, '[risk]\nsri = 4\n[percentiles]\nmoderate = 0.6\nreason = "Prudence"')
    assert [problem.split(", ")[1] for problem in problems(root)] == [
        "risk.reason: this key is required",
        "percentiles: moderate may only be lower than 0.5",
    ]
    edit(root / CLASSIC, "sri = 4", 'sri = 4\nreason = "Illiquid"')
    edit(root / CLASSIC, "moderate = 0.6", "moderate = 0.4")
    assert {"sri_raised", "lower_percentiles"} <= codes(root)
    choices = checked_plan(root, None).case("de_classic-regular-12").inputs.choices
    assert (choices.lowest_sri, choices.percentiles.moderate) == (4, 0.4)


def test_an_odd_declaration_is_a_finding(root):
    edit(root / COVER, "declared_rate = 0.026", "declared_rate = 0.08")
    assert "declared_rate" in codes(root)


def test_a_file_that_notepad_renamed_is_not_passed_over(root):
    (root / "calibrations/de_2027.toml.txt").write_bytes((root / GERMAN).read_bytes())
    (root / "products/notes.txt").write_text("Only a note.", encoding="utf-8")
    assert problems(root) == [
        "calibrations/de_2027.toml.txt: an editor has added .txt; rename it to de_2027.toml"
    ]


def test_betas_typed_as_fractions_are_a_finding(root):
    assert "betas_as_fractions" not in codes(root)
    for percent in ("0.91083", "2.22306", "4.47524"):
        edit(root / GERMAN, percent, str(float(percent) / 100))
    assert "betas_as_fractions" in codes(root)
