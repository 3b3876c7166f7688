"""The published schema of a section's JSON: `python -m templates.documents.schema FILE`."""

import json
import sys
from pathlib import Path

from pydantic import TypeAdapter

from templates.documents.view import VIEW_TYPES, Document

# The definitions keep the names under which they were published.
_PUBLISHED_NAMES = {
    "FigureRow": "Row",
    "YearColumn": "Column",
    "FigureCell": "Cell",
    "FigureTable": "Table",
    "FactList": "Facts",
    "TextBlock": "Paragraph",
}


def schema_text() -> str:
    schema = TypeAdapter(Document).json_schema(mode="serialization")
    # Every field is always written, whether or not it has a default.
    for definition in (schema, *schema["$defs"].values()):
        definition["required"] = list(definition["properties"])
        definition["additionalProperties"] = False
        for field in definition["properties"].values():
            field.pop("title", None)
            field.pop("default", None)
    # The one exception is the list of stand-ins, which only a draft has.
    schema["required"].remove("stand_ins")
    for view_type in VIEW_TYPES:
        definition = schema["$defs"].get(view_type.__name__, schema)
        definition["description"] = " ".join((view_type.__doc__ or "").split())
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    text = json.dumps(dialect | schema)
    for name, published in _PUBLISHED_NAMES.items():
        text = text.replace(f'{name}"', f'{published}"')
    return json.dumps(json.loads(text), indent=2, ensure_ascii=False, sort_keys=True) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(schema_text(), encoding="utf-8", newline="\n")
