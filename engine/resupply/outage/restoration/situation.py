"""What the operator knows when the stages of a restoration are planned."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats
from resupply.outage.shedding.load_blocks import Standing
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.switching import Switching, next_time_h


class Situation(NamedTuple):
    """Times count from the first fault."""

    now_h: float
    cleared: Setting
    """As the protection left it, before any switching for the latest fault."""
    present: Setting
    kept: Floats
    """The share of each load that is on."""
    faulted: Bools
    ready_h: Floats
    """When each switch can have been operated."""
    begun_h: float
    """The start of the fault whose repair is due last,"""
    expected_h: float
    """and its mean time to repair, which is what the operator plans for."""
    noticed_h: float
    """When the contracts were called on."""

    @property
    def due_h(self) -> float:
        return self.begun_h + self.expected_h

    def standing(self, setting: Setting, on_normal_path: Bools, time_h: float) -> Standing:
        """How the injections stand in a stage that begins at this time. `on_normal_path` is a mask of nodes."""
        topology = setting.topology
        cost = topology.cost_per_kw(self.expected_h, (time_h - self.begun_h) * (self.begun_h < time_h < self.due_h))
        standing = setting.standing(self.kept, on_normal_path[topology.node_of], cost)
        if not topology.has_contracts:
            return standing
        loads = topology.grid.injections
        return standing._replace(interruptible=loads["interruptible"] * (self.noticed_h + loads["notice_h"] <= time_h))

    def next_notice_h(self, after_h: float) -> float:
        """When the notice of a further contract runs out; never, once the repair is due."""
        loads = self.present.topology.grid.injections
        times_h = self.noticed_h + loads["notice_h"][loads["interruptible"] > 0]
        return float(times_h[(max(after_h, self.now_h) < times_h) & (times_h < self.due_h)].min(initial=np.inf))

    def switching(self, setting: Setting, time_h: float) -> Switching:
        """What the switches that are ready at this time can make of a setting."""
        return setting.topology.switching(setting.closed, self.faulted, self.ready_h <= time_h)

    def prospects(self) -> dict[bytes, float]:
        """Who is cut off, and from when the switches offer each way of supplying some of them again."""
        cleared = self.cleared
        from_h = {cleared.full_share.tobytes(): self.now_h}
        time_h = -np.inf
        while (time_h := self.next_stage_h(time_h, cleared.live)) < np.inf:
            switching = self.switching(cleared, time_h)
            setting = cleared.switched(switching.tied)
            if (setting.full_share != cleared.full_share).any():
                from_h.setdefault(setting.key + switching.on_normal_path.tobytes(), time_h)
        return from_h

    def next_stage_h(self, after_h: float, settled: Bools) -> float:
        """When the next switch is ready that has an end outside the `settled` nodes; never, once the repair is due."""
        topology = self.present.topology
        ready_h = self.ready_h
        if after_h < 0 == self.now_h and not (self.faulted & topology.sources).any():
            ready_h = np.where(self.present.closed, ready_h, np.inf)  # Nothing can close before something has opened.
        time_h = next_time_h(topology.grid.edges, ready_h, after_h, settled)
        return max(time_h, self.now_h) if time_h <= self.now_h or time_h < self.due_h else np.inf
