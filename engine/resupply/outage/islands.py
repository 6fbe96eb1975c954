"""Islands: dead, healthy areas that their own units supply."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resupply.arrays import Bools, Complexes, Floats, Ints
from resupply.flow.circuit import connect
from resupply.flow.measures import solve_states
from resupply.grid.model import MAX_P, MIN_P, NONE
from resupply.grid.walks import reach
from resupply.outage.area import Area
from resupply.outage.claims import Standing, list_claims
from resupply.outage.shedding import shed
from resupply.outage.simplex import share_out
from resupply.outage.stage import Setting, without_noise
from resupply.outage.standby import with_power
from resupply.outage.switching import trips
from resupply.outage.whole import share_out_whole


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
    area: Area, setting: Setting, faulted: Bools, stuck: Bools, state: int, offer: Offer, cost: Floats
) -> Iterator[Island]:
    """The islands that the units on offer can carry."""
    layout, grid = area.layout, area.layout.grid
    carriers = np.flatnonzero(layout.is_carrier & (offer.gives_mw > 0) & ~setting.live[layout.node_of])
    if not len(carriers):
        return
    riding = layout.nodes(layout.node_of[carriers[grid.injections["start_h"][carriers] == 0]])
    opened = trips(grid, setting.closed, faulted, stuck, riding)
    closed = setting.closed & ~opened
    taken = reach(grid, faulted, closed)
    # A generator leads if there is one, which leaves the batteries free to charge.
    size = np.where(layout.is_reserve, offer.stored_mwh, offer.gives_mw)[carriers]
    for carrier in carriers[np.lexsort((-size, layout.is_reserve[carriers]))].tolist():
        if taken[layout.node_of[carrier]]:
            continue
        nodes = reach(grid, layout.nodes([layout.node_of[carrier]]), closed)
        taken |= nodes
        members = nodes[layout.node_of]
        found = _dispatch(area, state, closed, carrier, members, offer, cost)
        if found is not None:
            if (
                even := _drained_evenly(offer, -found[1].real * layout.is_reserve, members & layout.is_reserve)
            ) is not None:
                again = _dispatch(area, state, closed, carrier, members, even, cost)
                if again is not None and (again[0] >= found[0] - 1e-4)[layout.is_load].all():
                    found = again
            share, loads = found[0], members & layout.is_load
            if share[loads].any() and (layout.options.islands == "partial" or (share >= offer.wanted)[loads].all()):
                yield Island(carrier, nodes, opened & (nodes[grid.edges["a"]] | nodes[grid.edges["b"]]), *found)


def _drained_evenly(offer: Offer, output_mw: Floats, batteries: Bools) -> Offer | None:
    """An offer that spreads the batteries' output by their energy, so that none runs empty long before the others."""
    rising, wanted_mw = batteries & (offer.gives_mw > 0), 1.001 * np.maximum(output_mw, 0.0).sum()
    if rising.sum() < 2 or wanted_mw < 1e-9:
        return None
    gives_mw = offer.gives_mw.copy()
    while rising.any():
        gives_mw[rising] = wanted_mw * offer.stored_mwh[rising] / offer.stored_mwh[rising].sum()
        if not (capped := rising & (gives_mw > offer.gives_mw)).any():
            break
        gives_mw[capped] = offer.gives_mw[capped]
        rising, wanted_mw = rising & ~capped, wanted_mw - gives_mw[capped].sum()
    return offer._replace(gives_mw=gives_mw)


