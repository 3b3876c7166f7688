"""Expands a product file into the products that its `[variants.<axis>.<name>]` stand for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from data.files.limits import MAX_VARIANTS, check_limit
from data.files.toml import dotted
from engine.phrases import first_few
from engine.problems import InputError, Problem, Problems

Content = dict[str, Any]
# This name adds nothing to a product's id.
BASE = "base"
_NAME = re.compile(r"\w[\w-]*")
# The start of a key that stands in a variant's table.
IN_VARIANT = r"variants\.[\w-]+\.[\w-]+\."
_LARGEST_OF = "share_of_value", "share_of_premiums", "fixed"
# A product cannot have both, so a change to each of these takes the place of those keys beside it.
_REPLACES = {
    "entry_age": ("maturity_age",),
    "maturity_age": ("entry_age",),
    "death.benefit": (*_LARGEST_OF, "guaranteed_sum"),
    "death.guaranteed_sum": (*_LARGEST_OF, "benefit"),
    "glide_path.years": ("shares",),
    "glide_path.shares": ("years", "share"),
}


@dataclass(frozen=True)
class ProductSource:
    """What a file says of one product.

    `content` has its keys with the variants' changes made. `changes` holds those changes by the
    name of their table, such as `variants.channel.net`, in the order in which they apply. `base`
    is the file without its variants.
    """

    id: str
    content: Content
    changes: Mapping[str, Content] = field(default_factory=dict)
    base: Content = field(default_factory=dict)

    def place(self, key: str) -> str:
        """Return a dotted key as the file spells it: within the last variant that gives it."""
        giving = [table for table, changes in self.changes.items() if _gives(changes, key)]
        return f"{giving[-1]}.{key}" if giving else key

    def shares(self, key: str, other: "ProductSource") -> bool:
        """Say whether it takes this key from the same line of the file as another variant."""
        own, others = (_value(one.content, key) for one in (self, other))
        return own == others and self.place(key) == other.place(key)


def _value(content: Any, key: str) -> Any:
    for part in key.split("."):
        content = content.get(part) if isinstance(content, dict) else None
    return content


def _gives(content: Any, key: str) -> bool:
    """Say whether a table has this dotted key, or a list or value that the key leads into."""
    for part in key.partition("[")[0].split("."):
        if not isinstance(content, dict):
            break
        if part not in content:
            return False
        content = content[part]
    return True


def never_used(variants: Sequence[ProductSource]) -> list[str]:
    """Return the keys of one file that later changes replace in each of its variants."""
    written, used = dict[str, None](), set[str]()
    for one in variants:
        for table, content in {"": one.base, **one.changes}.items():
            for key, _ in dotted(content):
                written[f"{table}.{key}".lstrip(".")] = None
                if _gives(one.content, key):
                    used.add(one.place(key))
    return [key for key in written if key not in used]


def expanded(stem: str, content: Content, file: Path) -> list[ProductSource]:
    """Return one product for each combination of one name from every axis."""
    for key in content:
        if key != "variants" and key.lower().startswith("variant"):
            raise InputError.at(file, key, "unknown key; did you mean variants?")
    if "variants" not in content:
        return [ProductSource(stem, content)]
    base = {key: value for key, value in content.items() if key != "variants"}
    axes = content["variants"]
    _form_problems(axes, file).raise_any()
    check_limit(file, prod(map(len, axes.values())), MAX_VARIANTS, "combinations", "variants")
    sources = []
    for names in product(*axes.values()):
        changes = {f"variants.{a}.{n}": axes[a][n] for a, n in zip(axes, names, strict=True)}
        merged = deepcopy(base)
        for one in changes.values():
            drop_replaced(merged, {key: _value(one, key) for key in _REPLACES})
            _merge(merged, one)
        id_ = "_".join([stem, *(name for name in names if name != BASE)])
        sources.append(ProductSource(id_, merged, changes, base))
    return sources


def drop_replaced(content: Content, changes: Mapping[str, Any]) -> None:
    """Remove the keys whose place these changes take. The changes are by dotted key."""
    for key, replaced in _REPLACES.items():
        above, value = key.rpartition(".")[0], changes.get(key)
        table = _value(content, above) if above else content
        is_given = value in (True, "at_maturity") if key.endswith("_sum") else value is not None
        if is_given and isinstance(table, dict):
            for name in replaced:
                table.pop(name, None)


def _merge(content: Content, changes: Content) -> None:
    """Make the changes in place. Tables merge by key, and all else is replaced."""
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(content.get(key), dict):
            _merge(content[key], value)
        else:
            content[key] = deepcopy(value)


def _form_problems(axes: Any, file: Path) -> Problems:
    problems, form = Problems(), "write each variant as a table [variants.<axis>.<name>]"

    def entries(table: Any, place: str) -> Iterable[tuple[str, Any]]:
        if not table or not isinstance(table, dict):
            problems.add(file, place, f"{form}, such as [variants.channel.net]")
            return
        for name, inner in table.items():
            if _NAME.fullmatch(name):
                yield f"{place}.{name}", inner
            else:
                problems.add(file, place, f"{name!r} is no name; use letters, digits, _ and -")

    for axis, names in entries(axes, "variants"):
        for place, changes in entries(names, axis):
            if not isinstance(changes, dict):
                problems.add(file, place, f"{form}, with its keys below it")
            elif "variants" in changes:
                problems.add(file, f"{place}.variants", "a variant has no variants; add an axis")
            elif isinstance(changes.get("charges"), dict):
                cause = f"a variant replaces all charges; write each as a table [[{place}.charges]]"
                problems.add(file, f"{place}.charges", cause)
    return problems


def located(
    found: Iterable[tuple[ProductSource, Problem]], sources: Iterable[ProductSource]
) -> list[Problem]:
    """Return each problem of one file's products once, at its key as the file spells it.

    A problem that only some of the products with that key have names them.
    """
    affected, sources = defaultdict(list), list(sources)
    for source, problem in found:
        affected[problem, source.place(problem.place)].append(source.id)
    problems = []
    for (problem, place), ids in affected.items():
        cause = problem.cause
        if any(one.id not in ids and one.place(problem.place) == place for one in sources):
            cause = f"in the variant{'s' if ids[1:] else ''} {first_few(ids, 3)}: {cause}"
        problems.append(Problem(problem.file, place, cause))
    return problems
