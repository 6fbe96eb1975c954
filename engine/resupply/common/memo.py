"""Answers that are kept for a while."""

from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Memo(dict[Key, Value]):
    """A dictionary that drops its oldest entry when it is full.

    `lru_cache` cannot take arrays, and on a method it would keep every subnetwork alive.
    """

    def __init__(self, size: int = 128) -> None:
        super().__init__()
        self.size = size

    def keep(self, key: Key, value: Value) -> Value:
        if len(self) >= self.size:
            del self[next(iter(self))]
        self[key] = value
        return value
