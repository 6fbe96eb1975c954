"""A stage: one setting of the switches, and who has supply in it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.flow.circuit import Circuit
from resupply.flow.measures import solve_states
from resupply.grid.convert.phases import are_out_of_phase, lags_degree
from resupply.grid.model import NONE, touching
from resupply.outage.shedding.least_shedding import Supply
from resupply.outage.shedding.load_blocks import TIERS, Standing
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.topology import Topology
from resupply.outage.switching import live_nodes


@dataclass(frozen=True, eq=False)
class Setting:
    """A setting of the switches, whatever the load."""

    topology: Topology
    closed: Bools
    live: Bools
    running: Bools
    """For each injection: it is neither a unit that has been without supply, nor a reserve."""

    @classmethod
    @lru_cache(maxsize=4)
    def normal(cls, topology: Topology) -> "Setting":
        return cls(topology, topology.normally_closed, topology.sources, ~topology.is_reserve).switched(
            topology.normally_closed
        )

    def switched(self, closed: Bools) -> "Setting":
        """The setting that follows this one. Units that it leaves dead trip, and stay off."""
        topology = self.topology
        live = live_nodes(topology.grid, closed)
        return Setting(topology, closed, live, self.running & (live[topology.node_of] | ~topology.is_unit))

    def restored(self, closed: Bools) -> "Setting":
        """As `switched`, by way of a break where one is needed."""
        return (self.break_before(closed) or self).switched(closed)

    def break_before(self, closed: Bools) -> "Setting | None":
        """The setting in which the live load that these edges would move across a phase shift is off, if any is."""
        grid = self.topology.grid
        if not self.topology.has_ties_out_of_phase or not (opens := self.energised & ~closed).any():
            return None
        live = live_nodes(grid, closed)
        lags = (lags_degree(grid.nodes, grid.edges, edges) for edges in (self.closed, closed))
        if not (moved := self.live & live & are_out_of_phase(*lags)).any():
            return None
        return self.switched(self.closed & ~(opens & touching(grid, moved | ~live)))

    @cached_property
    def energised(self) -> Bools:
        """The closed edges that are live."""
        return self.closed & self.live[self.topology.edge_start]

    @cached_property
    def full_share(self) -> Floats:
        """The shares with everything served that has a path to a source."""
        return (self.running & self.live[self.topology.node_of]).astype(float)

    @property
    def circuit(self) -> Circuit:
        return self.topology.circuit(self.energised, self.running)

    def standing(self, kept: Floats, on_normal_path: Bools, cost: Floats) -> Standing:
        return Standing(kept, self.running.astype(float), on_normal_path, cost, self.topology.ranks)


@dataclass(frozen=True, eq=False)
class Stage:
    time_h: float
    setting: Setting
    standing: Standing
    """How the injections stood when it began."""
    share: Floats
    cause: Ints | None = None
    """For each injection, the limit that cuts it, or NONE. None if no limit binds."""
    beyond_cure: int = NONE
    excess: float = 0.0
    sheds: bool = False
    """Whether there are `shed_loads`."""
    slivers: Floats | None = None
    """What a load flow must take off the shares to keep within its tolerance. That is noise, and is not counted."""

    @classmethod
    def of(cls, time_h: float, setting: Setting, standing: Standing, found: Supply) -> "Stage":
        if not found.slivers.any():
            sheds = found.first_tier_cut < TIERS
            return cls(time_h, setting, standing, found.share, found.cause, found.beyond_cure, found.excess, sheds)
        share, cause = without_noise(found, standing.most)
        sheds = bool((share < setting.full_share)[setting.topology.is_load].any())
        return cls(time_h, setting, standing, share, cause, found.beyond_cure, found.excess, sheds, found.slivers)

    def break_before(self, following: "Stage") -> "Stage | None":
        """The moment without supply that lies between this stage and the next, if that moves load out of phase."""
        if (setting := self.setting.break_before(following.setting.closed)) is None:
            return None
        # The opening already frees the room that the transfer is made for.
        relieved = np.maximum(self.share, following.share * setting.topology.is_load)
        share = np.minimum(relieved, setting.full_share)
        return replace(self, time_h=following.time_h, setting=setting, share=share)

    @property
    def shed_loads(self) -> Ints:
        """The loads that have a path to a source, but are cut by a limit."""
        topology = self.setting.topology
        return np.flatnonzero(
            (self.cause != NONE) & topology.is_load & self.setting.live[topology.node_of] & self.sheds
        )

    @property
    def given_up(self) -> Ints:
        """The loads that a limit leaves without a path to a source, as restoring them would hurt others."""
        if self.cause is None:
            return np.arange(0)
        return np.flatnonzero((self.cause != NONE) & ~self.setting.live[self.setting.topology.node_of])


def without_noise(found: Supply, most: Floats) -> tuple[Floats, Ints]:
    """The shares and causes as they are counted: a load that loses only a sliver gets its `most`."""
    if not found.slivers.any():
        return found.share, found.cause
    return np.where(found.slivers > 0, most, found.share), np.where(found.slivers > 0, NONE, found.cause)


def split_by_ac_check(subnetwork: Subnetwork, setting: Setting, states: Ints) -> tuple[Ints, list[int]]:
    """The states in which a setting keeps every limit with nothing shed, and the others."""
    if subnetwork.bounds is None:
        return states, []
    holds = subnetwork.holds(setting.energised, setting.running)[states]
    return states[holds], states[~holds].tolist()


def hardest_state(subnetwork: Subnetwork, setting: Setting, states: Ints) -> int | None:
    """The state in which a setting breaks a limit by the most with nothing shed, if it breaks any."""
    _, strained = split_by_ac_check(subnetwork, setting, np.unique(states))
    if len(strained) < 2 or subnetwork.bounds is None:
        return strained[0] if strained else None
    demand = subnetwork.demand_in(strained)
    measures = solve_states(
        subnetwork.topology.grid, setting.circuit, demand, setting.full_share, np.ones(len(strained))
    )[0]
    return strained[
        int(np.argmax((measures - subnetwork.bounds[strained]).max(axis=1)))
    ]  # No solution, NaN, counts as most.


def supply(
    subnetwork: Subnetwork, time_h: float, setting: Setting, standing: Standing, states: Ints
) -> Iterator[tuple[Ints, Stage]]:
    """A setting with what it must shed: the states that need no shedding together, then each of the others."""
    sound, strained = split_by_ac_check(subnetwork, setting, states)
    if len(sound):
        yield sound, Stage(time_h, setting, standing, setting.full_share)
    for state in strained:
        found = subnetwork.shed(setting.circuit, state, standing)
        yield np.array([state]), Stage.of(time_h, setting, standing, found)
