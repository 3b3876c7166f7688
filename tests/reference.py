"""Expected figures of a separate NumPy implementation, on 240,000 paths or more."""

import csv


def expected_rows(path):
    with path.open(encoding="utf-8") as file:
        return [
            row | {name: float(row[name]) for name in ("expected", "standard_error")}
            for row in csv.DictReader(file)
        ]


def figure_of(figures, row):
    """The figure that a row of the expected file names, and the ends of its interval."""
    name, year = row["figure"], int(row["year"])
    if name == "vev":
        owner = figures
    elif name == "impact":
        (owner,) = [one for one in figures.cost_rows if one.kind == row["name"]]
    elif name in ("total_costs", "annual_impact"):
        (owner,) = [one for one in figures.costs if one.year == year]
    else:
        (owner,) = [one for one in figures.scenarios if one[:2] == (row["name"], year)]
    return tuple(getattr(owner, name + end) for end in ("", "_low", "_high"))


def misses(figures_by_case, rows):
    """A right figure is within 5 standard errors, plus 2e-4 of the value."""
    found = []
    for row in rows:
        value = figure_of(figures_by_case[row["case_id"]], row)[0]
        # The last term is for the rounding of expected zeros.
        allowed = 5 * row["standard_error"] + 2e-4 * abs(row["expected"]) + 1e-12
        if not abs(value - row["expected"]) <= allowed:
            found.append((*row.values(), value))
    return found
