"""The choices that every study of a network shares."""

from collections.abc import Iterator
from dataclasses import dataclass

from resupply.common.arguments import choice, flag, whole
from resupply.common.errors import refuse

_CHOICES = {"shedding": ("partial", "whole"), "devices": ("auto", "as-is"), "islands": ("partial", "whole")}


@dataclass(frozen=True)
class Options:
    power_flow: bool = True
    shedding: str = "partial"
    load_states: int = 10
    devices: str = "auto"
    islands: str = "partial"
    transfers: int = 0
    follow_load: bool = False
    run_control: bool = False
    order: int = 1

    def __post_init__(self) -> None:
        refuse(self._problems())

    @property
    def states_wanted(self) -> int:
        """A moving load needs enough states to tell the hours of a day apart."""
        return max(self.load_states, 24) if self.follow_load else self.load_states

    def _problems(self) -> Iterator[str]:
        yield from flag("power_flow", self.power_flow)
        yield from flag("follow_load", self.follow_load)
        yield from flag("run_control", self.run_control)
        yield from whole("transfers", self.transfers, least=0)
        yield from whole("order", self.order, most=2)
        yield from whole("load_states", self.load_states)
        for name, choices in _CHOICES.items():
            yield from choice(name, getattr(self, name), choices)
