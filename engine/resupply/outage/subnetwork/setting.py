"""One setting of a subnetwork's switches, and what it leaves live and running."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from resupply.common.arrays import Bools, Floats, Ints
from resupply.common.memo import Memo
from resupply.flow.circuit import Circuit
from resupply.grid.convert.phases import are_out_of_phase, lags_degree
from resupply.grid.model import Grid, touching
from resupply.grid.three_phase import live_phases, phases_at
from resupply.outage.shedding.load_blocks import Standing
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
    _following: Memo[bytes, "Setting"] = field(default_factory=lambda: Memo(8), init=False, repr=False)

    @classmethod
    @lru_cache(maxsize=4)
    def normal(cls, topology: Topology) -> "Setting":
        return cls(topology, topology.normally_closed, topology.sources, ~topology.is_reserve).switched(
            topology.normally_closed
        )

    def switched(self, closed: Bools) -> "Setting":
        """The setting that follows this one. Units that it leaves dead trip, and stay off."""
        topology = self.topology
        if (key := closed.tobytes()) not in self._following:
            live = live_nodes(topology.grid, closed)
            running = self.running & (topology.fed(closed, topology.sources, live) | ~topology.is_unit)
            self._following.keep(key, Setting(topology, closed, live, running))
        return self._following[key]

    def restored(self, closed: Bools) -> "Setting":
        """As `switched`, by way of a break where one is needed."""
        return (self.break_before(closed) or self).switched(closed)

    def with_only(self, working: Bools) -> "Setting":
        """Without the units that are down."""
        return self if working.all() else replace(self, running=self.running & working)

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
    def fed(self) -> Bools:
        """The injections that have a path to a source, on all their phases."""
        return self.topology.fed(self.closed, self.topology.sources, self.live)

    @cached_property
    def settled(self) -> Bools:
        """The live nodes to which no other tie could bring a further phase."""
        grid = self.topology.grid
        if not self.topology.is_unbalanced:
            return self.live
        live = live_phases(grid, self.closed, phases_at(grid, self.topology.sources))
        return self.live & (grid.nodes["phases"] & ~live == 0)

    @cached_property
    def full_share(self) -> Floats:
        """The shares with everything served that has a path to a source."""
        return (self.running & self.fed).astype(float)

    @cached_property
    def key(self) -> bytes:
        """All that the load flow depends on. Outages that differ only in their dead parts have the same."""
        return self.energised.tobytes() + self.running.tobytes()

    @cached_property
    def circuit(self) -> Circuit:
        """With the taps as the net has them."""
        return self.connected(self.topology.given_taps)[1]

    def connected(self, taps: Ints) -> tuple[Grid, Circuit]:
        return self.topology.connected(self.energised, self.running, taps)

    def standing(self, kept: Floats, on_normal_path: Bools, cost: Floats) -> Standing:
        topology = self.topology
        return Standing(kept, kept, topology.ones, self._most, on_normal_path, cost, topology.ranks, topology.zeros)

    @cached_property
    def _most(self) -> Floats:
        return self.running.astype(float)
