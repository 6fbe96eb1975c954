"""A net made ready for enumeration: its load states, its subnetworks, and its faults gathered into outages."""

from dataclasses import dataclass

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Ints, Records, record_type, records
from resupply.grid.blocks import Blocks
from resupply.grid.case import Case, read_case
from resupply.grid.convert.normal_state import joined
from resupply.grid.load_states import LoadStates, reduce_curves
from resupply.outage.options import Options
from resupply.outage.sequence import Fault
from resupply.outage.subnetwork.extraction import Subnetworks
from resupply.outage.subnetwork.topology import Topology
from resupply.reliability.normal import Normal, solve_normal

OUTAGE = record_type(a=int, b=int, repair_h=float, rate_per_year=float)

_MOST_IN_A_BATCH = 100


@dataclass(frozen=True, eq=False)
class Outages:
    """Faults that no switch can part, and that take as long to repair, are one outage."""

    table: Records
    faults: Records
    """Those with a rate."""
    of_fault: Ints


@dataclass(frozen=True, eq=False)
class Model:
    case: Case
    options: Options
    states: LoadStates
    normal: Normal
    subnetworks: Subnetworks
    outages: Outages


@dataclass(frozen=True, eq=False)
class Batch:
    """Outages in the same blocks, which share a subnetwork."""

    blocks: tuple[int, int]
    numbers: Ints
    outages: Records


def prepare(
    net: pandapowerNet, options: Options, state_of_step: Ints | None = None, *, shortcuts: bool = True
) -> Model:
    """Check a net and make it ready. Without `shortcuts`, each fault is worked out alone, on all of the network."""
    case = read_case(
        net,
        power_flow=options.power_flow,
        add_missing_devices=options.devices == "auto",
        run_control=options.run_control,
    )
    states = reduce_curves(case.net, case.curves, options.states_wanted, state_of_step=state_of_step)
    blocks = (
        Blocks(case.grid, case.tap_changers) if shortcuts else Blocks(case.grid, case.tap_changers, least_nodes=np.inf)
    )
    normal = solve_normal(case, blocks, states.factors, power_flow=options.power_flow)
    subnetworks = Subnetworks(blocks, states.factors, normal.head_pu, options, case.damage)
    return Model(case, options, states, normal, subnetworks, gather_outages(case, by_zone=shortcuts))


def gather_outages(case: Case, *, by_zone: bool = True) -> Outages:
    faults = case.faults[case.faults["rate_per_year"] > 0]
    edges = case.grid.edges
    zone = joined(len(case.grid.nodes), edges["a"][~edges["is_switch"]], edges["b"][~edges["is_switch"]])
    first_node = np.unique(zone, return_index=True)[1][zone]
    a, b = np.sort([first_node[faults["a"]], first_node[faults["b"]]], axis=0)
    keys = np.column_stack([a, b, faults["repair_h"], np.arange(len(faults)) * (not by_zone)])
    _, first, of_fault = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    rates = np.bincount(of_fault.ravel(), faults["rate_per_year"], len(first))
    table = records(OUTAGE, len(first), a=a[first], b=b[first], repair_h=faults["repair_h"][first], rate_per_year=rates)
    return Outages(table, faults, of_fault.ravel())


def batches_of(model: Model) -> list[Batch]:
    """The outages in batches, which do not depend on how many workers there are."""
    table = model.outages.table
    of_node = model.subnetworks.blocks.of_node
    homes = np.column_stack([of_node[table["a"]], of_node[table["b"]]])
    order = np.lexsort(homes.T)
    same_home = np.split(order, 1 + np.flatnonzero(np.diff(homes[order], axis=0).any(axis=1))) if len(order) else []
    return [
        Batch(tuple(homes[numbers[0]].tolist()), numbers, table[numbers])
        for group in same_home
        for numbers in np.array_split(group, -(-len(group) // _MOST_IN_A_BATCH))
    ]


def fault_in(topology: Topology, fault: Records, start_h: float = 0.0, hours: float | None = None) -> Fault:
    """A fault or an outage in a subnetwork. Its repair takes so many `hours`, or else its mean time."""
    nodes = topology.nodes(topology.part.nodes.searchsorted((fault["a"], fault["b"])))
    expected_h = float(fault["repair_h"])
    return Fault(nodes, start_h, start_h + (expected_h if hours is None else hours), expected_h)
