"""The choices that every study of a network shares."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from resupply.errors import refuse, suggest

_CHOICES = {"shedding": ("partial", "whole"), "devices": ("auto", "as-is"), "islands": ("partial", "whole")}


@dataclass(frozen=True)
class Options:
    power_flow: bool = True
    shedding: str = "partial"
    load_states: int = 10
    devices: str = "auto"
    islands: str = "partial"

    def __post_init__(self) -> None:
        refuse(self._problems())

    def _problems(self) -> Iterator[str]:
        if not isinstance(self.power_flow, bool | np.bool_):
            yield f"power_flow is {self.power_flow!r}; give True or False."
        yield from count_problems("load_states", self.load_states)
        for name, choices in _CHOICES.items():
            yield from choice_problems(name, getattr(self, name), choices)


def count_problems(name: str, value: object) -> Iterator[str]:
    """What is wrong with an option that counts something."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 1:
        yield f"{name} is {value!r}; give a whole number, 1 or more."


def choice_problems(name: str, value: object, choices: tuple[str, ...]) -> Iterator[str]:
    """What is wrong with an option that names one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        yield f"{name} is {value!r}; {suggest(value, choices)}"
