"""Pydantic building blocks for files that people write, with errors that people can act on."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationError,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError, core_schema

from engine.named import Named
from engine.problems import InputError, Problem, nearest

_PERCENT = re.compile(r"\s*([+\-−]?\d+(?:[.,]\d+)?)\s*(%|‰)\s*")


class Section(BaseModel):
    """A table of a TOML file. An unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_keys(cls, value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValidationError as error:
            details = []
            for one in error.errors():
                kind, message = one["type"], one["msg"]
                if kind == "extra_forbidden":
                    hint = nearest(str(one["loc"][-1]), cls.model_fields)
                    kind, message = "unknown_key", f"unknown key{hint}"
                custom = PydanticCustomError(kind, "{message}", {"message": message})
                details.append(InitErrorDetails(type=custom, loc=one["loc"], input=one["input"]))
            raise ValidationError.from_exception_data(cls.__name__, details) from None

    def states(self, key: str) -> bool:
        """Say whether the file gives this dotted key."""
        first, _, rest = key.partition(".")
        if first not in self.model_fields_set:
            return False
        return not rest or (
            isinstance(inner := getattr(self, first), Section) and inner.states(rest)
        )

    def value(self, key: str) -> Any:
        """Return the value of a dotted key, or None below a table that is left out."""
        first, _, rest = key.partition(".")
        inner = getattr(self, first)
        return inner.value(rest) if rest and inner else inner


def _number(value: Any) -> Any:
    if isinstance(value, bool | str):
        raise ValueError(f"{value!r} is not a number; write it with a point and without quotes")
    return value


def fraction(value: Any) -> Any:
    if not isinstance(value, str):
        return _number(value)
    match = _PERCENT.fullmatch(value)
    if not match:
        raise ValueError(f'{value!r} is no rate; write a fraction such as 0.025, or "2.5 %"')
    digits = Decimal(match[1].replace(",", ".").replace("−", "-"))
    return float(digits / (100 if match[2] == "%" else 1000))


def plausible(low: float, high: float) -> AfterValidator:
    """Return a check of a rate's bounds, with a hint for a value that would fit as a percentage."""

    def check(value: float) -> float:
        if low <= value <= high:
            return value
        hint = ""
        if low <= value / 100 <= high:
            hint = f'; for {value:g} % write {value / 100:g} or "{value:g} %"'
        raise ValueError(f"{value:g} is outside {low:g} to {high:g}{hint}")

    return AfterValidator(check)


def _day(value: Any) -> Any:
    # Pydantic would read a number as seconds since 1970.
    if isinstance(value, int | float):
        raise ValueError(f"{value!r} is not a date; write it as 2026-01-31")
    return value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def looked_up(known: Mapping[str, Named]) -> GetPydanticSchema:
    """Return a schema that turns a name in the file into the known object of that name."""
    schema = core_schema.no_info_after_validator_function(
        known.__getitem__,
        core_schema.literal_schema(list(known)),
        serialization=core_schema.plain_serializer_function_ser_schema(lambda one: one.name),
    )
    return GetPydanticSchema(lambda *_: schema)


Item = TypeVar("Item")
Number = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
Day = Annotated[date, BeforeValidator(_day)]
# A fraction, or a string with a sign: "2,5 %".
Rate = Annotated[float, BeforeValidator(fraction)]
Share = Annotated[Rate, plausible(0, 1)]
Interest = Annotated[Rate, plausible(-0.1, 0.2)]
Volatility = Annotated[Rate, plausible(0, 1)]
Money = Annotated[Number, Field(ge=0, le=1e9)]
# One value, or a list of them.
OneOrMore = Annotated[tuple[Item, ...], BeforeValidator(_listed), Field(min_length=1)]

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], content: Any, file: Path | str) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        errors = error.errors()
        # A list with a bad entry is also reported as too short, which would only confuse.
        bad_lists = {one["loc"][:-1] for one in errors}
        raise InputError(
            Problem(str(file), _place(one["loc"], content), _cause(one))
            for one in errors
            if not (one["type"] == "too_short" and one["loc"] in bad_lists)
        ) from None


def _place(location: tuple[int | str, ...], content: Any) -> str:
    """Return the dotted key as the user wrote it, without pydantic's own levels."""
    place = ""
    for depth, step in enumerate(location, start=1):
        if isinstance(content, list) and isinstance(step, int):
            # A list that is too short lacks the entry at fault.
            place, content = f"{place}[{step + 1}]", content[step] if content[step:] else None
        elif isinstance(content, dict) and step in content:
            place, content = f"{place}.{step}", content[step]
        elif isinstance(content, dict) and depth == len(location) and step != "[key]":
            place = f"{place}.{step}"
    return place.lstrip(".")


def _cause(error: Any) -> str:
    if error["type"] == "missing":
        return f"this {'entry' if isinstance(error['loc'][-1], int) else 'key'} is required"
    if error["input"] in ("", []) and error["type"].endswith("too_short"):
        return "this is empty; fill it in"
    if error["type"] in ("model_type", "dict_type"):
        return f"a table of keys is expected, not {error['input']!r}"
    message = str(error["msg"])
    if message.startswith("Input should"):
        return f"{message.removeprefix('Input ')}, not {error['input']!r}"
    return message.removeprefix("Value error, ")
