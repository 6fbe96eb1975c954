"""OpenDSS as the judge of the three-phase load flow and of replays."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from dss import DSS, DSSException

from resupply.flow.demand import demand_of
from resupply.flow.either import connect
from resupply.flow.measures import solve_states
from resupply.grid.case import read_case
from resupply.grid.model import LOADING, MIN_VM, TABLE_IDS

VALLEY = Path(__file__).parents[1] / "files/circuits/valley.dss"
_SCRATCH = tempfile.TemporaryDirectory()


def solved(path, commands="", *, regulating=False):
    """The circuit of a script, solved after further commands."""
    engine = DSS.NewContext()
    engine.AllowChangeDir = engine.AllowEditor = engine.AllowForms = False
    engine.DataPath = tempfile.mkdtemp(dir=_SCRATCH.name)  # For the reports that a script asks for.
    engine.Text.Command = f'redirect "{path}"'
    for command in commands.splitlines():
        engine.Text.Command = command
    engine.Text.Command = f"set controlmode={'static' if regulating else 'off'} maxcontroliter=200"
    engine.Text.Command = "set maxiterations=200 tolerance=1e-8"
    try:
        engine.Text.Command = "solve"
    except DSSException as error:
        raise AssertionError(f"OpenDSS finds no solution: {error}") from None
    assert engine.ActiveCircuit.Solution.Converged
    return engine


def voltages_pu(engine, net):
    """By bus name and phase, on the net's own voltage bases."""
    circuit = engine.ActiveCircuit
    names = [name.rsplit(".", 1) for name in circuit.AllNodeNames]
    volts = pd.Series(circuit.AllBusVmag, pd.MultiIndex.from_tuples([(bus, int(node) - 1) for bus, node in names]))
    kv = net.bus.set_index("opendss").vn_kv[lambda kv: kv.index.notna()]
    return volts / (kv.reindex(volts.index.get_level_values(0)).to_numpy() * 1000 / np.sqrt(3))


def currents_ka(engine):
    """By line name and phase, at the end that carries more."""
    circuit = engine.ActiveCircuit
    found = {}
    for line in circuit.Lines:
        element = circuit.ActiveCktElement
        for node, amps in zip(element.NodeOrder, element.CurrentsMagAng[::2], strict=True):
            found[line.Name, node - 1] = max(found.get((line.Name, node - 1), 0.0), amps / 1000)
    return pd.Series(found)


def switched(net, switches):
    """Open these closed switches and close these open ones, and give the commands that do the same."""
    net.switch.loc[switches, "closed"] = ~net.switch.closed[switches]
    commands = []
    for index in net.switch.element[switches].unique():
        line = net.line.loc[index]
        open_at = set(net.switch.bus[(net.switch.element == index) & (net.switch.et == "l") & ~net.switch.closed])
        commands.append(f"enable {line.opendss}")
        for terminal, bus in enumerate([line.from_bus, line.to_bus], start=1):
            commands.append(f"{'open' if bus in open_at else 'close'} {line.opendss} {terminal}")
    return "\n".join(commands)


def own_flow(net):
    """The engine's voltages and line currents with the switches and taps as given, indexed like OpenDSS's."""
    case = read_case(net, power_flow=True, add_missing_devices=False)
    grid = case.grid
    circuit = connect(
        grid, grid.edges["closed"].copy(), grid.nodes["source_v"].copy(), np.ones(len(grid.injections), bool)
    )
    demand = demand_of(grid.injections, np.ones((1, len(case.curves.names))))
    (measures,), _, _ = solve_states(grid, circuit, demand, np.ones(len(grid.injections)), np.ones(1))
    assert not np.isnan(measures).any(), "the engine finds no solution"

    def of(kind, table, scale):
        own = (grid.limits["kind"] == kind) & (grid.limits["table"] == TABLE_IDS[table]) & np.isfinite(measures)
        rows = grid.limits["row"][own]
        return pd.Series(measures[own] * scale[rows], [net[table].name.to_numpy()[rows], grid.limits["phase"][own]])

    return of(MIN_VM, "bus", -np.ones(len(net.bus))), of(
        LOADING, "line", (net.line.max_i_ka * net.line.df * net.line.parallel).to_numpy()
    )


def differences(net, engine):
    """The largest in pu of a voltage, and as a share of a line's current, or of 1 % of its rating if that is more."""
    own_pu, own_ka = own_flow(net)
    their_pu = voltages_pu(engine, net)[own_pu.index]
    their_ka = currents_ka(engine).reindex(own_ka.index, fill_value=0.0)
    least_ka = 0.01 * net.line.set_index("name").max_i_ka[own_ka.index.get_level_values(0)].to_numpy()
    return abs(own_pu - their_pu).max(), (abs(own_ka - their_ka) / np.maximum(their_ka, least_ka)).max()


def excesses(result, path, element, index, **which):
    """By how many pu and points a replay passes the limits as applied, by OpenDSS with its regulators acting."""
    net = result.replay(element, index, **which)
    engine = solved(path, result.replay_dss(element, index, **which), regulating=True)
    served = net.bus.name[net.load.bus[net.load.p_mw > 0]]
    assert voltages_pu(engine, net).groupby(level=0).max()[served].gt(0.5).all(), "a served load has no voltage"
    vm_pu = voltages_pu(engine, net)[lambda vm_pu: vm_pu > 0.7]
    limits = net.bus.set_index("name").loc[vm_pu.index.get_level_values(0)]
    beyond_pu = np.maximum(limits.min_vm_pu.to_numpy() - vm_pu, vm_pu - limits.max_vm_pu.to_numpy())
    lines = net.line.set_axis(net.line.opendss.str[5:].fillna("resupply_" + net.line.index.to_series().astype(str)))
    percent = 100 * currents_ka(engine).groupby(level=0).max() / lines.max_i_ka
    return np.nan_to_num(beyond_pu.max()), (percent - lines.max_loading_percent).max()
