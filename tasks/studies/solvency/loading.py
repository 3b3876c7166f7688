"""Reads all that a valuation needs, and reports its problems at once."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from data.solvency.policy_table import read_policies
from data.solvency.settings import (
    FOLDER,
    SolvencySettings,
    load_settings,
    named_file,
    settings_file,
)
from data.workspace.loading import load_workspace, relative_to
from engine.findings import Finding
from engine.problems import InputError, Problems
from engine.solvency.policy import Policy
from engine.solvency.surplus_fund import Reserves
from engine.solvency.transitionals import ProvisionGroup
from engine.solvency.valuation import Basis
from tasks.planning.plan import Plan
from tasks.studies.solvency.curves import Curves, load_curves
from tasks.studies.solvency.portfolio import Portfolio
from tasks.studies.solvency.rules import DatedRules, rules_on


@dataclass(frozen=True)
class ValuationInputs:
    """All that a valuation reads. `tested` is the policy of the profit test."""

    settings: SolvencySettings
    plan: Plan
    rules: DatedRules
    curves: Curves
    policies: list[Policy]
    tested: Policy
    findings: list[Finding]

    @property
    def products(self) -> set[str]:
        """The products of the policies, and those in whose crediting their pensions share."""
        held = {policy.product for policy in self.policies}
        return held | {self.settings.assumptions_of(id_).pension_crediting or id_ for id_ in held}

    @property
    def is_illustrative(self) -> bool:
        """Whether the curve or a calibration is made up.

        Calibrations count too, because they give the cover fund its equity weights and past
        coupons.
        """
        plan, space = self.plan, self.plan.workspace
        used = {plan.calibration(space.products[id_].standard) for id_ in self.products}
        statuses = [self.settings.curve.status, *(space.calibrations[id_].status for id_ in used)]
        return "illustrative" in statuses

    @property
    def basis(self) -> Basis:
        settings = self.settings
        reserves, assets = settings.surplus_fund, settings.cover_assets
        return Basis(
            settings.date,
            self.curves.basic,
            self.curves.relevant,
            self.rules.rules,
            Reserves(reserves.free_reserve, reserves.interest_reserve, reserves.hidden_reserves),
            settings.transitional.rates,
            tuple(ProvisionGroup(**one.model_dump()) for one in settings.transitional.provisions),
            (assets.interest_up, assets.interest_down) if assets else None,
        )


def load_inputs(root: Path, market_folder: Path | None = None) -> ValuationInputs:
    with relative_to(root):
        settings, problems = load_settings(root), Problems()
        with problems.gathered():
            rules = rules_on(settings.date, root / FOLDER / "rules")
            curves = load_curves(root, settings.curve, settings.date, rules)
        reading = Problems()
        with reading.gathered():
            table = read_policies(named_file(root, "policies", settings.policies))
        with reading.gathered():
            kid_date = settings.kid_date or settings.date + timedelta(days=1)
            plan = Plan(load_workspace(root, kid_date, market_folder))
        if not reading:
            portfolio = Portfolio(plan, settings)
            with problems.gathered():
                policies = portfolio.policies(table)
                tested = _tested(policies, settings, root)
        Problems(problems + reading).raise_any()
    findings = rules.findings + curves.findings + table.findings + portfolio.findings
    findings += _model_findings(settings, policies)
    return ValuationInputs(settings, plan, rules, curves, policies, tested, findings)


def _tested(policies: list[Policy], settings: SolvencySettings, root: Path) -> Policy:
    wanted = settings.profit_test.policy
    for policy in policies:
        if wanted is None or policy.id == str(wanted):
            return policy
    raise InputError.at(settings_file(root), "profit_test.policy", f"there is no policy {wanted}")


def _model_findings(settings: SolvencySettings, policies: list[Policy]) -> list[Finding]:
    findings = []
    if not settings.rates:
        message = (
            "Interest rates move with the volatilities of the KID's calibration, which were not "
            "fitted to option prices. [rates] in solvency.toml replaces them."
        )
        findings.append(Finding("info", "kid_volatilities", message))
    if any(policy.crediting and policy.crediting.assets.future_spread for policy in policies):
        message = (
            "As in the KID, the cover fund's future coupons include a spread. On risk-neutral "
            "paths it is earned without risk, which raises the profit sharing."
        )
        findings.append(Finding("info", "future_spread", message))
    return findings
