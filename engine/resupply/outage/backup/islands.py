"""Islands: dead, healthy areas that their own units supply."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Ints
from resupply.flow.either import connect
from resupply.flow.measures import solve_states
from resupply.grid.model import MAX_P, MIN_P, NONE
from resupply.grid.walks import reach
from resupply.outage.backup.standby import with_power
from resupply.outage.shedding.least_shedding import shed
from resupply.outage.shedding.load_blocks import Standing, list_load_blocks
from resupply.outage.shedding.simplex import share_out
from resupply.outage.shedding.whole import share_out_whole
from resupply.outage.state import without_noise
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.switching import trips


class Offer(NamedTuple):
    """What each injection could do for an island."""

    gives_mw: Floats
    takes_mw: Floats
    """By charging."""
    stored_mwh: Floats
    wanted: Floats
    """The share of each load that standby storage has not taken over."""


@dataclass(frozen=True, eq=False)
class Island:
    carrier: int
    """The injection that sets the voltage and balances the island."""
    nodes: Bools
    opened: Bools
    """The protective devices that were opened to part it from the fault."""
    share: Floats
    power: Complexes
    """What each injection in it draws, so below 0 for one that gives."""
    cause: Ints


def form_islands(
    subnetwork: Subnetwork, setting: Setting, faulted: Bools, stuck: Bools, state: int, offer: Offer, cost: Floats
) -> Iterator[Island]:
    """The islands that the units on offer can carry."""
    topology = subnetwork.topology
    grid = subnetwork.topology.grid
    carriers = np.flatnonzero(topology.is_carrier & (offer.gives_mw > 0) & ~setting.live[topology.node_of])
    if not len(carriers):
        return
    riding = topology.nodes(topology.node_of[carriers[grid.injections["start_h"][carriers] == 0]])
    opened = trips(grid, setting.closed, faulted, stuck, riding)
    closed = setting.closed & ~opened
    taken = reach(grid, faulted, closed)
    # A generator leads if there is one, which leaves the batteries free to charge.
    size = np.where(topology.is_reserve, offer.stored_mwh, offer.gives_mw)[carriers]
    for carrier in carriers[np.lexsort((-size, topology.is_reserve[carriers]))].tolist():
        if taken[topology.node_of[carrier]]:
            continue
        nodes = reach(grid, topology.nodes([topology.node_of[carrier]]), closed)
        taken |= nodes
        members = topology.fed(closed, topology.nodes([topology.node_of[carrier]]), nodes)
        found = _dispatch(subnetwork, state, closed, carrier, members, offer, cost)
        if found is not None:
            if (
                even := _drained_evenly(offer, -found[1].real * topology.is_reserve, members & topology.is_reserve)
            ) is not None:
                again = _dispatch(subnetwork, state, closed, carrier, members, even, cost)
                if again is not None and (again[0] >= found[0] - 1e-4)[topology.is_load].all():
                    found = again
            share = found[0]
            loads = members & topology.is_load
            if share[loads].any() and (topology.options.islands == "partial" or (share >= offer.wanted)[loads].all()):
                yield Island(carrier, nodes, opened & (nodes[grid.edges["a"]] | nodes[grid.edges["b"]]), *found)


def _drained_evenly(offer: Offer, output_mw: Floats, batteries: Bools) -> Offer | None:
    """An offer that spreads the batteries' output by their energy, so that none runs empty long before the others."""
    rising = batteries & (offer.gives_mw > 0)
    wanted_mw = 1.001 * np.maximum(output_mw, 0.0).sum()
    if rising.sum() < 2 or wanted_mw < 1e-9:
        return None
    gives_mw = offer.gives_mw.copy()
    while rising.any():
        gives_mw[rising] = wanted_mw * offer.stored_mwh[rising] / offer.stored_mwh[rising].sum()
        if not (capped := rising & (gives_mw > offer.gives_mw)).any():
            break
        gives_mw[capped] = offer.gives_mw[capped]
        rising = rising & ~capped
        wanted_mw = wanted_mw - gives_mw[capped].sum()
    return offer._replace(gives_mw=gives_mw)


