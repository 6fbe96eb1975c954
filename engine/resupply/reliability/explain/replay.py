"""`replay`: the state after an outage's last stage as a pandapower net, for anybody to check with `runpp`."""

import copy

import numpy as np
import pandapower as pp
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Complexes, Floats, Ints, Records
from resupply.common.interrupts import safe_interrupts
from resupply.flow.demand import demand_of
from resupply.flow.healthy import regulate_healthy, relaxed_bounds
from resupply.grid.convert.generator_limits import reactive_limits_mvar
from resupply.grid.convert.tap_changers import set_taps
from resupply.grid.faults import TEMPORARY
from resupply.grid.inputs.asymmetric import unfolded
from resupply.grid.inputs.columns import bus_rows, flags, in_service, numbers, shallow_copy
from resupply.grid.inputs.flow_options import flow_option
from resupply.grid.inputs.schema import CURVE_TABLES, TRANSFORMERS
from resupply.grid.inputs.tap_control import SIDE
from resupply.grid.model import FIXED, LOADING, MAX_P, MAX_VM, MIN_VM, NONE, TABLE_IDS
from resupply.outage.backup.dispatch import Interval
from resupply.outage.backup.islands import Island, island_vm_pu
from resupply.outage.backup.standby import with_power
from resupply.outage.shedding.least_shedding import shed
from resupply.reliability.explain.tracing import Trace
from resupply.reliability.naming import element_table

_LIMIT_COLUMNS = {LOADING: "max_loading_percent", MIN_VM: "min_vm_pu", MAX_VM: "max_vm_pu", MAX_P: "max_p_mw"}
_NOT_COPIED = ("curves", "profiles", "curve_step_h", "_ppc")


@safe_interrupts()
def replay_outage(trace: Trace, *, generators_return: bool) -> pandapowerNet:
    case = trace.model.case
    interval = trace.restored
    net = shallow_copy(case.net)
    for key in _NOT_COPIED:
        net.pop(key, None)
    net = copy.deepcopy(net)
    net["_ppc"] = None
    pp.reset_results(net)

    usual = demand_of(case.grid.injections, trace.model.states.factors[[interval.period.state]])
    power, running = _powers(trace, interval, generators_return)
    own = trace.subnetwork.topology.part.injections != NONE
    numbers_in_whole = trace.subnetwork.topology.part.injections
    all_power = usual.power[0].copy()
    all_running = np.ones(usual.power.shape[1], dtype=bool)
    all_power[numbers_in_whole[own]] = power[own]
    all_running[numbers_in_whole[own]] = running[own]
    _freeze_generator_limits(net)
    _set_powers(net, case.grid.injections, all_power, all_running)
    _set_fixed_demand(net, trace, interval)
    _set_switches(net, trace, interval)
    if trace.model.options.power_flow:
        healthy = regulate_healthy(case.grid, case.tap_changers, usual)
        _set_limits(net, case.grid.limits, relaxed_bounds(case.grid, healthy.measures)[0])
        _set_taps(net, trace, interval, healthy.taps[0])
    for island in interval.islands:
        _add_island_source(net, trace, island)
    return unfolded(net)


def _powers(trace: Trace, interval: Interval, generators_return: bool) -> tuple[Complexes, Bools]:
    """What each injection of the subnetwork draws from the network, and whether it is connected."""
    subnetwork = trace.subnetwork
    topology = trace.subnetwork.topology
    setting = interval.stage.setting
    live = setting.fed
    network_mw = np.zeros(len(live)) if interval.network_mw is None else interval.network_mw
    helps = network_mw > 0
    usual, share = (
        np.where(helps, -network_mw, subnetwork.demand.power[interval.period.state]),
        np.where(helps, 1.0, interval.share),
    )
    if slivers := [cut for cut in (interval.stage.slivers, interval.slivers) if cut is not None]:
        share = share - np.max(slivers, axis=0)
    running, returning = setting.running, topology.is_generator & live & ~setting.running & ~helps
    if generators_return and returning.any():
        share, running = _with_generators(trace, interval, usual, share, returning)
    power = usual * share
    running = running | helps
    if interval.own_bus_mw is not None:
        # Where its bus is live, what a reserve takes over shows as load that it supplies through the bus.
        taken_over = (
            usual
            * (interval.served - interval.share - interval.stage.served + interval.stage.share)
            * (topology.is_load & live)
        )
        power += taken_over - interval.own_bus_mw * live
        at_bus_mvar = np.bincount(topology.node_of, taken_over.imag)[topology.node_of]
        at_bus_mw = np.bincount(topology.node_of, interval.own_bus_mw)[topology.node_of]
        power -= 1j * at_bus_mvar * interval.own_bus_mw / np.where(at_bus_mw > 0, at_bus_mw, 1.0)
    for island in interval.islands:
        members = island.nodes[topology.node_of]
        power = np.where(members, island.power, power)
        running = np.where(members, island.power != 0, running)
        power[island.carrier] = 0.0
        running[island.carrier] = False
    return power, running


