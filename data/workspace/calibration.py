"""`calibrations/`: the capital market as the PIA or the AVÖ publishes it for a year."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from data.validation import (
    Day,
    Interest,
    Number,
    Rate,
    Section,
    Share,
    Volatility,
    Whole,
    looked_up,
    plausible,
    validated,
)
from data.workspace.swiss_calibration import NOT_SIMULATING, SwissCalibration
from engine.market.rates import RateModel, Switch
from engine.standards import SIMULATING
from engine.standards.standard import Standard

Beta = Annotated[Number, Field(ge=-100, le=100)]
Tau = Annotated[Number, Field(gt=0, le=100)]
Speed = Annotated[Number, Field(ge=0.0001, le=10)]
RateVolatility = Annotated[Rate, plausible(0, 0.2)]
Premium = Annotated[Rate, plausible(-0.2, 0.2)]
SpreadRate = Annotated[Rate, plausible(-0.05, 0.05)]


class SvenssonParameters(Section):
    beta0: Beta
    beta1: Beta
    beta2: Beta
    beta3: Beta
    tau1: Tau
    tau2: Tau


class CurveSection(Section):
    date: Day
    flat_after: Annotated[Number, Field(gt=0, le=200)]
    flat_rate: Interest | None = None
    tail: Literal["spot", "forward"] = "spot"
    svensson: SvenssonParameters | None = None


class RateModelSection(Section):
    a: Speed
    b: Speed
    sigma: RateVolatility
    eta: RateVolatility
    rho: Annotated[Rate, plausible(-1, 1)]


class RatesSection(RateModelSection):
    d_x: Premium
    d_y: Premium
    l_x: Premium | None = None
    l_y: Premium | None = None
    switch_month: Annotated[Whole, Field(ge=0, le=1200)] | None = None
    switch: Literal["jump", "smooth"] | None = None

    @model_validator(mode="after")
    def _whole_switch(self) -> Self:
        keys = ("l_x", "l_y", "switch_month", "switch")
        missing = [key for key in keys if getattr(self, key) is None]
        if 0 < len(missing) < len(keys):
            hint = (
                '; switch is "jump" or "smooth", as your PIA paper says'
                if "switch" in missing
                else ""
            )
            raise ValueError(f"the PIA 2022 model also needs {', '.join(missing)}{hint}")
        return self

    def model(self) -> RateModel:
        switch = None
        if self.switch:
            switch = Switch(self.switch_month or 0, self.switch, self.l_x or 0.0, self.l_y or 0.0)
        return RateModel(self.a, self.b, self.sigma, self.eta, self.rho, self.d_x, self.d_y, switch)


class EquitySection(Section):
    risk_premium: Premium
    volatility: Volatility

    @model_validator(mode="after")
    def _premium_for_risk(self) -> Self:
        if self.volatility == 0 and self.risk_premium != 0:
            raise ValueError(
                "a fund's premium is risk_premium * its volatility / volatility, so with a "
                "volatility of 0 the risk_premium must be 0"
            )
        return self


def _spread_form(value: Any) -> str:
    return "<years>" if isinstance(value, dict) else "<word>" if value == "observed" else "<rate>"


class SpreadSection(Section):
    past: Annotated[
        Annotated[SpreadRate, Tag("<rate>")]
        | Annotated[dict[int, SpreadRate], Tag("<years>")]
        | Annotated[Literal["observed"], Tag("<word>")],
        Discriminator(_spread_form),
    ]
    future: SpreadRate


class Calibration(Section):
    standard: Annotated[Standard, looked_up(SIMULATING)]
    valid_from: Day
    status: Literal["illustrative", "published"]
    source: str = ""
    scenario_file: str | None = None
    curve: CurveSection
    rates: RatesSection
    equity: EquitySection
    spread: SpreadSection | None = None
    equity_weights: dict[str, Share] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.standard.has_spread and not self.spread:
            raise ValueError(f"the {self.standard} standard needs [spread], with past and future")
        if self.spread and not self.standard.has_spread:
            raise ValueError(f"the {self.standard} standard has no [spread]")
        if self.status == "published" and self.spread and self.spread.past == "observed":
            raise ValueError(
                'spread.past = "observed" is an estimate; a published calibration must state '
                "the AVÖ's numbers"
            )
        return self


AnyCalibration = Calibration | SwissCalibration


def validated_calibration(content: dict[str, Any], file: Path) -> AnyCalibration:
    if str(content.get("standard")) in NOT_SIMULATING:
        return validated(SwissCalibration, content, file)
    return validated(Calibration, content, file)
