"""The load that an outage meets. It is held until the repair, or it moves along its curves: see `moving_load`.

Either comes in numbered cases, which the event loop keeps together for as long as one plan suits them all.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from resupply.common.arrays import Bools, Ints
from resupply.outage.restoration.schedule import Stages, schedule
from resupply.outage.restoration.situation import Situation
from resupply.outage.state import Stage
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology


class Period(NamedTuple):
    """A part of a stage in which the load stays the same, and no unit fails or comes back."""

    start_h: float
    end_h: float
    subnetwork: Subnetwork
    state: int
    stage: Stage
    """With what it sheds in that load state."""
    working: Bools
    """For each injection, whether it is not down."""


class Loading(Protocol):
    @property
    def topology(self) -> Topology: ...

    def is_safe(self, setting: Setting) -> bool:
        """Whether a setting is known to keep every limit at any load."""

    def plan(self, situation: Situation, cases: Ints) -> Iterator[tuple[Ints, Stages]]:
        """The stages until the repair is due, for each group of cases that share them."""

    def periods(self, stage: Stage, end_h: float, case: int) -> Iterator[Period]:
        """A stage, as it goes in one case."""


@dataclass(frozen=True, eq=False)
class HeldLoad:
    """A case is a load state, which lasts until the repair."""

    subnetwork: Subnetwork

    @property
    def topology(self) -> Topology:
        return self.subnetwork.topology

    @property
    def cases(self) -> Ints:
        return np.arange(len(self.subnetwork.factors))

    def is_safe(self, setting: Setting) -> bool:
        return bool(self.subnetwork.holds(setting).all())

    def plan(self, situation: Situation, cases: Ints) -> Iterator[tuple[Ints, Stages]]:
        return schedule(self.subnetwork, situation, cases)

    def periods(self, stage: Stage, end_h: float, case: int) -> Iterator[Period]:
        yield Period(stage.time_h, end_h, self.subnetwork, case, stage, self.topology.all_working)
