"""The base of what varies by name in a workspace: kinds, standards and methods."""

from typing import ClassVar


class Named:
    """A named object without state, so that all instances of a class are equal on any machine."""

    name: ClassVar[str]

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return self.name
