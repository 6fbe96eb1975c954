"""What do microgrids and PV do for RBTS Bus 2? The cases of Alkuhayli (2012) and of Al-Sefri and Al-Shaalan (2019).

docs/microgrids.md sets the figures beside the published ones.
"""

import numpy as np
import pandapower as pp
import pandas as pd

import resupply as rs
from resupply import resources

YEARS = 5000

# Alkuhayli, appendix D and Table 7.4.
# fmt: off
HOURS = [0.692, 0.653, 0.621, 0.585, 0.597, 0.608, 0.623, 0.641, 0.694, 0.750, 0.862, 0.913,
         0.953, 0.939, 0.949, 0.976, 0.989, 1.000, 0.992, 0.955, 0.910, 0.865, 0.815, 0.741]
# fmt: on
MONTHS = [0.599, 0.497, 0.436, 0.434, 0.513, 0.753, 0.942, 1.0, 0.969, 0.808, 0.531, 0.486]
PEAK_MW_BY_AVERAGE = {0.535: 0.8668, 0.566: 0.9167, 0.454: 0.75, 1.0: 1.6279, 1.15: 1.8721, 0.45: 0.7291}
SUN_KWH_M2 = np.array([5.92, 7.16, 8.78, 10.23, 11.11, 11.42, 11.23, 10.50, 9.22, 7.59, 6.17, 5.52])
LAST_BUSES, THIRD_BUSES, SHORT_FEEDER = ["S10", "S24", "S34"], ["S7", "S21", "S32"], "S14"


def add_units(net, buses, curve, p_mw, rate_per_year, repair_h, **columns):
    """A unit that rides through at each of the named buses."""
    for bus in net.bus.index[net.bus.name.isin(buses)]:
        failures = {"failure_rate_per_year": rate_per_year, "repair_time_h": repair_h}
        pp.create_sgen(net, bus, p_mw, curve=curve, island_start_h=0, **failures, **columns)


def without_units():
    net = resources.add_curves(rs.load_network("rbts-bus2-alkuhayli"), {"load": resources.load_shape(HOURS, MONTHS)})
    net.load["scaling"] = net.load.p_mw.map(PEAK_MW_BY_AVERAGE) / net.load.p_mw
    net.load["curve"] = "load"
    return net


def with_microgrids(net, *, gas_on_call=True):
    speeds = resources.wind_speeds(4.05, 2.7)
    curves = {
        "pv": resources.pv_power(resources.irradiance(SUN_KWH_M2)),
        "wind": resources.wind_power(speeds, cut_in_m_s=2.5, rated_m_s=10.55, cut_out_m_s=22.22, rise="quadratic"),
        "gas": resources.peak_schedule((16, 21)),
    }
    net = resources.add_curves(net, curves)
    add_units(net, [*LAST_BUSES, SHORT_FEEDER], "pv", 1.5, 0.1, 30)
    add_units(net, THIRD_BUSES, "wind", 2.0, 0.25, 20)
    add_units(net, LAST_BUSES, "gas", 2.0, 0.25, 8, island_mw=2.0 if gas_on_call else np.nan)
    return net


def with_storage(net):
    energy = {"max_e_mwh": 0.75, "min_e_mwh": 0.15}
    power, soc = resources.battery_schedule(**energy, converter_mw=0.3, charging_h=(2, 6), discharging_h=(16, 20))
    net = resources.add_curves(net, {"battery": power, "charge": soc})
    # The daily cycle leaves 0.15 MWh, but an outage may use it all.
    for bus in net.sgen.bus[net.sgen.curve == "pv"]:
        pp.create_storage(net, bus, 0.3, max_e_mwh=0.75, curve="battery", soc_curve="charge", island_start_h=0)
    return net


def with_pv_alone(net):
    """Al-Sefri and Al-Shaalan print only June's insolation, so the other months keep Alkuhayli's proportions."""
    sun = resources.irradiance(SUN_KWH_M2 * 8.134 / SUN_KWH_M2.max())
    net = resources.add_curves(net, {"pv": resources.pv_power(sun)})
    for unit in ((0.2, 0.11, 32), (0.4, 0.15, 31), (0.8, 0.21, 30)):
        add_units(net, LAST_BUSES, "pv", *unit)
    return net


def cases():
    """Each case's network, and whether an island must carry its whole load."""
    bare = without_units()
    microgrids, by_schedule, pv = with_microgrids(bare), with_microgrids(bare, gas_on_call=False), with_pv_alone(bare)
    return {
        "no units": (bare, "whole"),
        "microgrids": (microgrids, "whole"),
        "with storage": (with_storage(microgrids), "whole"),
        "microgrids, gas by schedule": (by_schedule, "whole"),
        "with storage, gas by schedule": (with_storage(by_schedule), "whole"),
        "microgrids, partial islands": (microgrids, "partial"),
        "PV alone": (pv, "whole"),
        "PV alone, partial islands": (pv, "partial"),
    }


def change(after, before):
    """In percent. Every case meets the same faults, so the error comes from the years' differences."""
    ratio = after.mean() / before.mean()
    return f"{100 * (ratio - 1):+.2f} ± {100 * (after - ratio * before).sem() / before.mean():.2f}"


if __name__ == "__main__":
    results = {name: rs.simulate(net, years=YEARS, islands=islands) for name, (net, islands) in cases().items()}
    indices, changes = pd.DataFrame(dtype=str), pd.DataFrame(dtype=str)
    for name, result in results.items():
        for index in ("saifi", "saidi_h", "caidi_h", "eens_mwh"):
            indices.loc[name, index] = f"{result.system[index]:.4f} ± {result.standard_error[index]:.4f}"
        for index in ("saifi", "saidi_h", "eens_mwh"):
            changes.loc[name, index] = change(result.years[index], results["no units"].years[index])
    print(indices.to_string(), "Change in %", changes[1:].to_string(), sep="\n\n")
