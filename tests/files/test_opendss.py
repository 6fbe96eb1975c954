"""Reading OpenDSS scripts."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import resupply as rs
from resupply.files.opendss.syntax import Word, words_of
from tests.judges.opendss import VALLEY, solved

valley = cache(lambda: rs.load_network(VALLEY))
START = "new circuit.c basekv=11\nnew line.a sourcebus b length=2 units=km\nnew load.l bus1=b kv=11 kw=100\n"


def read(folder, script, **files):
    for name, text in {"master.dss": script, **files}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, newline="")
    return rs.load_network(folder / "master.dss")


def test_devices_ties_customers_and_rates():
    net = valley()
    switches = net.switch.assign(line=net.switch.element.map(net.line.name), at=net.switch.bus.map(net.bus.name))
    assert switches.loc[~switches.closed, ["line", "at"]].to_numpy().tolist() == [
        ["tie", "s3"],
        ["link", "l1"],
        ["link", "t1"],
    ]
    devices = switches.set_index("name").loc[["north", "south", "n3", "lane"]]
    assert devices.type.tolist() == ["CB", "CB", "recloser", "fuse"]
    assert devices.reclosing.tolist() == [True, False, True, False]
    assert net.load.set_index("name").customers[["n4", "pump"]].tolist() == [300, 1]
    drop = net.line.set_index("name").loc["drop"]
    assert drop.length_km == pytest.approx(80 * 0.0003048)
    assert drop.failure_rate_per_km_year * drop.length_km == pytest.approx(0.2 * 0.25 * 80)
    assert drop.temporary_rate_per_km_year * drop.length_km == pytest.approx(0.2 * 0.75 * 80)
    assert net.trafo.set_index("name").failure_rate_per_year[["house", "main"]].tolist() == [0.01, 0]


def test_the_indices_are_those_of_relcalc(tmp_path):
    extra = "new line.head yard0 yard length=1e-3\ntransformer.main.wdg=2 bus=yard0\ncalcv\n"
    extra += "new relay.head line.head 1\nnew energymeter.m line.head 1\nline.tie.enabled=no\n"
    extra += "load.office.numcust=0\nload.works.numcust=0"  # RelCalc follows only one of two lower windings.
    net = read(tmp_path, f'redirect "{VALLEY}"\n{extra}')
    net.trafo["failure_rate_per_year"] = 0.0
    engine = solved(tmp_path / "master.dss", "transformer.house.faultrate=0")
    engine.Text.Command = "relcalc"
    meter = next(iter(engine.ActiveCircuit.Meters))
    net.line["temporary_rate_per_km_year"] = 0.0
    net.switch["switching_time_h"] = 100.0
    found = rs.assess(net, power_flow=False, devices="as-is").system
    assert [found.saifi, found.saidi_h] == pytest.approx([meter.SAIFI, meter.SAIDI], rel=1e-9)


def test_service_transformers_and_regulators_start_no_feeder(tmp_path):
    assert rs.assess(valley(), power_flow=False).feeders.name.tolist() == ["n1", "s1"]
    service = "new transformer.t buses=[b c] kvs=[11 0.4]\nnew line.drop c d length=0.01\nnew load.m bus1=d kv=0.4\n"
    result = rs.assess(read(tmp_path, START + service), power_flow=False)
    assert result.feeders.name.tolist() == ["a"]
    assert set(result.network.switch.element) == {0}


def test_default_rates_are_questioned_until_they_are_replaced(tmp_path):
    net = read(tmp_path, START)
    assert "OpenDSS's unset default" in rs.assess(net, power_flow=False).summary()
    assert "OpenDSS's unset default" in rs.simulate(net, years=10, power_flow=False).summary()
    net.line["failure_rate_per_km_year"] = 0.05
    assert "temporary_rate_per_km_year 0.08" in rs.assess(net, power_flow=False).summary()
    net.line["temporary_rate_per_km_year"] = 0.1
    assert "OpenDSS" not in rs.assess(net, power_flow=False).summary()
    assert "unset default" not in rs.assess(valley(), power_flow=False).summary()


def test_a_net_of_pandapowers_converter_gets_a_warning():
    net = rs.load_network("rbts-bus2")
    net["opendss_import"] = {}
    assert "Give the .dss file to load_network" in rs.assess(net, power_flow=False).summary()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["case.json", "folder"])
def test_a_saved_circuit_needs_no_opendss(name, tmp_path, monkeypatch):
    expected = rs.assess(valley())
    monkeypatch.setitem(sys.modules, "dss", None)
    found = rs.assess(rs.load_network(rs.save_network(valley(), tmp_path / name)))
    assert found.system.equals(expected.system)
    assert found.replay_dss("line", 0) == expected.replay_dss("line", 0)
    with pytest.raises(rs.InputError, match=r"resupply\[opendss\]"):
        rs.load_network(VALLEY)


def test_a_script_from_windows_with_shapes_and_coordinates(tmp_path):
    script = (
        "\ufeff/* Two\r\nlines */\r\nvar @kw=100\r\nComp (Parts\\Start)\r\nBusCoords xy.CSV\r\n"
        "new loadshape.day npts=2 interval=12 mult=(file=..\\Day.txt)\r\n"
        "new loadshape.kw npts=3 interval=4 mult=[10 20 40] useactual=yes\r\n"
        "load.l.daily=day // a comment\r\n~kW=@kw\r\nNew object=Load.M 3 b 11 yearly=kw\r\nset loadmult=0.5"
    )
    net = read(tmp_path, script, **{"parts/start.DSS": START, "parts/XY.csv": "b, 3, 4", "day.txt": "0.5\n1\n"})
    assert net.bus.set_index("name").geo["b"] == '{"coordinates": [3.0, 4.0], "type": "Point"}'
    drawn_kw = net.curves[net.load.curve].to_numpy() * (net.load.p_mw * net.load.scaling).to_numpy() * 1000
    assert net.curve_step_h == 4
    np.testing.assert_allclose(drawn_kw.T, [[25, 25, 25, 50, 50, 50], [5, 10, 20, 5, 10, 20]])


def test_reading_writes_nothing_and_runs_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = f"""{START}
        var @do=export
        new energymeter.m line.a 1 save
        new monitor.m line.a 1 action=save
        new loadshape.s npts=2 mult=[1 2] act=dblsave
        new generator.g bus1=b kv=11 kw=10 userm=model.so
        ~ debugtrace=yes
        generator.g.shaftmodel=shaft.so
        set demandinterval=yes recorder=yes tracecontrol=yes editor=touch datapath=made
        solve mode=daily
        @do voltages
        sho currents
        save circuit
        plot profile
        doscmd touch made
        fileedit made
    """
    notes = " ".join(read(tmp_path, script).resupply_notes)
    assert [path.name for path in tmp_path.iterdir()] == ["master.dss"]
    for word in (
        "Export",
        "Show",
        "Save",
        "Plot",
        "Doscmd",
        "usermodel of generator.g",
        "action of loadshape.s",
        "Set mode",
    ):
        assert word in notes


@pytest.mark.parametrize(
    "line", ['a=[x] b "y z", c = (1 2 +) ! d=3', "a='x' b {y z} c=(1 2 +)//d", "a=x,b,[y z] c=(1 2 +"]
)
def test_words(line):
    assert [word[:2] for word in words_of(line, {})] == [("a", "x"), ("", "b"), ("", "y z"), ("c", "1 2 +")]


@pytest.mark.parametrize("value", ["x usermodel=y", "x] usermodel=[y", "x!y", "//", "", "a=b"])
def test_a_word_is_written_as_one(value):
    assert [word.value for word in words_of(str(Word("kw", value)), {})] == [value]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("redirect other.dss", r"other.dss, line 2: the files call each other .*master.dss"),
        ("redirect gone.dss", r'master.dss, line 4: there is no file "gone.dss"'),
        ("new loadshape.s mult=(file=gone.csv)", r'line 4: there is no file "gone.csv"'),
        ("nonsense here", r'line 4: "nonsense" is no command'),
        ("new lnie.x b c", r'line 4: .*class "lnie"'),
        ("new line.x b c lenght=3", r'line 4: a line has no property for "lenght=3"'),
        ("new line.x b c length=long", r"line 4: OpenDSS refuses it"),
        ("new line.x b c linecode=gone", r"line 4: OpenDSS refuses it .*gone"),
        ("clear", "builds no circuit"),
        ("open line.a 1 2", r"line.a: it is open on some phases only"),
        ("new autotrans.t buses=[b c] kvs=[11 6]", r"autotrans.t: Resupply has no such element"),
        ("new line.x b.5 c.5 phases=1", r"line.x: .*nodes 1, 2 and 3"),
    ],
)
def test_what_is_wrong_is_named_with_its_place(line, words, tmp_path):
    with pytest.raises(rs.InputError, match=words):
        read(tmp_path, START + line, **{"other.dss": "\nredirect master.dss"})


def test_what_is_left_out_is_listed_by_name(tmp_path):
    extra = "new isource.i bus1=b amps=1\nnew capacitor.c bus1=b kv=11\nnew capcontrol.cc line.a capacitor=c\n"
    notes = " ".join(read(tmp_path, START + extra + "new line.n b.1.4 c.1.4 phases=2").resupply_notes)
    assert all(name in notes for name in ("isource.i", "capcontrol.cc", "voltage drop of: line.n"))


def test_a_default_rating_is_named_also_where_a_line_code_has_it(tmp_path):
    codes = "new linecode.bare r1=1\nnew linecode.rated r1=1 normamps=400\n"
    net = read(tmp_path, f"{START}{codes}new line.x b c linecode=bare\nnew line.y b d linecode=rated")
    assert any(note.endswith("OpenDSS's default, on: line.a, line.x.") for note in net.resupply_notes)


def test_a_solution_in_the_script_trips_no_device(tmp_path):
    assert read(tmp_path, START + "new fuse.f line.a 1 ratedcurrent=0.01\nsolve").switch.closed.tolist() == [True]


@pytest.mark.slow
def test_commands_take_a_circuit(tmp_path):
    for command in f"assess {VALLEY} --out report", f"template {VALLEY} data.xlsx", f"simulate {VALLEY} --years 20":
        subprocess.run(
            [sys.executable, "-m", "resupply", *command.split()], cwd=tmp_path, check=True, capture_output=True
        )
    assert "reg_a" in (tmp_path / "report/report.html").read_text()