def _dispatch(
    area: Area, state: int, closed: Bools, carrier: int, members: Bools, offer: Offer, cost: Floats
) -> tuple[Floats, Complexes, Ints] | None:
    """An island's shares, powers and causes of shedding; None if its load flow cannot keep the limits."""
    layout, grid = area.layout, area.layout.grid
    power, gives_mw, takes_mw = _island_power(area, state, carrier, members, offer)
    most = (members & ~layout.is_reserve & ((power != 0) | ~layout.is_unit)) * offer.wanted
    standing = Standing(np.zeros(len(most)), most, layout.is_load, cost, layout.ranks)
    own = (grid.limits["table"] == grid.injections["table"][carrier]) & (
        grid.limits["row"] == grid.injections["row"][carrier]
    )
    upper, lower = (int(np.flatnonzero(own & (grid.limits["kind"] == kind))[0]) for kind in (MAX_P, MIN_P))

    if not layout.options.power_flow:
        share = _balance(area, power, standing, members, gives_mw, takes_mw)
        drawn = share * power
        drawn[carrier] = -drawn.real.sum()
        return share, drawn, np.where(share < most, upper, NONE)

    source_v = np.zeros(len(grid.nodes), dtype=complex)
    source_v[layout.node_of[carrier]] = island_vm_pu(area, carrier)
    circuit, demand = connect(grid, closed, source_v, most > 0), with_power(area, state, power)
    bounds = (grid.limits["bound"] if area.bounds is None else area.bounds[state]).copy()
    bounds[upper], bounds[lower] = gives_mw, takes_mw
    found = shed(grid, circuit, demand, 0, bounds, standing, layout.unsplit)
    if found.beyond_cure != NONE:
        return None
    drawn = found.share * power
    drawn[carrier] = -solve_states(grid, circuit, demand, found.share, np.ones(1))[2][0]
    share, cause = without_noise(found, most)
    return share, drawn, cause


def island_vm_pu(area: Area, carrier: int) -> float:
    """The voltage that a carrier holds."""
    return float(area.layout.grid.injections["vm_pu"][carrier]) or 1.0


def _island_power(area: Area, state: int, carrier: int, members: Bools, offer: Offer) -> tuple[Complexes, float, float]:
    """What each injection but the carrier draws at its full share, and the most that the carrier gives and takes."""
    layout, usual = area.layout, area.demand.power[state]
    load_mw = area.load_mw[state] @ (members * offer.wanted)
    generation_mw = offer.gives_mw[members & layout.is_unit].sum()
    gives_mw = np.where(layout.is_reserve, np.minimum(offer.gives_mw, 2 * load_mw + 1), offer.gives_mw)
    takes_mw = np.minimum(offer.takes_mw, generation_mw) * members
    own_takes_mw = 0.0
    if layout.is_reserve[carrier]:
        # One battery must not charge another, so the others get only the surplus that the carrier cannot take.
        twin = layout.twin[carrier]
        own_takes_mw, takes_mw[twin] = takes_mw[twin], 0.0
        takes_mw *= np.clip((generation_mw - load_mw - own_takes_mw) / (takes_mw.sum() or 1.0), 0.0, 1.0)
    follows_curve = np.isnan(layout.grid.injections["island_mw"]) & (gives_mw > 0)
    offered = takes_mw - gives_mw + 1j * usual.imag * follows_curve
    power = np.where(layout.is_unit | layout.is_reserve, offered, usual) * members
    power[carrier] = 0.0
    return power, gives_mw[carrier], own_takes_mw


def _balance(
    area: Area, power: Complexes, standing: Standing, members: Bools, gives_mw: float, takes_mw: float
) -> Floats:
    """The shares by the balance of active power alone, for the classical method."""
    layout = area.layout
    claims = list_claims(
        layout.grid.injections, power, standing, np.where(layout.nodes(layout.node_of[members]), 0, NONE)
    )
    size_mw, per_mw = claims["size_mw"].copy(), claims["power_per_mw"].real
    without_claims_mw = standing.most @ power.real - size_mw @ per_mw
    effects, room = np.array([per_mw, -per_mw]), np.array([gives_mw - without_claims_mw, takes_mw + without_claims_mw])
    if layout.unsplit is None:
        given_mw = share_out(claims, size_mw, effects, room)
    else:
        given_mw = share_out_whole(claims, layout.unsplit, size_mw, effects, room)
    share = standing.most.copy()
    np.subtract.at(share, claims["injection"], claims["span"] * (1 - given_mw / size_mw))
    return share
