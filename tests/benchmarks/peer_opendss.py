"""OpenDSS's reliability calculation, on the feeders of a utility-like network."""

from copy import deepcopy

import numpy as np
import opendssdirect as dss
import pandapower as pp

RATE_PER_KM_YEAR = 0.05
REPAIR_H = 4.0
FUSED_SHARE = 0.1


def radial_feeders(utility: pp.pandapowerNet) -> pp.pandapowerNet:
    """The network cut down to what both programs model alike: a breaker on each feeder, some fuses, failing lines."""
    net = deepcopy(utility)
    on_lines = net.switch[net.switch.et == "l"]
    net.line = net.line.drop(on_lines.element[~on_lines.closed])
    at_near_end = on_lines[on_lines.bus.to_numpy() == net.line.from_bus.reindex(on_lines.element).to_numpy()]
    kept = at_near_end[(at_near_end.type == "CB") | (np.random.default_rng(1).random(len(at_near_end)) < FUSED_SHARE)]
    net.switch = kept.assign(type=kept.type.where(kept.type == "CB", "fuse"))
    net.line = net.line.assign(failure_rate_per_km_year=RATE_PER_KM_YEAR, repair_time_h=REPAIR_H)
    net.trafo["failure_rate_per_year"] = 0.0
    net.load = net.load.drop(columns="curve")
    del net["curves"]
    return net


def script(net: pp.pandapowerNet) -> str:
    """The feeders in OpenDSS's language, each with a meter. Substations never fail, so one source stands for all."""
    busbars = set(net.trafo.lv_bus)
    commands = ["clear", "new circuit.utility basekv=10 pu=1.04 bus1=source mvasc3=1e7 mvasc1=1e7"]
    for line in net.line.itertuples():
        start = "source" if line.from_bus in busbars else f"b{line.from_bus}"
        commands.append(
            f"new line.l{line.Index} bus1={start} bus2=b{line.to_bus} length={line.length_km} units=km "
            f"r1={line.r_ohm_per_km} x1={line.x_ohm_per_km} faultrate={RATE_PER_KM_YEAR} pctperm=100 repair={REPAIR_H}"
        )
    for load in net.load.itertuples():
        commands.append(
            f"new load.p{load.Index} bus1=b{load.bus} kv=10 kw={1000 * load.p_mw} numcust={load.customers:.0f}"
        )
    for switch in net.switch.itertuples():
        line = f"line.l{switch.element}"
        if switch.type == "CB":
            commands.append(f"new relay.r{switch.Index} monitoredobj={line}")
            commands.append(f"new energymeter.m{switch.Index} element={line}")
        else:
            commands.append(f"new fuse.f{switch.Index} monitoredobj={line} ratedcurrent=1e6")
    return "\n".join([*commands, "set controlmode=off", "makebuslist"])


def load(commands: str) -> None:
    dss.Text.Commands(commands)
    dss.Solution.Solve()


def indices() -> tuple[float, float]:
    """SAIFI and SAIDI of the loaded circuit."""
    dss.Text.Command("relcalc restore=no")
    saifi, saidi_h, interrupted = np.array([(m.SAIFI(), m.SAIDI(), m.CustInterrupts()) for m in dss.Meters]).T
    customers = interrupted / saifi  # A meter's own count takes in the other feeders on its busbar.
    return np.average(saifi, weights=customers), np.average(saidi_h, weights=customers)
