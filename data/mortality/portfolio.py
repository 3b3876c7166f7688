"""The men and women of a portfolio, by age."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.files.input_table import InputTable
from data.files.tables import read_table
from data.mortality import cells
from data.mortality.basis import OLDEST_AGE
from data.mortality.columns import AGE, SEX
from engine.arrays import Floats, Integers
from engine.problems import InputError, Problems, nearest


class SexMix(NamedTuple):
    """The weight of each sex at each age at which there is any."""

    ages: Integers
    men: Floats
    women: Floats
    male_share_by_count: float


def read_sex_mix(path: Path, weight: str | None = None, product: str | None = None) -> SexMix:
    """Read a portfolio. A row weighs its `count`, or else 1, times its cell under `weight`."""
    table = read_table(path, [SEX, AGE])
    if product is not None:
        products = table.texts("product")
        if product not in products:
            cause = f"has no product {product!r}{nearest(product, set(products))}"
            raise InputError.at(path, "", cause)
        table = table.select(name == product for name in products)
    if weight is not None and table.find(weight) is None:
        raise InputError.at(path, "", f"has no column {weight!r}{nearest(weight, table.keys)}")

    problems = Problems()
    with problems.gathered():
        sexes = cells.sexes(table, table.find(*SEX) or 0)
        if "unisex" in sexes:
            raise table.error(sexes.index("unisex"), None, "needs male or female")
    with problems.gathered():
        ages = np.array(cells.whole_numbers(table, table.find(*AGE) or 0, 0, OLDEST_AGE), np.int64)
    with problems.gathered():
        counts = _amounts(table, table.find("count", "anzahl"))
    with problems.gathered():
        amounts = _amounts(table, table.find(weight) if weight else None)
    problems.raise_any()

    is_male = np.array([sex == "male" for sex in sexes], dtype=bool)
    weights = counts if weight and table.find(weight) == table.find("count") else counts * amounts
    men, women = (np.bincount(ages, weights * side) for side in (is_male, ~is_male))
    present = np.flatnonzero(men + women)
    if not present.size:
        raise InputError.at(path, "", "has no policies with a weight above 0")
    by_count = float(counts[is_male].sum() / counts.sum())
    return SexMix(present, men[present].astype(float), women[present].astype(float), by_count)


def _amounts(table: InputTable, column: int | None) -> Floats:
    if column is None:
        return np.ones(len(table))
    return np.array(cells.amounts(table, column), dtype=float)
