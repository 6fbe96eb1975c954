"""An assessment against pandapower's `runpp`, and against OpenDSS's reliability calculation."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandapower as pp

import resupply as rs
from tests.benchmarks.oberrhein import HOURS, oberrhein
from tests.benchmarks.table import Row
from tests.benchmarks.timing import runpp_seconds, seconds
from tests.benchmarks.utility import utility_network
from tests.judges.limits import broken_limits

SAMPLED_STATES = 40
SIMBENCH = "1-MVLV-semiurb-all-0-sw"


def measure(buses: int = 10_000, simbench: str = SIMBENCH) -> Iterator[Row]:
    yield _against_a_runpp_loop()
    net = utility_network(buses)
    yield _in_runpp_calls(f"{buses:,} buses and 10 load states", net, must=30, goal=10)
    yield from _options(buses // 10)
    yield _simbench(simbench)
    yield _against_opendss(net)


def _against_a_runpp_loop() -> Row:
    """The loop is timed on a sample of the restored states, each of which `runpp` must find within its limits."""
    net = oberrhein()
    ours = seconds(lambda: rs.assess(net, load_states=HOURS), repeats=5)
    result, rng = rs.assess(net, load_states=HOURS), np.random.default_rng(1)
    assert len(result.load_states) == HOURS
    replays = [
        result.replay(fault.element, fault.element_index, state=int(rng.integers(HOURS)))
        for fault in result.contingencies.sample(SAMPLED_STATES, random_state=rng).itertuples()
    ]
    assert not any(map(broken_limits, replays))
    one = seconds(lambda: [pp.runpp(replay) for replay in replays], repeats=1) / SAMPLED_STATES
    calls = len(result.contingencies) * HOURS
    return Row(
        f"mv_oberrhein, {HOURS} load states, against one runpp for each fault and state",
        calls * one / ours,
        must=1000,
        goal=3000,
        unit="×",
        remark=f"{ours:.3g} s against {calls:,} calls of {1e3 * one:.0f} ms, timed on {SAMPLED_STATES}; "
        "the loop leaves out the search, the shedding and the indices",
    )


def _in_runpp_calls(name: str, net: pp.pandapowerNet, **targets: float) -> Row:
    result = rs.assess(net)
    ours, one = seconds(lambda: rs.assess(net), repeats=2, warm_up=False), runpp_seconds(net)
    limited = (result.system.eens_rating_mwh + result.system.eens_voltage_mwh) / result.system.eens_mwh
    remark = f"{ours:.3g} s for {len(result.contingencies):,} faults; limits cause {limited:.0%} of the unserved energy"
    return Row(f"{name}, in runpp calls", ours / one, direction="at most", remark=remark, **targets)


def _options(buses: int) -> Iterator[Row]:
    net = utility_network(buses)
    default = seconds(lambda: rs.assess(net), repeats=2)
    for option in {"transfers": 1}, {"follow_load": True}:
        taken = seconds(partial(rs.assess, net, **option), repeats=1, warm_up=False)
        ((name, value),) = option.items()
        remark = f"{taken:.3g} s against {default:.3g} s"
        yield Row(
            f"{name}={value} against the default, {buses:,} buses", taken / default, 10, 3, "at most", remark, "×"
        )


def _simbench(code: str) -> Row:
    if not find_spec("simbench"):
        return Row(f"SimBench {code}", None, remark='needs the extra "simbench"')
    net = rs.load_network(f"simbench:{code}")
    return _in_runpp_calls(f"SimBench's {len(net.bus):,} buses with a year of profiles", net)


def _against_opendss(utility: pp.pandapowerNet) -> Row:
    name = f"power_flow=False against OpenDSS, {len(utility.bus):,} buses of radial feeders"
    if not find_spec("opendssdirect"):
        return Row(name, None, remark="needs opendssdirect.py")
    from tests.benchmarks import peer_opendss

    net = peer_opendss.radial_feeders(utility)
    script = peer_opendss.script(net)
    loading, calculation = seconds(lambda: peer_opendss.load(script)), seconds(peer_opendss.indices)
    ours = seconds(lambda: rs.assess(net, power_flow=False, devices="as-is"))
    system = rs.assess(net, power_flow=False, devices="as-is").system
    np.testing.assert_allclose(peer_opendss.indices(), [system.saifi, system.saidi_h], rtol=1e-6)
    return Row(
        name,
        (loading + calculation) / ours,
        unit="×",
        remark=f"same SAIFI and SAIDI; {ours:.3g} s against {loading:.3g} s to load the circuit and "
        f"{1e3 * calculation:.2g} ms for RelCalc, which leaves out ties, limits and costs",
    )
