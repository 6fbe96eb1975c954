"""Putting a stage to the search: its region, what the surroundings can give, and the load that waits there."""

from typing import NamedTuple

from resupply.common.arrays import Bools, Floats, Ints, Records
from resupply.grid.model import NONE
from resupply.outage.restoration.region import reduce_region
from resupply.outage.restoration.search import Task, propose
from resupply.outage.restoration.surroundings import firm_shares, survey
from resupply.outage.shedding.load_blocks import TIERS, Standing, list_load_blocks
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.switching import Switching


class Scope(NamedTuple):
    """What a search may change, whatever the load."""

    switching: Switching
    movable: Bools
    transferable: Bools
    at_start: Bools
    """The closed edges that it starts from,"""
    taps: Ints
    """and the taps that it takes as fixed."""


class Proposals(NamedTuple):
    closed: Bools
    """[plan, edge], best first."""
    promises: Floats
    """[plan, level]: the load that each would leave unserved, as a share of the region's."""
    blocks: Records
    """Of the loads in the region."""
    cut_short: bool


def proposals(subnetwork: Subnetwork, state: int, standing: Standing, scope: Scope) -> Proposals | None:
    """The best plans by the search's model. None if there is nothing to choose."""
    topology = subnetwork.topology
    grid = topology.tap_changers.applied(topology.grid, scope.taps)
    assert subnetwork.bounds is not None
    # All load states of a stage have the same region, and mostly so do the sequences in which a breaker sticks.
    key = b"".join(mask.tobytes() for mask in (*scope.switching, *scope[1:]))
    known = subnetwork.known
    if key not in known.regions:
        known.regions.keep(key, reduce_region(grid, *scope[:-1]))
    region, outside, closed = known.regions[key]
    if not (region.sections["opens_at"] != NONE).any():
        return None
    power = subnetwork.demand.power[state]
    firm = firm_shares(subnetwork, state, standing)
    levels = TIERS * topology.ranks
    blocks = list_load_blocks(grid.injections, power, standing, region.vertex)
    blocks = blocks.compress(blocks["level"] < levels)
    question = key, state, firm.tobytes(), blocks.tobytes()
    if question not in known.proposals:
        around = survey(subnetwork, state, scope.taps, outside, closed, firm, region.node[: region.entries])
        if around is None:
            return None
        options = topology.options
        task = Task(
            blocks, power * firm, subnetwork.bounds[state], topology.ranks, topology.sheds_whole, options.transfers
        )
        plans, scores, cut_short = propose(grid, region, around, task, scope.switching.reclosed)
        promises = scores[:, 1 : 1 + levels].copy()
        known.proposals.keep(question, Proposals(plans, promises, blocks, cut_short))
    return known.proposals[question]
