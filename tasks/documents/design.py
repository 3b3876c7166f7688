"""Sets up the renderer with a workspace's wording, templates and logo."""

from pathlib import Path

from data.files.folders import input_files
from data.files.text import read_text
from data.files.toml import read_toml
from data.problems import InputError, Problem, Problems
from data.workspace.loading import relative_to
from data.workspace.settings import SETTINGS_FILE, Settings
from engine.records import ManufacturerRecord
from templates.documents.errors import TemplateProblems
from templates.documents.renderer import Renderer

LOGO_SUFFIXES = (".svg", ".png", ".jpg", ".jpeg")


def renderer_for(root: Path, settings: Settings, manufacturer: ManufacturerRecord) -> Renderer:
    problems, wording, overrides, logo = Problems(), {}, {}, None
    languages = list(dict.fromkeys(settings.documents.languages))
    with relative_to(root):
        for path in input_files(root / "wording", (".toml",)):
            with problems.gathered():
                if path.stem not in ("de", "en"):
                    raise InputError.at(path, "", "a wording file is named de.toml or en.toml")
                wording[path.stem] = read_toml(path)
        for path in input_files(root / "templates"):
            with problems.gathered():
                if path.suffix.lower() not in LOGO_SUFFIXES:
                    overrides[path.name] = read_text(path)
        with problems.gathered():
            logo = _logo(root, settings)
        problems.raise_any()
    wording = {language: wording[language] for language in languages if language in wording}
    try:
        return Renderer(manufacturer, languages, wording, overrides, logo, settings.documents.pdf)
    except TemplateProblems as error:
        raise InputError(Problem(*problem) for problem in error.problems) from None


def _logo(root: Path, settings: Settings) -> tuple[str, bytes] | None:
    name = settings.manufacturer.logo
    if not name:
        return None
    for path in input_files(root / "templates", LOGO_SUFFIXES):
        if name in (path.name, path.relative_to(root).as_posix()):
            return path.suffix.lower(), path.read_bytes()
    cause = f"there is no {name} in templates/; a logo is an SVG, PNG or JPEG file in that folder"
    raise InputError.at(root / SETTINGS_FILE, "manufacturer.logo", cause)
