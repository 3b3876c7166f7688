"""Sets up the renderer with a workspace's wording, templates and logo."""

from collections.abc import Iterable
from pathlib import Path

from data.files.folders import input_files
from data.files.text import read_text
from data.files.toml import read_toml
from data.funds.columns import OBJECTIVES
from data.workspace.demo import demo_details, is_demo_logo
from data.workspace.loading import Workspace, relative_to
from data.workspace.settings import SETTINGS_FILE, Settings
from engine.priips.records import ManufacturerRecord
from engine.problems import InputError, Problems, nearest
from tasks.past.wording import without_later_gaps
from templates.documents.demo_marks import DemoMarks
from templates.documents.renderer import Renderer
from templates.documents.wording import shipped_texts

LOGO_SUFFIXES = (".svg", ".png", ".jpg", ".jpeg")
# Where a language's code is used: the file, the key and the code.
_LanguageUse = tuple[str, str, str]


def renderer_for(root: Path, settings: Settings, manufacturer: ManufacturerRecord) -> Renderer:
    problems, wording, overrides, logo = Problems(), {}, {}, None
    languages = settings.documents.languages
    with relative_to(root):
        for path in input_files(root / "wording", (".toml",)):
            with problems.gathered():
                if path.stem not in (known := {*shipped_texts(), *languages}):
                    cause = f"{path.stem} is neither shipped nor in documents.languages"
                    raise InputError.at(path, "", cause + nearest(path.stem, known))
                wording[path.stem] = without_later_gaps(path.stem, read_toml(path))
        for path in input_files(root / "templates"):
            with problems.gathered():
                if path.suffix.lower() not in LOGO_SUFFIXES:
                    overrides[path.name] = read_text(path)
        with problems.gathered():
            logo = _logo(root, settings)
        problems += _unknown_languages(root, _languages_in(settings))
        problems.raise_any()
    demo = DemoMarks(demo_details(), is_logo=bool(logo and is_demo_logo(logo[1])))
    return Renderer(manufacturer, languages, wording, overrides, logo, settings.documents.pdf, demo)


def check_text_languages(workspace: Workspace) -> None:
    """Refuse a product's or listed fund's texts in a language that no document can have."""
    uses = []
    for id_, product in workspace.products.items():
        tables: dict[str, Iterable[str]] = {"texts": product.texts}
        tables |= {f"charges[{n}].text": one.text for n, one in enumerate(product.charges, 1)}
        file = str(workspace.file("products", id_))
        for key, codes in tables.items():
            uses += [(file, workspace.place(id_, f"{key}.{code}"), code) for code in codes]
    # One cell stands for its column.
    cells = {key: at for fund in workspace.funds.values() for key, at in fund.sources.items()}
    uses += [
        (source, column, column.removeprefix(OBJECTIVES))
        for column, source in cells.items()
        if column.startswith(OBJECTIVES)
    ]
    with relative_to(workspace.root):
        _unknown_languages(workspace.root, dict.fromkeys(uses)).raise_any()


def _languages_in(settings: Settings) -> list[_LanguageUse]:
    tables = {"manufacturer.texts": list(settings.manufacturer.texts)} | {
        f"portfolios.{id_}.objectives": list(portfolio.objectives)
        for id_, portfolio in settings.portfolios.items()
    }
    for id_, option in settings.documents.options.items():
        tables[f"documents.options.{id_}.intended_investor"] = list(option.intended_investor)
    uses = [(SETTINGS_FILE, "documents.languages", code) for code in settings.documents.languages]
    return uses + [(SETTINGS_FILE, f"{key}.{code}", code) for key in tables for code in tables[key]]


def _unknown_languages(root: Path, uses: Iterable[_LanguageUse]) -> Problems:
    known = {*shipped_texts(), *(path.stem for path in input_files(root / "wording", (".toml",)))}
    problems = Problems()
    for file, key, code in uses:
        if code not in known:
            cause = f"the language {code} is not shipped, and there is no wording/{code}.toml"
            problems.add(file, key, cause + nearest(code, known))
    return problems


def _logo(root: Path, settings: Settings) -> tuple[str, bytes] | None:
    name = settings.manufacturer.logo
    if not name:
        return None
    for path in input_files(root / "templates", LOGO_SUFFIXES):
        if name in (path.name, path.relative_to(root).as_posix()):
            return path.suffix.lower(), path.read_bytes()
    cause = f"there is no {name} in templates/; a logo is an SVG, PNG or JPEG file in that folder"
    raise InputError.at(root / SETTINGS_FILE, "manufacturer.logo", cause)
