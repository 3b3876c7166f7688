"""Changes a TOML file's content by dotted keys, which reach into charges and formulas too."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from data.validation import fraction
from data.workspace.formula_keys import Charge, listed_charges
from data.workspace.product import PREMIUM_TYPES
from data.workspace.variants import IN_VARIANT, Content, drop_replaced
from engine.formulas import FormulaError, parse
from engine.problems import InputError, Problem, nearest

# The key of a formula, and perhaps the position of one number in it.
_FORMULA_KEY = re.compile(
    r"(charges\..+\.amount|death\.benefit|guarantee\.on_surrender"
    r"|costs\.(?:regular\.|single\.)?surrender_charge)(?:\.([0-9]{1,6}))?"
)
_OF_CHARGE = re.compile(rf"charges\.(.+?)(?:\.((?:{'|'.join(Charge.model_fields)})(?:\.\w+)?))?")


def assign_all(content: Content, changes: Mapping[str, Any]) -> None:
    """Make the changes in place. A problem has the key at fault as its place.

    A formula's numbers are changed last and together, so each keeps its position.
    """
    drop_replaced(content, changes)
    numbers: dict[str, dict[int, float]] = defaultdict(dict)
    for key, value in changes.items():
        found = _FORMULA_KEY.fullmatch(key)
        if found and found[2]:
            numbers[found[1]][int(found[2])] = _number(key, value)
        else:
            _assign(content, key, value)
    for key, own in numbers.items():
        _set_numbers(content, key, own)


def is_about(problem: Problem, keys: list[str]) -> bool:
    """Say whether a problem in a file lies at a changed key, or above or below it."""
    place = re.sub(f"^{IN_VARIANT}", "", problem.place).partition("[")[0]
    path = ".".join(keys)
    return bool(place) and (f"{path}.".startswith(f"{place}.") or place.startswith(f"{path}."))


def _assign(content: Content, key: str, value: Any) -> None:
    if key.partition(".")[0] == "variants":
        raise InputError.at("", key, "name the variant's own case, and the key without variants")
    if (found := _OF_CHARGE.fullmatch(key)) and not found[2] and isinstance(value, dict):
        # A whole table replaces the charge of that name, or is a new one.
        charges, new = _charges(content), {"name": found[1]} | value
        old = _position(charges, found[1])
        content["charges"] = [new if at == old else one for at, one in enumerate(charges)]
        content["charges"] += [new] if old is None else []
        return
    table, last = _table_of(content, key)
    table[last] = value
    # Otherwise a cost of one premium type would silently override the change.
    for own in _overriding(content, key):
        del own[last]


def _set_numbers(content: Content, key: str, numbers: Mapping[int, float]) -> None:
    table, last = _table_of(content, key)
    place = f"{key}.{max(numbers)}"
    if last not in table and key.count(".") == 2 and key.startswith("costs."):
        # A premium type without a formula of its own has the general one.
        table |= {name: one for name, one in content["costs"].items() if name == last}
    if not (holding := [one for one in (table, *_overriding(content, key)) if last in one]):
        raise InputError.at("", place, f"{_name(content)} has no formula {key}")
    try:
        for one in holding:
            one[last] = parse(str(one[last])).with_numbers(numbers)
    except FormulaError as error:
        raise InputError.at("", place, str(error)) from None


def _number(key: str, value: Any) -> float:
    try:
        if abs(number := float(fraction(value))) < 1e15:
            return number
    except (ArithmeticError, TypeError, ValueError):
        pass
    raise InputError.at("", key, f"a number such as 2.5 or 0.6 % is expected, not {value!r}")


def _table_of(content: Content, key: str) -> tuple[Content, str]:
    """Return the table that holds a dotted key, which is made if need be, and the key in it."""
    table, path = content, key
    if found := _OF_CHARGE.fullmatch(key):
        charges, path = _charges(content), found[2] or "amount"
        if (at := _position(charges, found[1])) is None:
            hint = nearest(found[1], [str(one.get("name")) for one in charges])
            raise InputError.at("", key, f"{_name(content)} has no charge {found[1]}{hint}")
        table = charges[at]
    *above, last = path.split(".")
    for part in above:
        table = table.setdefault(part, {})
        if not isinstance(table, dict):
            raise InputError.at("", key, f"{part} has a value, and no keys below it")
    return table, last


def _overriding(content: Content, key: str) -> list[Content]:
    """Return the premium types' tables that override this key of [costs]."""
    first, _, rest = key.partition(".")
    tables = (content[first].get(one) for one in PREMIUM_TYPES if first == "costs" and "." in key)
    return [one for one in tables if isinstance(one, dict) and rest in one]


def _charges(content: Content) -> list[Content]:
    try:
        return listed_charges(content.get("charges", []))
    except ValueError as error:
        raise InputError.at("", "charges", str(error)) from None


def _position(charges: list[Content], wanted: str) -> int | None:
    """Return the index of the charge with this name, or else with this position from 1."""
    names = [str(one.get("name")).casefold() for one in charges]
    for known in (names, [str(number) for number in range(1, len(charges) + 1)]):
        if wanted.casefold() in known:
            return known.index(wanted.casefold())
    return None


def _name(content: Content) -> str:
    return f"the product {content.get('name')!r}"
