"""Results as the dictionaries that `--json` prints and the Python interface returns."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.priips.figures import Figures
    from tasks.planning.plan import PlannedCase
    from tasks.studies.offers import QuoteResult


def case_as_json(case: "PlannedCase", figures: "Figures") -> dict[str, Any]:
    names = ("case_id", "product", "premium", "term", "option", "standard", "calibration")
    described = {name: getattr(case, name) for name in names} | {"standard": case.standard.name}
    return described | {
        name: [row._asdict() for row in value] if isinstance(value, list) else value
        for name, value in vars(figures).items()
    }


def quotes_as_json(result: "QuoteResult") -> list[dict[str, Any]]:
    pairs = zip(result.rows(), result.quotes, strict=True)
    return [row | {"cases": one.cases} for row, one in pairs]