def _with_generators(
    trace: Trace, interval: Interval, power: Complexes, share: Floats, returning: Bools
) -> tuple[Floats, Bools]:
    """Tripped generators come back as far as the limits allow, with everything else as it is."""
    subnetwork = trace.subnetwork
    topology = trace.subnetwork.topology
    setting = interval.stage.setting
    running = setting.running | returning
    if subnetwork.bounds is None:
        return np.where(returning, 1.0, share), running
    standing = interval.stage.standing.holding(share, np.where(returning, 1.0, share))
    found = shed(
        *topology.connected(setting.energised, running, interval.stage.taps_in(subnetwork, interval.period.state)),
        with_power(subnetwork, interval.period.state, power),
        0,
        subnetwork.bounds[interval.period.state],
        standing,
        None,
    )
    costs_others = (np.abs(found.share - share) > 1e-9)[topology.is_load | topology.is_reserve].any()
    if found.beyond_cure != NONE or costs_others:
        return share, setting.running
    return np.where(topology.is_generator, found.share, share), running


def _freeze_generator_limits(net: pandapowerNet) -> None:
    """The powers in a replay are final, so `runpp` must not hold them to their limits a second time."""
    if flow_option(net, "enforce_p_lims"):
        net.user_pf_options["enforce_p_lims"] = False
    if flow_option(net, "enforce_q_lims"):
        for name, limit_mvar in zip(("min_q_mvar", "max_q_mvar"), reactive_limits_mvar(net, "gen"), strict=True):
            net.gen[name] = np.where(np.isinf(limit_mvar), np.nan, limit_mvar)
            net.sgen[name] = np.nan
        net.gen["reactive_capability_curve"] = net.sgen["reactive_capability_curve"] = False


def _set_powers(net: pandapowerNet, injections: Records, power: Complexes, running: Bools) -> None:
    for table in CURVE_TABLES:
        if not len(frame := net[table]):
            continue
        own = injections["table"] == TABLE_IDS[table]
        drawn = np.zeros(len(frame), dtype=complex)
        np.add.at(drawn, injections["row"][own], power[own])
        drawn *= -1 if table in ("sgen", "gen") else 1
        frame["p_mw"] = drawn.real + 0.0
        frame["scaling"] = 1.0
        if table != "gen":
            frame["q_mvar"] = drawn.imag + 0.0
        if table in ("sgen", "gen"):
            frame["in_service"] = in_service(net, table) & ~np.isin(
                np.arange(len(frame)), injections["row"][own & ~running]
            )
        frame.drop(columns=["curve", "soc_curve", "profile"], errors="ignore", inplace=True)


def _set_fixed_demand(net: pandapowerNet, trace: Trace, interval: Interval) -> None:
    """Motors and wards give way where a tie or an island cannot carry them."""
    injections = trace.subnetwork.topology.grid.injections
    share = interval.share + sum(i.share for i in interval.islands)
    own = (injections["kind"] == FIXED) & (injections["table"] == TABLE_IDS["bus"])
    by_bus = np.ones(len(net.bus))
    by_bus[injections["row"][own]] = share[own]
    for table, columns in {"motor": ["scaling"], "ward": ["ps_mw", "qs_mvar"], "xward": ["ps_mw", "qs_mvar"]}.items():
        if len(net[table]):
            net[table][columns] = net[table][columns].mul(by_bus[bus_rows(net, table)], axis=0)


def _set_switches(net: pandapowerNet, trace: Trace, interval: Interval) -> None:
    """A source that has tripped goes out of service, as do the faulted elements."""
    edges = trace.subnetwork.topology.grid.edges
    closed = interval.closed
    for table, column in ("switch", "closed"), ("ext_grid", "in_service"), ("gen", "in_service"):
        own = edges["is_switch"] & (edges["table"] == TABLE_IDS[table])
        values = flags(net, table, column, True)
        values[edges["row"][own]] = closed[own]
        net[table][column] = values
    for fault in trace.faults.compress(trace.faults["kind"] != TEMPORARY):
        for element, index, _ in element_table(trace.model.case, trace.elements_of(fault)).itertuples(index=False):
            if element != "switch":
                net[element].loc[index, "in_service"] = False


def _set_taps(net: pandapowerNet, trace: Trace, interval: Interval, healthy_taps: Ints) -> None:
    """Tap changers that the outage does not reach stand as in the healthy network."""
    everywhere = trace.model.case.tap_changers.table
    nearby = trace.subnetwork.topology.tap_changers.table
    set_taps(net, everywhere, everywhere["lowest"] + healthy_taps)
    set_taps(net, nearby, nearby["lowest"] + interval.stage.taps_in(trace.subnetwork, interval.period.state))
    for table in TRANSFORMERS:
        net[table] = net[table].drop(columns=SIDE, errors="ignore")


def _set_limits(net: pandapowerNet, limits: Records, bounds: Floats) -> None:
    values = bounds * np.where(limits["kind"] == LOADING, 100.0, 1 / limits["scale"])
    for table, table_id in TABLE_IDS.items():
        for kind, column in _LIMIT_COLUMNS.items():
            own = np.flatnonzero((limits["table"] == table_id) & (limits["kind"] == kind) & np.isfinite(bounds))
            if len(own):
                own = own[np.argsort(bounds[own])]
                applied = numbers(net, table, column)
                applied[limits["row"][own]] = values[own]
                net[table][column] = applied


def _add_island_source(net: pandapowerNet, trace: Trace, island: Island) -> None:
    """pandapower needs a slack in each island, so its carrier becomes an `ext_grid`."""
    grid = trace.subnetwork.topology.grid
    carrier = grid.injections[island.carrier]
    table = list(TABLE_IDS)[carrier["table"]]
    bus = net.bus.index[grid.nodes["row"][carrier["node"]]]
    name = f"island of {table} {net[table].index[carrier['row']]}"
    pp.create_ext_grid(net, bus, vm_pu=island_vm_pu(trace.subnetwork, island.carrier), name=name)
