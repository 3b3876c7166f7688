"""Every text of a workspace that a document may print, with its place."""

from collections.abc import Iterator

from data.files.folders import input_files
from data.files.toml import SETTINGS_FILE, dotted, read_toml
from data.funds.columns import OBJECTIVES
from tasks.planning.plan import Plan


def printed_texts(plan: Plan) -> Iterator[tuple[str, str]]:
    space = plan.workspace
    contents = {
        space.root / SETTINGS_FILE: space.settings.model_dump(
            include={"manufacturer", "portfolios", "documents"}
        )
    }
    contents |= {
        space.file("products", id_): one.model_dump() for id_, one in plan.products.items()
    }
    contents |= {path: read_toml(path) for path in input_files(space.root / "wording", ".toml")}
    for path, content in contents.items():
        for key, value in dotted(content, into_lists=True):
            if isinstance(value, str):
                yield f"{path.relative_to(space.root).as_posix()}, {key}", value
    for fund in space.funds.values():
        for column, source in fund.sources.items():
            if column == "name" or column.startswith(OBJECTIVES):
                yield f"{source}, {column}", fund.values[column]
