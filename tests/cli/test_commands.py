import inspect
import json
import re
import signal
import socket
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import resupply as rs
from resupply.cli import running
from resupply.cli.kinds import COMMANDS, study_class
from resupply.cli.kinds.network import Assess

ALL_COMMANDS = (*COMMANDS, "template", "run", "check")
INDICES = {"saifi": 0.2, "saidi_h": 0.725, "eens_mwh": 2.1}  # Worked out beside the fixture.


def indices(ran):
    assert ran.status == 0, ran.err
    return {name: json.loads(ran.out)["system"][name] for name in INDICES}


@pytest.mark.parametrize("command", ALL_COMMANDS)
def test_each_commands_help_has_an_example(resupply, command):
    assert f"Example: resupply {command} " in resupply(f"{command} --help").out
    assert re.search(rf"^  {command} .*[^.]\.$", resupply("--help").out, re.MULTILINE)


def test_help_loads_no_slow_library():
    code = "import sys; from resupply.cli.app import command; command(['dsm', '--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    loaded = printed.splitlines()[-1].split()
    assert not {"numpy", "pandas", "pandapower", "numba", "matplotlib"} & set(loaded)


def test_version(resupply):
    assert resupply("--version") == (0, f"resupply {rs.__version__}\n", "")


@pytest.mark.parametrize(
    ("kind", "function"),
    [("assess", "assess"), ("simulate", "simulate"), ("dsm", "compare_dsm"), ("size-storage", "size_storage")],
)
def test_options_have_the_names_and_defaults_that_they_have_in_python(kind, function):
    in_python = {**inspect.signature(rs.assess).parameters, **inspect.signature(getattr(rs, function)).parameters}
    defaults = {
        name: list(parameter.default) if isinstance(parameter.default, tuple) else parameter.default
        for name, parameter in in_python.items()
        if parameter.default is not parameter.empty and name not in ("executor", "progress")
    }
    if kind == "simulate":
        del defaults["follow_load"], defaults["order"]  # The load always moves, and any number of faults overlap.
    fields = study_class(kind).model_fields
    assert {
        name: fields[name].default for name in fields.keys() - {"network", "data", "tolerance", "targets"}
    } == defaults


def test_assess_prints_a_summary_with_units_and_the_worst_places(resupply, feeder):
    out = resupply("assess feeder.json").out

    assert re.search(r"SAIDI +0\.725 +h/year", out)
    assert re.search(r"The faults that cost most.*High Street.*Mill Road.*Worst load points.*far.*near", out, re.DOTALL)


def test_json_is_all_that_standard_output_holds(resupply, feeder, monkeypatch, tmp_path):
    run = Assess.run
    monkeypatch.setattr(Assess, "run", lambda *given: print("a library's chatter") or run(*given))
    ran = resupply("assess feeder.json --json --out report")

    assert indices(ran) == pytest.approx(INDICES)
    assert "chatter" in ran.err
    inputs = pd.read_excel(tmp_path / "report/tables.xlsx", "inputs", index_col=0)["value"]
    assert (inputs["network"], inputs["shedding"]) == ("feeder.json", "partial")
    assert {"checksum of feeder.json", "pandapower", "resupply"} <= set(inputs.index)


def test_two_lines_are_a_whole_study(resupply, feeder, tmp_path):
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies/base.toml").write_text('kind = "assess"\nnetwork = "../feeder.json"')
    assert indices(resupply("run studies/base.toml --json")) == pytest.approx(INDICES)


def test_a_filled_in_template_and_a_csv_file_are_laid_over_the_network(resupply, feeder, tmp_path):
    assert resupply("template feeder.json data.xlsx").status == 0
    book = openpyxl.load_workbook(tmp_path / "data.xlsx")
    cells = [cell for row in book["load"].iter_rows() for cell in row]
    next(cell for cell in cells if cell.value == 300).value = 100
    book.save(tmp_path / "data.xlsx")
    (tmp_path / "switch.csv").write_text("index;switching_time_h\n0;0,5\n1;0,5\n")

    # Both loads now have as many customers, and the near one is off 0.4 + 0.05 h.
    found = indices(resupply("assess feeder.json --data data.xlsx --data switch.csv --json"))
    assert found["saidi_h"] == pytest.approx((0.45 + 0.8) / 2)
    assert "--overwrite" in resupply("template feeder.json data.xlsx").err


def test_explain_gives_the_timeline(resupply, feeder):
    timeline = json.loads(resupply("explain feeder.json line 1 --json").out)["timeline"]
    steps = {(step["time_h"], step["action"], step["element"], step["element_index"]) for step in timeline}
    assert {(0, "trips", "switch", 0), (1, "opens", "switch", 1), (1, "restored", "load", 0)} <= steps


