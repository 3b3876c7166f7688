"""Prints a release's commands, flags, keys and columns as JSON: inventory.py OUTPUT VERSION

`write_fixtures.py` runs it on a release's checkout. The modules that it names are the releases'.
"""

import json
import sys
from importlib import import_module
from typing import get_args, get_origin

from cyclopts import App
from pydantic import BaseModel

# Each kind of TOML file, by the file of the insurer's workspace that tests try its keys in.
MODELS = {
    "priipflow.toml": "data.workspace.settings:Settings",
    "products/de_classic.toml": "data.workspace.product:Product",
    "cover_funds/germany.toml": "data.workspace.cover_fund:CoverFund",
    "calibrations/de_2026.toml": "data.workspace.calibration:Calibration",
    "calibrations/ch_2011.toml": "data.workspace.swiss_calibration:SwissCalibration",
    "solvency/solvency.toml": "data.solvency.settings:SolvencySettings",
    "solvency/rules/own.toml": "data.solvency.rules:RulesFile",
}

# Where 0.1.0 had these names.
FIRST_NAMES = {
    MODELS["calibrations/ch_2011.toml"]: "data.regimes.switzerland:SwissCalibration",
    "templates.documents.wording:slots": "templates.documents.wording:catalogue",
    "engine.priips.records:PRODUCT_TEXTS": "engine.records:PRODUCT_TEXTS",
    "engine.priips.records:MANUFACTURER_TEXTS": "engine.records:MANUFACTURER_TEXTS",
}


def released(name):
    if sys.argv[2] == "0.1.0":
        name = FIRST_NAMES.get(name, name)
    module, attribute = name.split(":")
    return getattr(import_module(module), attribute)


def flags(name, app):
    commands = [command for command in app if not command.startswith("-")]
    for command in commands:
        yield from flags(f"{name} {command}", app[command])
    if not commands:
        names = [one for argument in app.assemble_argument_collection() for one in argument.names]
        yield name, [one for one in names if one.startswith("-")]


def commands():
    for group in released("priipflow.cli.app:COMMANDS").values():
        for name, module, _ in group:
            found = released(f"priipflow.cli.{module}:{name.replace('-', '_')}")
            yield from flags(name, found if isinstance(found, App) else App(default_command=found))


def keys(hint):
    """Paths to the values. `*` stands for an id of the user's, and `[]` for a list of tables."""
    if isinstance(hint, type) and issubclass(hint, BaseModel):
        # A secret's `env` and `block` are alternatives, which are checked as one value.
        fields = {} if hint.__name__ == "Credential" else hint.model_fields
        return [
            [field.alias or name, *path]
            for name, field in fields.items()
            for path in keys(field.annotation) or [[]]
        ]
    step = {dict: ["*"], tuple: ["[]"], list: ["[]"]}.get(get_origin(hint), [])
    return [[*step, *path] for inner in get_args(hint) for path in keys(inner)]


def columns(output):
    rows = released("priipflow:query")(
        "select table_schema || '.' || table_name, column_name, data_type "
        "from information_schema.columns order by 1, ordinal_position",
        output,
    )
    tables = {}
    for table, column, kind in rows.itertuples(index=False):
        tables.setdefault(table, {})[column] = kind
    return tables


def inventory(output):
    catalogue = released("templates.documents.wording:slots")()
    return {
        "commands": dict(commands()),
        "keys": {file: [".".join(p) for p in keys(released(m))] for file, m in MODELS.items()},
        "product_texts": released("engine.priips.records:PRODUCT_TEXTS"),
        "manufacturer_texts": released("engine.priips.records:MANUFACTURER_TEXTS"),
        "wording": {key: entry.known for key, entry in catalogue.items()},
        "fund_columns": released("data.funds.columns:COLUMNS"),
        "python": released("priipflow:__all__"),
        "columns": columns(output),
    }


if __name__ == "__main__":
    json.dump(inventory(sys.argv[1]), sys.stdout)
