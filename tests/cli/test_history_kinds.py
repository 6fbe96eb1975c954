import json
from pathlib import Path

import pytest

LOG = "Off,Minutes,Homes,Feeder\n01/02/2022 10:00,120,400,High Street\n03/04/2023 11:00,180,400,High Street\n"
READING = "--columns Off=start,Minutes=duration_min --columns Homes=customers --date-order dmy --years 2"
INDICES = {"saifi": 1, "saidi_h": 2.5}


@pytest.fixture(autouse=True)
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)


def indices(ran):
    assert ran.status == 0, ran.err
    return {name: json.loads(ran.out)["system"][name] for name in INDICES}


def test_history_as_a_command_and_as_a_study(resupply):
    assert indices(resupply(f"history log.csv --customers 400 {READING} --json")) == INDICES
    Path("study.toml").write_text(
        'kind = "history"\nlog = "log.csv"\ndate_order = "mdy"\nyears = 2\ncustomers = { "High Street" = 400 }\n'
        'columns = { Off = "start", Minutes = "duration_min", Homes = "customers" }\n'
    )
    assert indices(resupply("run study.toml --json")) == INDICES
    assert "customers is missing" in resupply(f"history log.csv {READING}").err


def test_calibrate_saves_a_network_that_gives_the_record(resupply, feeder):
    assert resupply(f"calibrate feeder.json log.csv {READING} --save fitted.json --out report").status == 0
    assert indices(resupply("assess fitted.json --json")) == pytest.approx(INDICES, rel=2e-4)
    assert "model after" in Path("report/report.html").read_text(encoding="utf-8")
    assert "would replace the network" in resupply(f"calibrate feeder.json log.csv {READING} --save feeder.json").err
