from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pandapower.protection.protection_devices.fuse import Fuse

import resupply as rs
from resupply.grid.checks.default_notes import default_notes
from resupply.grid.convert.devices import add_devices
from resupply.grid.inputs.columns import is_protective
from resupply.grid.inputs.protection import is_protective_type
from tests.judges.sketch import Sketch, breaker, disconnector


def with_lateral(**switch):
    """Switch 1 leads to a lateral that fails 0.4 times a year. Load 0 lies before it."""
    sketch = Sketch().source("S").line("S", "A", breaker()).line("A", "B", disconnector(**switch), rate=0.4)
    return sketch.load("A", 1).load("B", 1).net()


def test_breakers_reclosers_and_fuses_are_told_from_isolators():
    clearing = ["CB_DTOC", "cb_idmt", "CB_non_dir", "CB2", "vcb-12", "MCCB", "cbk", "Breaker", "CircuitBreaker"]
    clearing += ["Auto-Recloser", "ACR", "RelFuse", "fuse switch disconnector", "Cut-out", "no-fuse breaker"]
    isolating = ["", "LS", "LBS", "LoadBreakSwitch", "load breaker", "sectionaliser", "unknown", "PCB", "across"]
    isolating += ["unfused", "non-fused switch", "Recloser bypass", "CB isolator"]
    assert [word for word in clearing + isolating if is_protective_type(word)] == clearing


def test_the_notes_say_how_an_unusual_type_was_read():
    notes = " ".join(default_notes(with_lateral(type="CB_IDTOC")))
    assert 'Switches of type "CB_IDTOC" (1) are taken for breakers' in notes


@pytest.mark.parametrize(("in_service", "interruptions", "note"), [(True, 0, "curves"), (False, 0.4, "protection 0")])
def test_a_fuse_in_the_protection_table_clears_the_laterals_faults(in_service, interruptions, note):
    net = with_lateral()
    Fuse(net, switch_index=1, rated_i_a=40, in_service=in_service)
    result = rs.assess(net, devices="as-is", power_flow=False)
    assert list(result.load_points["lpif"]) == pytest.approx([interruptions, 0.4])
    assert any("protection" in sentence and note in sentence for sentence in result.assumptions)


def test_odd_rows_of_the_protection_table_protect_nothing_and_are_named():
    net = with_lateral()
    devices = [SimpleNamespace(switch_index=index) for index in (9, np.nan, True, 1.5, [1], 1e300)]
    devices += [None, SimpleNamespace(switch_index=1, in_service=False), SimpleNamespace(switch_index=1.0)]
    net["protection"] = pd.DataFrame({"object": devices, "in_service": [True] * 8 + [False]})
    assert list(is_protective(net)) == [True, False]
    assert any(note.endswith("protection 0, 1, 2, 3, 4, 5, 6, 7 and 1 more.") for note in default_notes(net))
    del net["protection"]["in_service"]
    assert list(is_protective(net)) == [True, True]


def test_a_relay_whose_switch_was_removed_does_not_trip_an_added_disconnector():
    net = Sketch().source("S").line("S", "A").line("A", "B").net()
    net["protection"] = pd.DataFrame({"object": [SimpleNamespace(switch_index=2)], "in_service": True})
    equipped, _ = add_devices(net)
    assert list(equipped.switch.type[is_protective(equipped)]) == ["CB"]
