"""A district: whole networks of one or more sources, in which overlapping outages are followed together."""

from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.common.memo import Memo
from resupply.flow.demand import Demand, demand_of
from resupply.grid.inputs.curves import Curves
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology

FEW_STEPS = 168
"""With no more steps than this, all of them are solved once and remembered."""


class District:
    """The `Calendar` of a simulation, in which each step of the curves is a load state of its own."""

    def __init__(self, topology: Topology, curves: Curves, can_fail: Bools, *, shortcuts: bool = True) -> None:
        self.topology = topology
        self.curves = curves
        self.can_fail = can_fail
        self.shortcuts = shortcuts
        self.step_h = curves.step_h if len(curves.values) > 1 else np.inf
        factors = curves.values[:1]
        self.unlimited = Subnetwork.unlimited(topology, factors, demand_of(topology.grid.injections, factors))
        """For switching that needs no load flow."""
        self._cycles: Memo[bytes, Subnetwork] = Memo(16)
        self._safe: Memo[bytes, bool] = Memo(4096)

    def at(self, steps: Ints, working: Bools) -> tuple[Subnetwork, Ints]:
        """A subnetwork that has these steps among its load states, and which they are."""
        values = self.curves.values
        if len(values) > FEW_STEPS:
            distinct, states = np.unique(steps % len(values), return_inverse=True)
            return self._subnetwork(values[distinct], working), states
        if (key := working.tobytes()) not in self._cycles:
            self._cycles.keep(key, self._subnetwork(values, working))
        return self._cycles[key], steps % len(values)

    def is_safe(self, setting: Setting) -> bool:
        """Whether a setting keeps every limit at all times, whichever units are down."""
        if not self.topology.options.power_flow:
            return True
        if not self.shortcuts:
            return False
        key = np.packbits(np.frombuffer(setting.key, dtype=bool)).tobytes()
        return self._safe[key] if key in self._safe else self._safe.keep(key, self._prove_safe(setting))

    def _prove_safe(self, setting: Setting) -> bool:
        if len(self.curves.values) <= FEW_STEPS and not self.can_fail.any():
            every_step, _ = self.at(np.arange(1), ~self.can_fail)
            return bool(every_step.holds(setting).all())
        # In a tree, each flow and voltage is at its extreme where all the loads are at theirs.
        factors = setting.circuit.factors
        is_tree = len(factors.couplings) == len(factors.inverse_diagonal) - factors.sources
        if len(setting.circuit.held) or self.topology.has_tap_changers or not (is_tree or self._moves_as_one):
            return False
        return bool(self._extremes.holds(setting).all())

    def _subnetwork(self, factors: Floats, working: Bools) -> Subnetwork:
        return Subnetwork.of(self.topology, factors, demand_of(self.topology.grid.injections, factors), working)

    @cached_property
    def _moves_as_one(self) -> bool:
        injections = self.topology.grid.injections
        in_use = {*injections["p_curve"][injections["p_mw"] != 0], *injections["q_curve"][injections["q_mvar"] != 0]}
        return bool(
            len(in_use) <= 1
            and not self.can_fail.any()
            and (injections["p_mw"] >= 0).all()
            and (injections["q_mvar"] >= 0).all()
        )

    @cached_property
    def _extremes(self) -> Subnetwork:
        """Four states: the most and the least active power of each injection, each with its most and least reactive."""
        grid = self.topology.grid
        values = self.curves.values
        factors = np.array([values.min(axis=0), values.max(axis=0)])
        ends = demand_of(grid.injections, factors)
        power = np.vstack([ends.power, ends.power[0] * ~self.can_fail])
        corners = list(product((np.min, np.max), repeat=2))

        def at_corners(complexes: np.ndarray) -> np.ndarray:
            return np.array([p(complexes.real, axis=0) + 1j * q(complexes.imag, axis=0) for p, q in corners])

        demand = Demand(at_corners(power), ends.varying, at_corners(ends.terms))
        return replace(
            self.unlimited,
            factors=factors.repeat(2, axis=0),
            demand=demand,
            bounds=np.tile(grid.limits["bound"], (4, 1)),
        )
