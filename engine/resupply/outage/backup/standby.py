"""Standby storage: it takes over the loads at its own bus, and discharges where that lets others be served."""

from dataclasses import replace

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Ints, Records
from resupply.common.compiling import callee, compiled
from resupply.flow.circuit import lossless_factors
from resupply.flow.demand import Demand
from resupply.flow.matrix import shared_impedances
from resupply.flow.sensitivity import carried_shares, supplied_shares
from resupply.grid.model import LOAD, LOADING, MAX_VM, NONE
from resupply.outage.state import Stage, without_noise
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.setting import Setting

_TINY_MW = 1e-12


@compiled
def take_over(
    injections: Records, load_mw: Floats, cost: Floats, whole: bool, limit_mw: Floats, served: Floats
) -> Floats:
    """Raise the shares `served` at each bus whose reserves have a `limit_mw`, and return what each reserve gives."""
    output_mw = np.zeros(len(injections))
    start = 0
    for end in range(1, len(injections) + 1):  # The injections at one node stand together.
        if end < len(injections) and injections[end].node == injections[start].node:
            continue
        spare_mw = 0.0
        for reserve in range(start, end):
            spare_mw += limit_mw[reserve]
        if spare_mw > 0:
            used_mw = _serve(
                injections[start:end], load_mw[start:end], cost[start:end], whole, spare_mw, served[start:end]
            )
            for reserve in range(start, end):
                output_mw[reserve] = min(used_mw, limit_mw[reserve])
                used_mw -= output_mw[reserve]
        start = end
    return output_mw


@callee
def _serve(loads: Records, load_mw: Floats, cost: Floats, whole: bool, spare_mw: float, served: Floats) -> float:
    """Serve the loads at one bus in the order of the aim, and return the power that this takes."""
    used_mw = 0.0
    done = np.zeros(len(loads), np.bool_)
    while True:
        best = NONE
        best_merit = (0, 0.0, 0.0)
        wanted_mw = 0.0
        for position, load in enumerate(loads):
            if load.kind == LOAD and not done[position]:
                merit = (-load.rank, cost[position], load.customers / (load_mw[position] + _TINY_MW))
                if best == NONE or merit > best_merit:
                    best = position
                    best_merit = merit
                    wanted_mw = 0.0
                if position == best or (merit == best_merit and not whole):
                    wanted_mw += load_mw[position] * (1.0 - served[position])
        if best == NONE:
            return used_mw
        part = 1.0 if wanted_mw <= spare_mw - used_mw + _TINY_MW else 0.0 if whole else (spare_mw - used_mw) / wanted_mw
        used_mw += part * wanted_mw
        for position, load in enumerate(loads):
            merit = (-load.rank, cost[position], load.customers / (load_mw[position] + _TINY_MW))
            if position == best or (load.kind == LOAD and merit == best_merit and not whole):
                done[position] = True
                served[position] = 1.0 - (1.0 - part) * (1.0 - served[position])


def share_with_network(subnetwork: Subnetwork, stage: Stage, state: int, cost: Floats, spare_mw: Floats) -> Stage:
    """The stage, with the network carrying what it can of each whole load that the reserves at its bus can complete.

    Whole shedding leaves room in the network unused. `take_over` then has to give only the rest of such a load.
    """
    topology = subnetwork.topology
    load_mw = subnetwork.load_mw[state]
    power = subnetwork.demand.power[state]
    share = stage.share
    left_mw = np.bincount(topology.node_of, spare_mw)
    shed = stage.shed_loads[left_mw[topology.node_of[stage.shed_loads]] > 0]
    loads = topology.grid.injections[shed]
    # In the order of `_serve`, which must come to the same choice.
    for load in shed[np.lexsort((-loads["customers"] / (load_mw[shed] + _TINY_MW), -cost[shed], loads["rank"]))]:
        node = topology.node_of[load]
        reserve = np.flatnonzero((topology.node_of == node) & (spare_mw > 0))[0]
        most = np.where(topology.is_load, share, stage.standing.most)
        most[load] = 1.0
        offered = power.copy()
        offered[reserve] = -power[load]
        # Ranked as picked up, the load gives way to all that is on, also where it only lowers their voltage.
        standing = stage.standing.holding(share, most)._replace(on_normal_path=share > 0)
        found = subnetwork.shed_at(
            stage.setting, stage.taps_in(subnetwork, state), state, standing, with_power(subnetwork, state, offered)
        ).share
        holds = (found >= most - 1e-9)[topology.is_load & (share > 0)].all() and found[load] == 1
        lacking = found[reserve] if holds else 1.0
        if lacking * load_mw[load] <= left_mw[node] + _TINY_MW:
            left_mw[node] -= lacking * load_mw[load]
            if holds:
                share = np.where(topology.is_load | topology.is_reserve, share, found)
                share[load] = 1.0 - lacking
    return stage if share is stage.share else replace(stage, share=share)


