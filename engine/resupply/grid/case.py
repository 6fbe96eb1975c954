"""A pandapower net, checked and turned into the arrays that all studies share."""

from dataclasses import dataclass

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Records
from resupply.common.errors import InputError
from resupply.grid.checks.network import check
from resupply.grid.convert.devices import add_devices
from resupply.grid.convert.electrical import no_electrical, read_electrical
from resupply.grid.convert.graph import read_graph
from resupply.grid.convert.injections import read_injections
from resupply.grid.convert.limits import for_each_phase, read_limits
from resupply.grid.convert.normal_state import joined
from resupply.grid.convert.numbering import renumbered
from resupply.grid.convert.phase_branches import phase_branches
from resupply.grid.convert.phase_nodes import with_phases
from resupply.grid.convert.phases import ties_out_of_phase
from resupply.grid.convert.tap_changers import read_tap_changers
from resupply.grid.faults import TEMPORARY, CommonMode, read_faults
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.blanks import completed
from resupply.grid.inputs.curves import Curves, read_curves
from resupply.grid.inputs.damage import Damage, read_damage
from resupply.grid.inputs.outage_tables import read_weather
from resupply.grid.inputs.phasing import has_phases
from resupply.grid.inputs.tap_control import fill_set_points
from resupply.grid.model import LOAD, NO_TAP_CHANGERS, Grid, TapChangers, make_grid


@dataclass(frozen=True, eq=False)
class Case:
    net: pandapowerNet
    """With the added devices, and with its asymmetric elements `folded`."""
    grid: Grid
    tap_changers: TapChangers
    faults: Records
    common_modes: tuple[CommonMode, ...]
    weather: Records
    """Fair weather, and then each kind of storm."""
    curves: Curves
    damage: Damage
    device_notes: tuple[str, ...]
    blank_notes: tuple[str, ...]


def read_case(given: pandapowerNet, *, power_flow: bool, add_missing_devices: bool, run_control: bool = False) -> Case:
    """Check a net and turn it into arrays. Loads with no supply in the normal state are left out."""
    check(given, power_flow=power_flow)
    # With tables of its own, a result does not change when the user goes on to edit the net.
    by_phases = has_phases(given)
    net, blank_notes = completed(given, power_flow=power_flow, by_phases=by_phases)
    net = folded(net)
    blank_notes += fill_set_points(net) if run_control and power_flow else []
    net, device_notes = add_devices(net) if add_missing_devices else (net, [])
    curves = read_curves(net)
    damage = read_damage(net)
    graph = read_graph(net)
    electrical = read_electrical(net, graph) if power_flow else no_electrical(net, graph)
    graph.nodes["shunt"] = electrical.shunts
    injections = read_injections(net, graph, curves, damage, electrical.fixed_demand)
    injections = injections[_supplied(graph.nodes, graph.edges)[injections["node"]] | (injections["kind"] != LOAD)]
    if not injections["customers"].any():
        raise InputError(
            "load: no customer has a path to a source in the normal state, so there is nobody to interrupt. "
            "Check closed on the switches, and in_service on the buses, lines and transformers near the source."
        )

    branches = electrical.branches
    branches = phase_branches(net, graph, branches, power_flow=power_flow) if by_phases else branches
    number, order, nodes, edges, branches, injections = renumbered(graph.nodes, graph.edges, branches, injections)
    edges["out_of_phase"] = ties_out_of_phase(nodes, edges)
    grid = make_grid(nodes, edges, branches, injections, read_limits(net, nodes, edges, branches, injections))
    if by_phases:
        grid = with_phases(net, grid)
        grid = grid._replace(limits=for_each_phase(grid))
    faults, modes = read_faults(net, grid, graph.places, number)
    if (faults["kind"] == TEMPORARY).any() or edges["saves_fuses"].any():
        damage = damage.with_reclosing()
    tap_changers = read_tap_changers(net, graph, number, order, by_phases) if power_flow else NO_TAP_CHANGERS
    notes = tuple(device_notes), tuple(blank_notes)
    return Case(net, grid, tap_changers, faults, modes, read_weather(net), curves, damage, *notes)


def _supplied(nodes: Records, edges: Records) -> Bools:
    part = joined(len(nodes), edges["a"][edges["closed"]], edges["b"][edges["closed"]])
    return np.isin(part, part[nodes["source_v"] != 0])
