"""Reads a workspace, and reports all of its problems at once."""

import ast
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from data.calibrations.files import read_calibration
from data.files.folders import LAYOUT_SUFFIX, input_files
from data.files.text import read_text
from data.files.toml import read_toml
from data.funds.catalogue import load_funds
from data.funds.entry import FundEntry
from data.market.history import MarketData, load_market
from data.mortality.library import Tables
from data.prices.folder import PriceFolder
from data.validation import validated
from data.workspace.calibration import AnyCalibration, validated_calibration
from data.workspace.cover_fund import CoverFund
from data.workspace.product import Product
from data.workspace.product_files import read_products
from data.workspace.settings import SETTINGS_FILE, STAND_IN_SETTINGS, Settings, read_settings_file
from data.workspace.variants import ProductSource, located
from engine.priips.revision import last_month_end
from engine.problems import InputError, Problem, Problems

Loaded = TypeVar("Loaded")
# Changes a file's content before it is validated: `edit(folder, id, content)`.
Edit = Callable[[str, str, dict[str, Any]], None]


@dataclass(frozen=True)
class Workspace:
    """The content of a workspace's files, as of one KID date.

    `tariffs` holds the source of each custom tariff, and `files` the path of each `folder/id`.
    The variants of a product share one file, and `product_sources` has what it says of each.
    """

    root: Path
    kid_date: date
    settings: Settings
    calibrations: Mapping[str, AnyCalibration]
    market: MarketData
    cover_funds: Mapping[str, CoverFund]
    funds: Mapping[str, FundEntry]
    prices: PriceFolder
    products: Mapping[str, Product]
    mortality: Tables
    tariffs: Mapping[str, str]
    files: Mapping[str, Path]
    product_sources: Mapping[str, ProductSource]

    def file(self, folder: str, id_: str) -> Path:
        return self.files.get(f"{folder}/{id_}", self.root / folder / f"{id_}.toml")

    def place(self, product_id: str, key: str) -> str:
        """Return a product's key as its file spells it, which may be within a variant."""
        source = self.product_sources.get(product_id)
        return source.place(key) if source else key

    def where(self, product_id: str, key: str) -> str:
        """Return the file and the place of a product's key, for a message."""
        return f"products/{self.file('products', product_id).name}, {self.place(product_id, key)}"

    @cached_property
    def product_files(self) -> dict[Path, list[ProductSource]]:
        """The products that each file stands for."""
        by_file = defaultdict(list)
        for id_, source in self.product_sources.items():
            by_file[self.file("products", id_)].append(source)
        return dict(by_file)

    def located(self, found: Iterable[tuple[str, Problem]]) -> list[Problem]:
        """Return the problems of products, with the variants named in those of their own files."""
        problems, own = [], defaultdict(list)
        for id_, problem in found:
            if problem.file == str(file := self.file("products", id_)):
                own[file].append((self.product_sources[id_], problem))
            else:
                problems.append(problem)
        for file, of_file in own.items():
            problems += located(of_file, self.product_files[file])
        return problems

    def moved_to(self, root: Path) -> "Workspace":
        """Return the workspace as it is after its folder was renamed, without reading it again."""
        files = {name: root / file.relative_to(self.root) for name, file in self.files.items()}
        return replace(self, root=root, files=files)


@contextmanager
def relative_to(root: Path) -> Iterator[None]:
    """Name the files of any problems from the workspace's folder, as the user knows them."""
    try:
        yield
    except InputError as error:
        error.problems = [
            problem._replace(file=Path(problem.file).relative_to(root).as_posix())
            if problem.file and root in Path(problem.file).parents
            else problem
            for problem in error.problems
        ]
        raise


def load_workspace(
    root: Path,
    kid_date: date | None = None,
    market_folder: Path | None = None,
    edit: Edit | None = None,
) -> Workspace:
    """Read a workspace, and raise one error with the problems of all its files.

    Each file is validated by itself. `checked_plan` also checks how they fit together.
    """
    with relative_to(root):
        workspace, problems = read_workspace(root, kid_date, market_folder, edit)
        problems.raise_any()
    return workspace


