"""A small cache for large arrays that several threads want at once."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Memo(Generic[Value]):
    """Keeps the values last used. Unlike `lru_cache`, it never computes one twice at once."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lock = threading.Lock()
        self._slots: OrderedDict[Hashable, tuple[threading.Lock, list[Value]]] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            computing, slot = self._slots.setdefault(key, (threading.Lock(), []))
            self._slots.move_to_end(key)
            while len(self._slots) > self._size:
                self._slots.popitem(last=False)
        with computing:
            if not slot:
                slot.append(compute())
            return slot[0]

    def values(self) -> list[Value]:
        with self._lock:
            return [value for _, slot in self._slots.values() for value in slot]

    def clear(self) -> None:
        with self._lock:
            self._slots.clear()
