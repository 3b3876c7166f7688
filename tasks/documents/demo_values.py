"""Names each place where a workspace still has the demo insurer's details."""

from collections.abc import Iterator

from data.workspace.demo import demo_leftovers, demo_settings
from data.workspace.settings import SETTINGS_FILE
from engine.findings import Finding
from tasks.documents.texts import printed_texts
from tasks.planning.plan import Plan
from templates.documents.demo_marks import DemoMarks


def demo_findings(plan: Plan, demo: DemoMarks) -> Iterator[Finding]:
    settings = plan.workspace.settings
    left = [
        f'{place} has the demo\'s "{found}"'
        for place, text in printed_texts(plan)
        if (found := demo.found_in(text))
    ]
    left += [f"{SETTINGS_FILE}, manufacturer.logo is the demo's logo"] * demo.is_logo
    for one in left:
        yield Finding("warning", "demo_values", f"{one}. Documents that print it are drafts.")
    if not demo.found_in(settings.manufacturer.name) and (
        files := demo_leftovers(plan.workspace.root)
    ):
        message = f"These are still the demo's, with made-up values: {', '.join(files)}."
        yield Finding("warning", "demo_values", message)
    # Anyone may have chosen that day, so it makes no draft.
    if left and settings.kid_date == demo_settings()["kid_date"]:
        message = f"{SETTINGS_FILE}, kid_date is {settings.kid_date}, as in the demo. Is it yours?"
        yield Finding("info", "demo_values", message)
