"""Reads `products/`, where one file stands for one product or for several variants."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from data.files.toml import read_toml
from data.validation import validated
from data.workspace.product import Product
from data.workspace.unsupported import with_hint
from data.workspace.variants import Content, ProductSource, expanded, located
from engine.problems import InputError, Problem, Problems


class ProductFiles(NamedTuple):
    """Each is by the product's id. `products` lacks those that are invalid."""

    products: dict[str, Product]
    sources: dict[str, ProductSource]
    files: dict[str, Path]


def read_products(
    paths: Mapping[str, Path], edit: Callable[[str, Content], None], problems: Problems
) -> ProductFiles:
    """Return the products of the files, which are given by their stems, and add their problems.

    `edit` may change a product's content, after its variants' changes and before it is validated.
    """
    read, folded = ProductFiles({}, {}, {}), dict[str, str]()
    for stem, path in paths.items():
        try:
            sources = expanded(stem, read_toml(path), path)
        except InputError as error:
            problems += error.problems
            read.files.setdefault(stem, path)
            continue
        found = []
        for source in sources:
            id_ = source.id
            # File names on Windows do not tell capitals from small letters.
            other = read.sources.get(folded.setdefault(id_.casefold(), id_))
            if other and (source.changes or other.changes):
                problems += _clash((source, path), (other, read.files[other.id]))
                continue
            read.sources[id_], read.files[id_], own = source, path, Problems()
            with own.gathered():
                edit(id_, source.content)
                read.products[id_] = product = validated(Product, source.content, path)
                own += (Problem(str(path), *one) for one in product.contradictions())
            found += [(source, with_hint(problem, source.content)) for problem in own]
        problems += located(found, sources)
    return read


def _clash(*both: tuple[ProductSource, Path]) -> Iterator[Problem]:
    """Yield the problem for each of the two files, since neither product can be trusted."""
    for (source, path), (other, its_path) in (both, both[::-1]):
        twin = ", ".join([its_path.name, *other.changes])
        cause = f"the id {source.id} is also that of {twin}; rename one of them"
        yield Problem(str(path), ", ".join(source.changes), cause)