def _dispatch(
    subnetwork: Subnetwork, state: int, closed: Bools, carrier: int, members: Bools, offer: Offer, cost: Floats
) -> tuple[Floats, Complexes, Ints] | None:
    """An island's shares, powers and causes of shedding; None if its load flow cannot keep the limits."""
    topology = subnetwork.topology
    grid = topology.tap_changers.applied(topology.grid, subnetwork.healthy_taps[state])
    power, gives_mw, takes_mw = _island_power(subnetwork, state, carrier, members, offer)
    most = (members & ~topology.is_reserve & ((power != 0) | ~topology.is_unit)) * offer.wanted
    standing = Standing.of(np.zeros(len(most)), most, topology.is_load, cost, topology.ranks)
    own = (grid.limits["table"] == grid.injections["table"][carrier]) & (
        grid.limits["row"] == grid.injections["row"][carrier]
    )
    upper, lower = (int(np.flatnonzero(own & (grid.limits["kind"] == kind))[0]) for kind in (MAX_P, MIN_P))

    if not topology.options.power_flow:
        share = _balance(subnetwork, power, standing, members, gives_mw, takes_mw)
        drawn = share * power
        drawn[carrier] = -drawn.real.sum()
        return share, drawn, np.where(share < most, upper, NONE)

    source_v = np.zeros(len(grid.nodes), dtype=complex)
    source_v[topology.node_of[carrier]] = island_vm_pu(subnetwork, carrier)
    circuit = connect(grid, closed, source_v, most > 0)
    demand = with_power(subnetwork, state, power)
    bounds = (grid.limits["bound"] if subnetwork.bounds is None else subnetwork.bounds[state]).copy()
    bounds[upper] = gives_mw
    bounds[lower] = takes_mw
    found = shed(grid, circuit, demand, 0, bounds, standing, topology.unsplit)
    if found.beyond_cure != NONE:
        return None
    drawn = found.share * power
    drawn[carrier] = -solve_states(grid, circuit, demand, found.share, np.ones(1))[2][0]
    share, cause = without_noise(found, most)
    return share, drawn, cause


def island_vm_pu(subnetwork: Subnetwork, carrier: int) -> float:
    """The voltage that a carrier holds."""
    return float(subnetwork.topology.grid.injections["vm_pu"][carrier]) or 1.0


def _island_power(
    subnetwork: Subnetwork, state: int, carrier: int, members: Bools, offer: Offer
) -> tuple[Complexes, float, float]:
    """What each injection but the carrier draws at its full share, and the most that the carrier gives and takes."""
    topology = subnetwork.topology
    usual = subnetwork.demand.power[state]
    load_mw = subnetwork.load_mw[state] @ (members * offer.wanted)
    generation_mw = offer.gives_mw[members & topology.is_unit].sum()
    gives_mw = np.where(topology.is_reserve, np.minimum(offer.gives_mw, 2 * load_mw + 1), offer.gives_mw)
    takes_mw = np.minimum(offer.takes_mw, generation_mw) * members
    own_takes_mw = 0.0
    if topology.is_reserve[carrier]:
        # One battery must not charge another, so the others get only the surplus that the carrier cannot take.
        twin = topology.twin[carrier]
        own_takes_mw = takes_mw[twin]
        takes_mw[twin] = 0.0
        takes_mw *= np.clip((generation_mw - load_mw - own_takes_mw) / (takes_mw.sum() or 1.0), 0.0, 1.0)
    follows_curve = np.isnan(topology.grid.injections["island_mw"]) & (gives_mw > 0)
    offered = takes_mw - gives_mw + 1j * usual.imag * follows_curve
    power = np.where(topology.is_unit | topology.is_reserve, offered, usual) * members
    power[carrier] = 0.0
    return power, gives_mw[carrier], own_takes_mw


def _balance(
    subnetwork: Subnetwork, power: Complexes, standing: Standing, members: Bools, gives_mw: float, takes_mw: float
) -> Floats:
    """The shares by the balance of active power alone, for the classical method."""
    topology = subnetwork.topology
    blocks = list_load_blocks(
        topology.grid.injections, power, standing, np.where(topology.nodes(topology.node_of[members]), 0, NONE)
    )
    size_mw = blocks["size_mw"].copy()
    per_mw = blocks["power_per_mw"].real
    firm_mw = standing.most @ power.real - size_mw @ per_mw
    effects = np.array([per_mw, -per_mw])
    room = np.array([gives_mw - firm_mw, takes_mw + firm_mw])
    if topology.unsplit is None:
        given_mw = share_out(blocks, size_mw, effects, room)
    else:
        given_mw = share_out_whole(blocks, topology.unsplit, size_mw, effects, room)
    share = standing.most.copy()
    np.subtract.at(share, blocks["injection"], blocks["extent"] * (1 - given_mw / size_mw))
    return share
