"""The public feeders against OpenDSS: RESUPPLY_FEEDERS=folder pytest tests/cases/public_feeders.py -s"""

import numpy as np
import pytest

import resupply as rs
from tests.judges.opendss import differences, excesses, solved, switched
from tests.judges.public_feeders import FOLDER, MASTERS, RUN_SCRIPTS, with_lines

pytestmark = pytest.mark.skipif(FOLDER is None, reason="RESUPPLY_FEEDERS names no folder")

PROTECTED = {
    "13": ("650632", "670671", "632633 632645 671684"),
    "34": ("L1", "L24", "L4 L8"),
    "123": ("Sw1", "Sw2 Sw3 Sw4", "L1 L2"),
    "8500": ("LN5815900-1", "", ""),
}
TIES_8500 = """
    new line.east r20185 r18242 phases=3 r1=0.2 x1=0.4 r0=0.6 x0=1.2 length=3 units=km normamps=300
    new line.west r42247 r18242 phases=3 r1=0.2 x1=0.4 r0=0.6 x0=1.2 length=3 units=km normamps=300
    new line.back r42246 r20185 phases=3 r1=0.2 x1=0.4 r0=0.6 x0=1.2 length=3 units=km normamps=300
    open line.east 2
    open line.west 2
    open line.back 2
"""


@pytest.mark.parametrize("script", [*MASTERS.values(), *RUN_SCRIPTS.values()])
def test_each_loads_and_is_assessed(script):
    net = rs.load_network(FOLDER / script)
    # ckt24 has no switches, and with one at each end of each line it takes minutes.
    result = rs.assess(net, devices="as-is" if "Run_Ckt24" in script else "auto")
    assert result.system.saifi > 0 and len(result.feeders) <= 2
    assert "unset default" in result.summary()


@pytest.mark.parametrize("name", PROTECTED)
def test_the_indices_are_those_of_relcalc(name, tmp_path):
    head, reclosers, fuses = PROTECTED[name]
    lines = [f"new energymeter.m line.{head} 1", f"new relay.head line.{head} 1"]
    lines += [f"new recloser.{line} line.{line} 1" for line in reclosers.split()]
    lines += [f"new fuse.{line} line.{line} 1" for line in fuses.split()]
    lines += [
        f'redirect "{FOLDER / "8500-Node" / file}"' for file in ("Fuses.DSS", "TplxFaultrate.dss") if name == "8500"
    ]
    engine = solved(path := with_lines(tmp_path, name, "\n".join(lines)))
    engine.Text.Command = "relcalc"
    meter = next(iter(engine.ActiveCircuit.Meters))
    net = rs.load_network(path)
    net.line.loc[
        ~net.line.opendss.isin([branch.lower() for branch in meter.AllBranchesInZone]), "failure_rate_per_km_year"
    ] = 0
    net.line["temporary_rate_per_km_year"] = 0.0
    net.switch["switching_time_h"] = 100.0
    found = rs.assess(net, power_flow=False, devices="as-is").system
    print(name, found.saifi, meter.SAIFI, found.saidi_h, meter.SAIDI)
    assert [found.saifi, found.saidi_h] == pytest.approx([meter.SAIFI, meter.SAIDI], rel=1e-9)


@pytest.mark.parametrize("name", MASTERS)
@pytest.mark.parametrize("seed", [None, 1, 2])
def test_voltages_and_currents_healthy_and_after_switching(name, seed, tmp_path):
    path = with_lines(tmp_path, name, "")
    if seed is not None:
        names = np.random.default_rng(seed).choice(
            list(solved(path).ActiveCircuit.Lines.AllNames)[5:], 3, replace=False
        )
        path = with_lines(tmp_path, name, "".join(f"new swtcontrol.cut_{line} line.{line} 1\n" for line in names))
    net = rs.load_network(path)
    cuts = net.switch.index[net.switch.name.str.startswith("cut_")] if seed else []
    if seed and name == "123":
        cuts = net.switch.index[net.switch.name.isin(["sw7", f"sw{seed + 2}"])].union(cuts)
    commands = switched(net, cuts)
    by_pu, by_share = differences(net, solved(path, commands))
    print(name, seed, by_pu, by_share)
    assert by_pu < 1e-3 and by_share < 1e-2


@pytest.mark.parametrize(
    ("name", "lines", "least_pu"), [("123", "", 0.95), ("8500", TIES_8500, 0.9)], ids=["123", "8500"]
)
def test_opendss_finds_every_replay_within_its_limits(name, lines, least_pu, tmp_path):
    net = rs.load_network(path := with_lines(tmp_path, name, lines))
    net.bus["min_vm_pu"] = least_pu
    result = rs.assess(net)
    assert result.limits.eens_mwh.sum() > 0
    faults = result.contingencies.query("element == 'line' and kind == 'permanent'")
    # Lines that no switch parts have one and the same replay.
    unlike = faults.loc[(faults.eens_mwh / faults.failure_rate_per_year).round(8).drop_duplicates().index]
    worst = np.max([excesses(result, path, "line", line) for line in unlike.element_index], axis=0)
    print(name, len(unlike), worst, result.system.to_dict())
    assert worst[0] < 0.005 and worst[1] < 2
