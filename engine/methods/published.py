"""A fund's own published figures, where it has no sufficient prices."""

import math

import numpy as np

from engine.arrays import Floats
from engine.methods.priced import COSTS_ONLY, PricedCase, PricedMethod, set_summary_class
from engine.priips.distribution import used_up
from engine.priips.figures import Figures, ScenarioRow

# A fund publishes its scenarios for this single investment.
PUBLISHED_AMOUNT = 10_000


class PublishedMethod(PricedMethod):
    name = "published"
    is_funds_own, has_volatility = True, False
    explanation = COSTS_ONLY.format("the fund's published figures")

    def scenarios(self, case: PricedCase) -> tuple[Figures, Floats]:
        published, terms = case.published, case.terms
        assert published
        figures = Figures(self.name, published.category)
        figures.scenarios = [
            ScenarioRow(
                scenario,
                math.ceil(years),
                # Returns over less than a year are not annualised (Annex IV, 45).
                PUBLISHED_AMOUNT * (1 + rate) ** max(years, 1),
                rate,
                exact_years=years if years % 1 else None,
            )
            for scenario, years, rate in published.returns
        ]
        gross = (1 + published.moderate_return) * math.exp(terms.costs.total + terms.rebate)
        returns = np.array([gross - 1])
        figures.findings += used_up(
            case.fund_roll.values(returns, [case.contract.term]).account.item()
        )
        return figures, returns

    def add_classes(self, figures: Figures, case: PricedCase) -> None:
        assert case.published
        figures.vev = case.published.vev
        set_summary_class(figures, case.published.mrm, case.terms.crm, case.published.sri or 1)


PUBLISHED = PublishedMethod()
