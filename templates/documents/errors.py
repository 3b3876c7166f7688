"""Faults in the workspace's wording and templates."""

from collections.abc import Iterable
from difflib import get_close_matches

# File, place and cause.
TemplateProblem = tuple[str, str, str]


class TemplateProblems(Exception):
    """Everything that is wrong with the wording, the overrides and the logo, at once."""

    def __init__(self, problems: Iterable[TemplateProblem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(
            f"{file}, {place}: {cause}" if place else f"{file}: {cause}"
            for file, place, cause in self.problems
        )


def suggestion(name: str, known: Iterable[str], otherwise: str = "") -> str:
    nearest = get_close_matches(name.lower(), sorted(known), n=1)
    return f"did you mean {nearest[0]}?" if nearest else otherwise
