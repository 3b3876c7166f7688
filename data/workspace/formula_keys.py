"""The keys of a product that hold a formula. Each keeps its text, which is known to parse."""

from decimal import Decimal
from math import isfinite
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from data.validation import Section
from data.workspace.document_keys import Language, Name
from engine.formulas import parse


def _text(value: Any) -> Any:
    """Return a bare number as a formula."""
    if isinstance(value, str):
        return value
    if type(value) in (int, float) and isfinite(value):
        return f"{Decimal(repr(value)):f}"
    raise ValueError(f"a formula in quotes or one number is expected, not {value!r}")


def _parsed(*without: str) -> AfterValidator:
    def check(text: str) -> str:
        parse(text, without)
        return text

    return AfterValidator(check)


Formula = Annotated[str, BeforeValidator(_text), _parsed()]
# A guarantee is certain, so its formula cannot read the account.
GuaranteeFormula = Annotated[str, BeforeValidator(_text), _parsed("account")]


class Charge(Section):
    """An amount that is taken each month. `text` describes it in a KID, by language."""

    name: Name
    kind: Literal["entry", "management", "transaction", "performance"]
    amount: Formula
    text: dict[Language, Name] = {}


def listed_charges(value: Any) -> list[dict[str, Any]]:
    if isinstance(value, list | tuple) and all(isinstance(one, dict) for one in value):
        return list(value)
    raise ValueError("write each charge as a table [[charges]], with two pairs of brackets")


Charges = Annotated[tuple[Charge, ...], BeforeValidator(listed_charges)]
