"""What is old, unchecked or out of the ordinary in a run's inputs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from datetime import date

import numpy as np

from engine.arrays import by_year
from engine.contracts.contract import Contract
from engine.findings import Finding
from engine.market.cover_fund import Crediting
from engine.market.curve import Svensson
from engine.market.funds import Fund
from engine.priips.revision import is_older_than

STANDARD_PATHS = 10_000
SMALLEST_BETAS = 0.35
# The DAV's curve dates lie 13 months before their year, and so 25 before its end.
OLDEST_CURVE_MONTHS = 26
# A declared rate this far from the cover fund's past coupons is more likely a slip than a policy.
LARGEST_DECLARATION_GAP = 0.03
# Our own limit, a few times what cover funds commonly hold.
HIGHEST_COVER_EQUITY = 0.3
CALMEST_INDEX = 0.03
# Our own limits, a few times what tariffs commonly charge. They catch a percentage that was
# written without its sign, which is read as a hundred times as much.
HIGHEST_CHARGES = {
    "acquisition": 0.10,
    "entry_premium": 0.75,
    "premium": 0.25,
    "premium_sum": 0.02,
    "guaranteed_sum": 0.02,
    "cover_assets": 0.03,
    "fund_assets": 0.03,
    "surrender": 0.15,
    "surrender_premiums": 0.02,
    "management_cost": 0.01,
    "transaction_cost": 0.01,
    "owner_share": 0.02,
}


def has_few_paths(paths: int) -> bool:
    return paths < STANDARD_PATHS


def path_findings(paths: int) -> Iterator[Finding]:
    if has_few_paths(paths):
        message = f"The run has {paths:,} paths, and the standards ask for {STANDARD_PATHS:,}."
        yield Finding("warning", "few_paths", f"{message} Its documents are drafts.")


def charge_findings(place: str, rates: Sequence[float]) -> Iterator[Finding]:
    """Yield a finding if a charge is implausibly high. Its `place` ends in its name."""
    limit, rate = HIGHEST_CHARGES.get(re.split("[. ]", place)[-1]), max(rates)
    if limit is not None and rate > limit:
        message = (
            f"{place} is {100 * rate:g} %, far above the market, where we expect at most "
            f'{100 * limit:g} %. If {rate:g} % is meant, write "{rate:g} %".'
        )
        yield Finding("error", "implausible_charge", message)


def calibration_age_findings(valid_from: date, day: date) -> Iterator[Finding]:
    if is_older_than(12, valid_from, day):
        message = f"It is valid from {valid_from}, more than a year before the KID date {day}."
        yield Finding("warning", "old_calibration", message)


def curve_date_findings(curve_date: date, day: date) -> Iterator[Finding]:
    months = 12 * (day.year - curve_date.year) + day.month - curve_date.month
    if not 0 <= months <= OLDEST_CURVE_MONTHS:
        yield Finding("warning", "curve_date", f"Its curve is of {curve_date}, for a KID of {day}.")


def unchecked_beta_findings(svensson: Svensson) -> Iterator[Finding]:
    if 0 < max(map(abs, astuple(svensson)[:4])) < SMALLEST_BETAS:
        message = "Its Svensson betas look like fractions, but are read as percent, as published."
        yield Finding("warning", "betas_as_fractions", message)


def crediting_findings(crediting: Crediting) -> Iterator[Finding]:
    coupons = crediting.assets.past_coupons
    mean_coupon = sum(coupons) / len(coupons)
    if abs(crediting.declared_rate - mean_coupon) > LARGEST_DECLARATION_GAP:
        message = (
            f"Its cover fund declares {crediting.declared_rate:.2%}, far from its past "
            f"coupons' mean of {mean_coupon:.2%}."
        )
        yield Finding("warning", "declared_rate", message)
    if (share := crediting.assets.equity_share) > HIGHEST_COVER_EQUITY:
        message = (
            f"Its cover fund holds {share:.0%} equities, and we expect at most "
            f"{HIGHEST_COVER_EQUITY:.0%}. The model credits their gains and leaves their losses to "
            "the insurer, so the risk class and the scenarios may look too good. Check the cover "
            "fund's assets, or raise the class with [risk]."
        )
        yield Finding("warning", "cover_fund_equities", message)


def protected_fund_findings(fund: Fund) -> Iterator[Finding]:
    if fund.floor and not fund.monthly_floor:
        message = (
            f"The floor of its protected fund {fund.name} is set anew only every "
            f"{fund.floor_reset} months, so the guarantee cannot rely on it, and counts it as 0."
        )
        yield Finding("warning", "floor_not_relied_on", message)


def contract_findings(contract: Contract, lawful_kept: tuple[float, ...]) -> Iterator[Finding]:
    """Yield findings on an unlawful surrender value, and on an index that is too calm.

    `lawful_kept` is the standard's limit on the acquisition costs that an exit bears.
    """
    stated, lawful = (
        by_year(one, contract.years - 1) for one in (contract.charges.acquisition_kept, lawful_kept)
    )
    if any(contract.charges.acquisition) and (above := np.nonzero(stated > lawful + 1e-9)[0]).size:
        year = int(above[0])
        message = (
            f"costs.acquisition_kept lets an exit after year {year + 1} bear {stated[year]:.0%} of "
            f"the acquisition costs, and the law allows {lawful[year]:.0%}."
        )
        yield Finding("warning", "surrender_minimum", message)
    if contract.index and contract.index.volatility < CALMEST_INDEX:
        message = (
            f"With index.volatility below {CALMEST_INDEX:.0%}, the payoff's price leaves out most "
            "of its risk, which is then that of interest rates. Credits can be far too high."
        )
        yield Finding("warning", "index_volatility", message)
