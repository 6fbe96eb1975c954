"""A net made ready for a study: its load states, its subnetworks, and its outages in batches."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints
from resupply.grid.blocks import LEAST_NODES, Blocks
from resupply.grid.case import Case, read_case
from resupply.grid.faults import PLANNED
from resupply.grid.load_states import LoadStates, reduce_curves
from resupply.grid.three_phase import is_unbalanced
from resupply.outage.options import Options
from resupply.outage.subnetwork.extraction import GrowingSubnetwork, Subnetworks
from resupply.reliability.normal import Normal, solve_normal
from resupply.reliability.outages import Outage, Outages, gather_outages
from resupply.reliability.pairs import NO_PAIRS, Pair, Pairs, choose_pairs

_MOST_IN_A_BATCH = 100


@dataclass(frozen=True, eq=False)
class Model:
    case: Case
    options: Options
    states: LoadStates
    normal: Normal
    subnetworks: Subnetworks
    outages: Outages
    pairs: Pairs


@dataclass(frozen=True, eq=False)
class Batch:
    """Outages, or pairs of them, in the same blocks. They share a subnetwork."""

    blocks: tuple[int, ...]
    numbers: Ints
    """The pairs are numbered after the outages."""
    outages: list[Outage | Pair]
    weights: Floats
    """How often a year each counts in the indices of unplanned interruptions."""

    def subnetwork_among(self, subnetworks: Subnetworks) -> GrowingSubnetwork:
        return subnetworks.around(self.blocks, overlap=isinstance(self.outages[0], Pair))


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
    return model_of(case, options, state_of_step, shortcuts=shortcuts)


def model_of(case: Case, options: Options, state_of_step: Ints | None = None, *, shortcuts: bool = True) -> Model:
    states = reduce_curves(case.net, case.curves, options.states_wanted, state_of_step=state_of_step)
    # A feeder equivalent is a balanced load.
    can_be_cut = shortcuts and not (options.power_flow and is_unbalanced(case.grid))
    blocks = Blocks(case.grid, case.tap_changers, LEAST_NODES if can_be_cut else np.inf)
    normal = solve_normal(case, blocks, states.factors, power_flow=options.power_flow)
    subnetworks = Subnetworks(blocks, states.factors, normal.head_pu, options, case.damage)
    outages = gather_outages(case, by_zone=shortcuts)
    pairs = choose_pairs(case, outages, power_flow=options.power_flow) if options.order == 2 else NO_PAIRS
    return Model(case, options, states, normal, subnetworks, outages, pairs)


def batches_of(model: Model) -> list[Batch]:
    """The outages and pairs in batches, which do not depend on how many workers there are."""
    outages = model.outages
    pairs = model.pairs
    weights = outages.rates.sum(axis=0) * (outages.kinds != PLANNED)
    for member in pairs.first, pairs.second:  # A pair takes the place of its two outages alone.
        np.subtract.at(weights, member, pairs.rates)
    weights = np.append(weights, pairs.rates)

    table: list[Outage | Pair] = [*outages.table, *pairs.table]
    block_of = model.subnetworks.blocks.of_node.tolist()
    groups = defaultdict(list)
    for number, outage in enumerate(table):
        groups[isinstance(outage, Pair), tuple(sorted({block_of[node] for node in outage.nodes}))].append(number)
    return [
        Batch(blocks, numbers, [table[number] for number in numbers], weights[numbers])
        for (_, blocks), group in sorted(groups.items())
        for numbers in np.array_split(group, -(-len(group) // _MOST_IN_A_BATCH))
    ]
