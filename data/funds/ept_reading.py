"""Turns an EPT delivery into the columns of funds.csv (DAV 3.5.3 and annexes I and VII)."""

from collections.abc import Callable
from datetime import date

from data.files.cells import CellError
from data.funds import ept_fields as fields
from data.funds.columns import ISIN, Reading, checked
from data.funds.deliveries import Delivery
from data.funds.ept_rows import WHOLE_ROW
from engine.findings import Finding, Severity
from engine.market import fund_rules
from engine.priips.risk import market_risk_class
from engine.problems import Problem

MOST_VALUATION_DAYS = 366


class _Unusable(Exception):
    """A field cannot be used. The one argument is the Problem."""


def ept_reading(delivery: Delivery, kid_date: date) -> Reading:
    return _Reader(delivery, kid_date).read()


class _Reader:
    """Reads each column by itself, so that funds.csv can stand in for just a faulty one."""

    def __init__(self, delivery: Delivery, kid_date: date) -> None:
        self.delivery, self.kid_date, self.reading = delivery, kid_date, Reading()

    def read(self) -> Reading:
        self._texts()
        if fault := self.delivery.faults.get(WHOLE_ROW):
            self.reading.faults[WHOLE_ROW] = fault
            return self.reading
        steps: dict[str, Callable[[], object]] = {
            "currency": self._currency,
            "volatility": self._volatility,
            "stress_volatility": lambda: self._per_year("stress_volatility", fields.STRESSED_SIGMA),
            "bond_share": self._bond_share,
            "duration": self._duration,
            "floor": self._floor,
            "management_cost": self._management_cost,
            "transaction_cost": lambda: self._take("transaction_cost", fields.TRANSACTION_COSTS),
            "performance_fee": self._performance_fee,
            "crm": self._crm,
        }
        for column, step in steps.items():
            try:
                step()
            except _Unusable as error:
                self.reading.faults[column] = error.args[0]
        return self.reading

    def _field(self, number: str) -> object:
        if number in self.delivery.faults:
            raise _Unusable(self.delivery.faults[number])
        return self.delivery.values.get(number)

    def _fault(self, number: str, cause: str) -> _Unusable:
        return _Unusable(self.delivery.rows[number].problem(number, cause))

    def _number(self, number: str) -> float | None:
        value = self._field(number)
        return value if isinstance(value, float) else None

    def _set(self, column: str, number: str, value: object) -> None:
        self.reading.values[column] = value
        self.reading.sources[column] = self.delivery.rows[number].source

    def _checked(self, column: str, number: str, value: float) -> float:
        try:
            return checked(column, value)
        except CellError as error:
            raise self._fault(number, str(error)) from None

    def _take(self, column: str, number: str) -> None:
        if (value := self._number(number)) is not None:
            self._set(column, number, self._checked(column, number, value))

    def _note(self, column: str, code: str, text: str, severity: Severity = "warning") -> None:
        message = f"Fund {self.delivery.id}: {text} ({self.delivery.source})."
        self.reading.notes.append((column, Finding(severity, code, message)))

    def _texts(self) -> None:
        delivery, reading = self.delivery, self.reading
        for column in ("id", "isin") if ISIN.fullmatch(delivery.id) else ("id",):
            reading.values[column], reading.sources[column] = delivery.id, delivery.source
        if name := delivery.values.get(fields.NAME):
            self._set("name", fields.NAME, name)
        for language, row in delivery.objectives.items():
            column = f"objectives_{language}"
            reading.values[column] = row.values[fields.OBJECTIVES]
            reading.sources[column] = row.source

    def _currency(self) -> None:
        if currency := self._field(fields.CURRENCY):
            self._set("currency", fields.CURRENCY, str(currency).upper())

    def _volatility(self) -> None:
        def from_sigma() -> bool:
            return self._per_year("volatility", fields.SIGMA)

        def from_annual() -> bool:
            # Zero is what producers write for "not delivered".
            if self._number(fields.ANNUAL_VOLATILITY):
                self._take("volatility", fields.ANNUAL_VOLATILITY)
            return "volatility" in self.reading.values

        if not fund_rules.sigma_comes_first(self.kid_date):
            if not from_annual():
                from_sigma()
        elif not from_sigma() and from_annual():
            text = f"its volatility is that of field 06020, for lack of {fields.SIGMA} with 01010"
            self._note("volatility", "fund_volatility_field", text)
        if "volatility" not in self.reading.values:
            self._zero_volatility()
        volatility = self.reading.values.get("volatility")
        vev = self.delivery.values.get(fields.VEV)
        tests = {"above": fund_rules.is_far_above_vev, "below": fund_rules.is_far_below_vev}
        for side, is_far in tests.items():
            if volatility and isinstance(vev, float) and is_far(volatility, vev):
                text = f"its volatility of {volatility:.1%} is far {side} its VEV of {vev:.1%}"
                self._note("volatility", "fund_volatility_doubtful", text)

    def _zero_volatility(self) -> None:
        """Take a stated 0, as a money market fund has it, unless the row shows market risk."""
        values = self.delivery.values
        stated = {n: values[n] for n in (fields.SIGMA, fields.ANNUAL_VOLATILITY) if n in values}
        if not stated or any(stated.values()):
            return
        number = next(iter(stated))
        vev, mrm = (
            value if isinstance(value := values.get(n), float) else 0.0
            for n in (fields.VEV, fields.MRM)
        )
        if mrm > 1 or market_risk_class(vev) > 1:
            self.reading.gaps["volatility"] = (
                f"the zero in {number} is taken for a placeholder, as {fields.VEV} or "
                f"{fields.MRM} shows market risk"
            )
            return
        self._set("volatility", number, 0.0)
        text = (
            f"field {number} states a volatility of 0, which is right only for a money market fund"
        )
        self._note("volatility", "fund_volatility_zero", text, "info" if mrm or vev else "warning")

    def _per_year(self, column: str, number: str) -> bool:
        """Annualise a volatility per valuation period, and say whether the column is now known."""
        if not (sigma := self._number(number)):
            return False
        # A frequency of 0 is the code for "other".
        if not (frequency := self._number(fields.FREQUENCY)):
            self.reading.gaps[column] = f"field {number} is of no use without the frequency, 01010"
            return False
        if not (1 <= frequency <= MOST_VALUATION_DAYS and frequency.is_integer()):
            cause = f"{frequency:g} is no number of valuation days per year"
            raise self._fault(fields.FREQUENCY, cause)
        annual = fund_rules.annualised(sigma, frequency)
        try:
            self._set(column, number, checked(column, annual))
        except CellError:
            cause = (
                f"{sigma:g} at {frequency:g} valuations a year is an implausible {annual:.0%} a "
                "year; the field is a fraction per valuation period, not per year or in percent"
            )
            raise self._fault(number, cause) from None
        return True

    def _has_placeholders(self) -> bool:
        """Say whether a zero in 06010 stands for "not delivered", and not for pure equity."""
        values = self.delivery.values
        if values.get(fields.BOND_SHARE) != 0 or values.get(fields.ANNUAL_VOLATILITY):
            return False
        declared = values.get(fields.HAS_GERMAN_FIELDS)
        return declared == "N" or (declared is None and values.get(fields.DURATION) == 0)

    def _bond_share(self) -> None:
        if self._has_placeholders():
            self.reading.gaps["bond_share"] = (
                "the zero in 06010 is taken for a placeholder, as 00008 is not Y and 06020 is empty"
            )
            return
        self._take("bond_share", fields.BOND_SHARE)
        volatility = self.reading.values.get("volatility", self.delivery.values.get(fields.VEV))
        is_calm = isinstance(volatility, float) and fund_rules.is_too_calm_for_equity(volatility)
        if self.reading.values.get("bond_share") == 0 and is_calm:
            text = (
                f"field 06010 states no bonds, which at a volatility of {volatility:.1%} is right "
                "only for a money market fund"
            )
            self._note("bond_share", "fund_bond_share_doubtful", text)

    def _duration(self) -> None:
        if self._number(fields.DURATION) or self.reading.values.get("bond_share") == 0:
            self._take("duration", fields.DURATION)
        if self._number(fields.DURATION) == 0:
            self.reading.gaps["duration"] = "the zero in 06030 is taken for a placeholder"

    def _floor(self) -> None:
        declared, level = self._field(fields.HAS_FLOOR), self._number(fields.FLOOR)
        if not level:
            if declared == "Y":
                self.reading.gaps["floor"] = "field 06040 says that there is one"
            return
        self._checked("floor", fields.FLOOR, level)
        period = self._field(fields.FLOOR_PERIOD)
        if declared == "N" or period not in (None, fund_rules.FLOOR_RESETS_PER_YEAR):
            shown = f"{period:g}" if isinstance(period, float) else period
            reason = "06040 is N" if declared == "N" else f"06060 is {shown}, not 12 for monthly"
            text = f"its floor of {level:.0%} is not modelled, as field {reason}"
            if declared != "N":
                text += "; to model it, give floor, floor_reset and multiplier in funds.csv"
            self._note("floor", "fund_floor_ignored", text)
            return
        self._take("floor", fields.FLOOR)
        if period is None:
            text = f"its floor of {level:.0%} is taken as monthly, though field 06060 is empty"
            self._note("floor", "fund_floor_period", text)

    def _management_cost(self) -> None:
        total, part = self._number(fields.ONGOING_COSTS), self._number(fields.MANAGEMENT_FEE)
        if total is not None and part is not None and part > total:
            cause = (
                f"{part:g} is more than the {total:g} of field 03060, which should include it; "
                "give the total as management_cost in funds.csv"
            )
            raise self._fault(fields.MANAGEMENT_FEE, cause)
        self._take("management_cost", fields.ONGOING_COSTS)

    def _performance_fee(self) -> None:
        parts = {}
        for flag, number in (
            (fields.HAS_PERFORMANCE_FEE, fields.PERFORMANCE_FEE),
            (fields.HAS_CARRIED_INTEREST, fields.CARRIED_INTEREST),
        ):
            if (value := self._number(number)) is not None:
                parts[number] = self._checked("performance_fee", number, value)
            elif self._field(flag) == "Y":
                self.reading.gaps["performance_fee"] = f"field {flag} is Y, but {number} is empty"
                return
        if parts:
            self._set("performance_fee", next(iter(parts)), sum(parts.values()))

    def _crm(self) -> None:
        # Some producers write 0 for "no credit risk".
        if self._number(fields.CRM):
            self._take("crm", fields.CRM)
        elif (has_risk := self._field(fields.HAS_CREDIT_RISK)) == "Y":
            self.reading.gaps["crm"] = "field 01080 says that there is a credit risk"
        elif has_risk is None:
            text = "it counts as free of credit risk, as fields 01080 and 01110 are empty"
            self._note("crm", "fund_crm_assumed", text)


def vev_of(delivery: Delivery) -> float | Problem | None:
    """Return field 01020 where it can stand in for a volatility, or the problem with it."""
    vev = delivery.faults.get(fields.VEV) or delivery.values.get(fields.VEV)
    if not isinstance(vev, float):
        return vev if isinstance(vev, Problem) else None
    try:
        return checked("volatility", vev) or None
    except CellError as error:
        return delivery.rows[fields.VEV].problem(fields.VEV, str(error))
