"""The keys of a product that hold a formula. Each keeps its text, which is known to parse."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from data.validation import Section
from data.workspace.document_keys import Language, Name


def _text(value: Any) -> Any:
    """Return a bare number as a formula."""
    return repr(value) if type(value) in (int, float) else value


Formula = Annotated[str, BeforeValidator(_text)]
# A formula that cannot read the account.
ExitFormula = Formula


class Charge(Section):
    """An amount that is taken each month. `text` describes it in a KID, by language."""

    name: Name
    kind: Literal["entry", "management", "transaction", "performance"]
    amount: Formula
    text: dict[Language, Name] = {}
