"""The base of what varies by name in a workspace: kinds, standards and methods."""

from typing import ClassVar


class Named:
    """It has no state, so all of one class are the same, also on another machine."""

    name: ClassVar[str]

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return self.name