@pytest.mark.slow
def test_simulate_agrees_with_the_worked_answer(resupply, feeder):
    found = json.loads(resupply("simulate feeder.json --years 3000 --repair fixed --json").out)
    assert len(found["years"]) == 3000
    assert found["system"]["saidi_h"] == pytest.approx(0.725, abs=4 * found["standard_error"]["saidi_h"])


def test_dsm_takes_lists_with_commas_or_repeated(resupply, feeder):
    table = json.loads(resupply("dsm feeder.json --conservation 0,0.1 --conservation 0.2 --json").out)["table"]
    assert {row["conservation"]: row["eens_mwh"] for row in table} == pytest.approx({0: 2.1, 0.1: 1.89, 0.2: 1.68})


@pytest.mark.slow
def test_size_storage_buys_the_repair_time_of_the_load_when_storage_is_nearly_free(resupply, feeder):
    found = json.loads(resupply("size-storage feeder.json --sites 2 --cost-per-kwh-year 0.001 --json").out)
    assert [(site["bus"], site["capacity_mwh"]) for site in found["sites"]] == [(2, pytest.approx(2 * 4, rel=0.01))]


@pytest.mark.parametrize(
    ("line", "problems"),
    [
        ("assess rbts-bus3", ["did you mean"]),
        ("assess feeder.json --shedding some --load-states 0", ["'partial' or 'whole'", "load_states is 0"]),
        ("assess feeder.json --data line.csv", ["line.csv", "Mil Road", "-4"]),
        ("assess feeder.json --out feeder.json", ["is a file"]),
        ("assess feeder.json --sheding whole", ["--shedding"]),
        ("explain feeder.json line 9", ["line 9"]),
        ("run absent.toml", ["no such file"]),
    ],
)
def test_bad_input_exits_2_with_every_problem_on_standard_error(resupply, feeder, tmp_path, line, problems):
    (tmp_path / "line.csv").write_text("name,repair_time_h\nMil Road,4\nHigh Street,-4\n")
    status, out, err = resupply(f"{line} --json")

    assert (status, out) == (2, "")
    assert all(problem in err for problem in problems), err
    assert "Traceback" not in err


def test_a_failure_of_our_own_is_neither_a_regression_nor_bad_input(resupply, monkeypatch):
    monkeypatch.setattr(Assess, "run", lambda *_: 1 / 0)
    status, _, err = resupply("assess rbts-bus2")
    assert status == 3
    assert "Traceback" not in err

    monkeypatch.setenv("RESUPPLY_TRACEBACK", "1")
    assert "Traceback" in resupply("assess rbts-bus2").err


def test_the_answer_is_printed_even_if_the_report_cannot_be_written(resupply, feeder):
    status, out, err = resupply("assess feeder.json --json --out feeder.json/report")
    assert status == 2
    assert "cannot be written" in err
    assert json.loads(out)["system"]["saifi"] == pytest.approx(0.2)


def test_a_terminal_gets_a_progress_bar(resupply, feeder, monkeypatch):
    assert "Working" not in resupply("assess feeder.json").err
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "100%" in resupply("assess feeder.json").err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("work", ["time.sleep(600)", pytest.param("deaf()", marks=pytest.mark.slow)])
def test_ctrl_c_stops_a_run_even_if_the_work_does_not_listen(work):
    code = inspect.cleandoc(f"""
        import contextlib, signal, time
        from resupply.cli import app, kinds
        def deaf():
            while True:
                with contextlib.suppress(KeyboardInterrupt):
                    time.sleep(600)
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A CI server may start us with it ignored.
        kinds.study_class("assess").run = lambda *_: (print("started", flush=True), {work})
        app.main()
    """)
    with subprocess.Popen([sys.executable, "-c", code, "assess", "net"], stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline() == "started\n"
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=60) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()


@pytest.mark.slow
def test_workers_and_a_dask_cluster_give_the_same_figures(resupply):
    distributed = pytest.importorskip("distributed", reason="needs the extra dask")
    alone = resupply("assess meshed-86 --json").out
    assert resupply("assess meshed-86 --json --workers 2").out == alone

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **local) as cluster:
        line = f"assess meshed-86 --json --scheduler {cluster.scheduler_address}"
        assert "has no workers" in resupply(line).err
        cluster.scale(2)
        cluster.wait_for_workers(2)
        assert resupply(line).out == alone
        assert cluster.scheduler.n_tasks > 0


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_bad_input(resupply, monkeypatch):
    pytest.importorskip("distributed", reason="needs the extra dask")
    monkeypatch.setattr(running, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        ran = resupply(f"assess rbts-bus2 --scheduler tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert ran.status == 2
    assert "No Dask scheduler answers" in ran.err


def test_a_missing_extra_is_named(resupply, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "resupply[dask]" in resupply("assess rbts-bus2 --scheduler unused").err