def help_others(
    subnetwork: Subnetwork, stage: Stage, state: int, served: Floats, spare_mw: Floats
) -> tuple[Floats, Floats, Ints, Floats] | None:
    """The shares served with the spare power of reserves and units, what each gives, what still cuts, and the slivers.

    None if they can do nothing.
    """
    topology = subnetwork.topology
    shed = stage.shed_loads
    short_mw = subnetwork.load_mw[state, shed] @ (1.0 - served[shed])
    # Twice the shortfall covers any losses, and stops a far-off reserve from being spent on a trifle.
    offered_mw = np.minimum(spare_mw, 2 * short_mw)
    if offered_mw.max() <= _TINY_MW or not (offered_mw := offered_mw * relieving(subnetwork, stage, state)).any():
        return None
    most = stage.standing.most - (served - stage.share) * topology.is_load + (topology.is_generator & (offered_mw > 0))
    power = np.where(offered_mw > 0, -offered_mw, subnetwork.demand.power[state])
    standing = stage.standing.holding(stage.share, most)
    demand = with_power(subnetwork, state, power)
    found = subnetwork.shed_at(stage.setting, stage.taps_in(subnetwork, state), state, standing, demand)
    if topology.sheds_whole and (found.share < most)[shed].any():
        # The search among whole loads can end short of the limit. With the choice fixed, the discharge is the least.
        chosen = standing._replace(most=np.where(topology.is_load, found.share, most))
        least = subnetwork.shed_at(stage.setting, stage.taps_in(subnetwork, state), state, chosen, demand).share
        if (least >= found.share)[topology.is_load].all():
            found = found._replace(share=least)
    # Storage is not spent on anything but load, and takes nothing from what the network served without it.
    counted, cause = without_noise(found, most)
    share = np.where(topology.is_load, np.maximum(counted, stage.share), counted)
    if subnetwork.load_mw[state] @ (share - stage.share) <= 1e-4 * short_mw or not found.share @ offered_mw:
        return None
    return share * (offered_mw == 0), found.share * offered_mw, cause, counted - found.share


def relieving(subnetwork: Subnetwork, stage: Stage, state: int) -> Bools:
    """The injections at buses where power would ease a limit that the stage breaks with everybody served."""
    if (key := (stage.setting, state)) not in subnetwork.known.reliefs:
        bus = stage.setting.circuit.bus[subnetwork.topology.node_of]
        subnetwork.known.reliefs.keep(key, _easing_buses(subnetwork, stage.setting, state)[bus] & (bus != NONE))
    return subnetwork.known.reliefs[key]


def _easing_buses(subnetwork: Subnetwork, setting: Setting, state: int) -> Bools:
    grid = subnetwork.topology.grid
    circuit = setting.circuit
    (excess,) = subnetwork.excess(setting, [state])
    eases = np.full(len(circuit.unloaded_v), np.isnan(excess).any())
    lossless = lossless_factors(grid.branches, circuit)
    broken = excess > 0
    for kind, place in zip(grid.limits["kind"][broken].tolist(), grid.limits["place"][broken].tolist(), strict=True):
        if kind == LOADING:
            eases |= carried_shares(grid, circuit, lossless, place) != 0
        elif kind <= MAX_VM:
            eases |= shared_impedances(lossless, circuit.bus[place]) != 0
        else:
            eases |= supplied_shares(circuit, lossless, circuit.bus[place]) != 0
    return eases


def with_power(subnetwork: Subnetwork, state: int, power: Complexes) -> Demand:
    """One state of the subnetwork's demand, with other powers."""
    return Demand(power[None], subnetwork.demand.varying, subnetwork.demand.terms[state : state + 1])
