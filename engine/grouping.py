"""Sorts items into groups that can share their work."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    """Return a list of the items for each key, in the order in which they come."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def by_groups(
    items: Sequence[Item],
    key: Callable[[Item], Hashable],
    compute: Callable[[list[Item]], Iterable[Result]],
) -> list[Result]:
    """Return a result for each item, in order. `compute` gives those of one group at a time."""
    results: dict[int, Result] = {}
    for indices in grouped(range(len(items)), lambda index: key(items[index])):
        results.update(zip(indices, compute([items[index] for index in indices]), strict=True))
    return [results[index] for index in range(len(items))]
