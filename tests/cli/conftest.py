import shlex
from collections import namedtuple

import pandapower as pp
import pytest

from resupply.cli.app import command

Ran = namedtuple("Ran", "status out err")


@pytest.fixture
def resupply(capsys, tmp_path, monkeypatch):
    """Runs a command line in the test's own folder, and in this process, which saves importing pandapower each time."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = command(shlex.split(line))
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def feeder_json():
    """Two sections behind a breaker. Each fails 0.1 times a year for 4 h; the second can be cut off in 1 h.

    The near load (100 customers, 1 MW) is off 0.2 times and 0.5 h a year, the far one (300, 2 MW) 0.2 times and 0.8 h.
    So SAIFI is 0.2, SAIDI 0.725 h and EENS 2.1 MWh.
    """
    net = pp.create_empty_network()
    pp.create_buses(net, 3, vn_kv=20)
    pp.create_ext_grid(net, 0)
    pp.create_lines(net, [0, 1], [1, 2], 1.0, "NA2XS2Y 1x240 RM/25 12/20 kV", name=["High Street", "Mill Road"])
    net.line[["failure_rate_per_km_year", "repair_time_h"]] = 0.1, 4.0
    pp.create_switches(net, [0, 1], [0, 1], "l", type=["CB", "DS"])
    pp.create_loads(net, [1, 2], [1.0, 2.0], name=["near", "far"], customers=[100, 300])
    return pp.to_json(net)


@pytest.fixture
def feeder(tmp_path, feeder_json):
    (tmp_path / "feeder.json").write_text(feeder_json)
    return tmp_path / "feeder.json"
