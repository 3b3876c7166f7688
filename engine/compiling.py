"""Numba, imported only when something is computed, and with a cache that cannot go stale."""

import math
from collections.abc import Callable
from functools import cache, cached_property
from types import CodeType, FunctionType
from typing import Any

from engine import arithmetic
from engine.content import digest


class Compiled:
    """A function that is compiled at its first call. It is serial, and by default frees the GIL."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        assert isinstance(function, FunctionType)
        self.function = function
        self._options = {"cache": True, "nogil": True, "error_model": "numpy"} | options

    def __call__(self, *arguments: Any) -> Any:
        return self._native(*arguments)

    def calling(self, **others: object) -> "Compiled":
        """Return the same function with other values for these of its global names."""
        own = self.function
        function = FunctionType(own.__code__, own.__globals__ | others, own.__name__)
        return Compiled(function, **self._options)

    @cached_property
    def version(self) -> str:
        """A hash of its own code, and of all compiled code that it calls."""
        return self._version_of(self.function.__code__)

    def _version_of(self, code: CodeType) -> str:
        used = [*code.co_consts, *map(self.function.__globals__.get, code.co_names)]
        parts = [
            self._version_of(one) if isinstance(one, CodeType) else getattr(one, "version", one)
            for one in used
            if isinstance(one, CodeType | Compiled | float | int | tuple)
        ]
        return digest(code.co_code, *code.co_names, *map(str, parts))

    @cached_property
    def _native(self) -> Any:
        # Numba names its cache after the function, and notices changes in that one file only.
        self.function.__qualname__ = f"{self.function.__name__}_{self.version[:12]}"
        return _numba().njit(**self._options)(self.function)

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this type, so that other compiled code can call the function."""
        return self._native._numba_type_


def compiled(**options: object) -> Callable[[Callable[..., Any]], Compiled]:
    return lambda function: Compiled(function, **options)


class StandIn(Compiled):
    """A function that only compiled code calls. Any other caller gets the `exact` one."""

    def __init__(self, function: Callable[..., Any], exact: Callable[..., Any]) -> None:
        super().__init__(function, cache=False, fastmath={"contract", "arcp"})
        self._exact = exact

    def __call__(self, *arguments: Any) -> Any:
        return self._exact(*arguments)


def standing_in_for(exact: Callable[..., Any]) -> Callable[[Callable[..., Any]], StandIn]:
    return lambda function: StandIn(function, exact)


@cache
def _numba() -> Any:
    import numba
    from numba.extending import overload

    # In this form each is one instruction, and a NaN in the first operand comes through.
    on_numbers: dict[Callable[..., Any], Callable[..., float]] = {
        arithmetic.larger: lambda one, other: other if one < other else one,
        arithmetic.smaller: lambda one, other: other if one > other else one,
        arithmetic.exp: lambda power: math.exp(power),
        arithmetic.when: lambda condition, then, otherwise: then if condition else otherwise,
    }
    for operation, body in on_numbers.items():
        overload(operation, strict=False)(lambda *_, body=body: body)
    return numba