def read_workspace(
    root: Path,
    kid_date: date | None = None,
    market_folder: Path | None = None,
    edit: Edit | None = None,
) -> tuple[Workspace, Problems]:
    """Return what can be read of a workspace, and the problems of the rest."""
    problems, files, edit = Problems(), dict[str, Path](), edit or (lambda *_: None)

    def edited(folder: str, path: Path, content: dict[str, Any]) -> dict[str, Any]:
        edit(folder, _id_of(path), content)
        return content

    def each(folder: str, read: Callable[[Path], Loaded], *suffixes: str) -> dict[str, Loaded]:
        found = {}
        for path in input_files(root / folder, suffixes):
            if (name := f"{folder}/{_id_of(path)}") in files:
                problems.add(path, "", f"{files[name].name} has the same id")
                continue
            files[name] = path
            with problems.gathered():
                found[_id_of(path)] = read(path)
        return found

    def cover_fund(path: Path) -> CoverFund:
        return validated(CoverFund, edited("cover_funds", path, read_toml(path)), path)

    def calibration(path: Path) -> AnyCalibration:
        return validated_calibration(edited("calibrations", path, read_calibration(path)), path)

    file = root / SETTINGS_FILE
    content, settings = read_settings_file(root), Settings.model_validate(STAND_IN_SETTINGS)
    with problems.gathered():
        settings = validated(Settings, edited("", file, content), file)
    kid_date = settings.date_of_run(kid_date)

    market, funds = MarketData(root), dict[str, FundEntry]()
    with problems.gathered():
        market = load_market(market_folder or root / settings.market.folder)
    with problems.gathered():
        funds = load_funds(root / "funds", settings.funds, kid_date)
    calibrations = each("calibrations", calibration, ".toml", ".xlsx")
    cover_funds = each("cover_funds", cover_fund, ".toml")
    stems = each("products", lambda path: path, ".toml")
    products = read_products(stems, partial(edit, "products"), problems)
    # A product's id need not be its file's stem.
    for stem in stems:
        del files[f"products/{stem}"]
    files |= {f"products/{id_}": path for id_, path in products.files.items()}
    workspace = Workspace(
        root,
        kid_date,
        settings,
        calibrations,
        market,
        cover_funds,
        funds,
        PriceFolder(root / "prices", last_month_end(kid_date)),
        products.products,
        Tables(root / "mortality"),
        each("tariffs", _tariff_source, ".py"),
        files,
        products.sources,
    )
    for folder in ("calibrations", "cover_funds", "products", "tariffs", "wording"):
        for path in input_files(root / folder, (".txt",)):
            if Path(path.stem).suffix.lower() in (".toml", ".py"):
                problems.add(path, "", f"an editor has added .txt; rename it to {path.stem}")
    of_tables = "calibrations", "funds", "mortality", "prices", "solvency", settings.market.folder
    for folder in of_tables:
        for path in input_files(root / folder, LAYOUT_SUFFIX):
            if not path.with_name(name := path.name[: -len(LAYOUT_SUFFIX)]).is_file():
                problems.add(path, "", f"describes the file {name}, which is not there")
    if not stems:
        problems.add(root / "products", "", "there is no product file (*.toml)")
    return workspace, problems


def _id_of(path: Path) -> str:
    # macOS spells umlauts in file names with two characters.
    return unicodedata.normalize("NFC", path.stem)


def _tariff_source(path: Path) -> str:
    """Return a custom tariff's source. It is parsed here, and runs only when cases are computed."""
    source = read_text(path).replace("\r\n", "\n")
    try:
        module = ast.parse(source)
    except (SyntaxError, ValueError) as error:
        place = f"line {getattr(error, 'lineno', 1)}"
        raise InputError.at(path, place, getattr(error, "msg", str(error))) from None
    if not any(isinstance(node, ast.FunctionDef) and node.name == "step" for node in module.body):
        raise InputError.at(path, "", "a tariff must define the function step(month)")
    return source
