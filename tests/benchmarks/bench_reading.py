"""Reading grows in step with a file's size: the time for each byte, at eight times the size, over that before."""

import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd

import resupply as rs
from resupply.files.data.template import write_template
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds
from tests.benchmarks.utility import utility_network

BUSES = (1_500, 12_000)
IN_STEP = 1.5  # A quadratic reader would come to 8.

Reading = tuple[Path, Callable[[], object]]


def measure() -> Iterator[Row]:
    nets = [_named_network(buses) for buses in BUSES]
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(buses)) for buses in BUSES]
        for folder in folders:
            folder.mkdir()
        for what, prepare in READERS.items():
            readings = [prepare(net, folder) for net, folder in zip(nets, folders, strict=True)]
            (small_mb, small_s), (large_mb, large_s) = (
                (_size_mb(path), seconds(read, repeats=2, warm_up=False)) for path, read in readings
            )
            growth = (large_s / large_mb) / (small_s / small_mb)
            remark = f"{small_mb:.2f} MB in {small_s:.2f} s, {large_mb:.2f} MB in {large_s:.2f} s"
            yield Row(f"reading {what}: growth of the time a byte", growth, IN_STEP, direction="at most", remark=remark)

        path = str(folders[-1] / "net.json")
        ours, theirs = (seconds(lambda read=read: read(path), repeats=2) for read in (rs.load_network, pp.from_json))
        yield Row(f"reading JSON of {BUSES[-1]:,} buses, over pandapower's from_json", ours / theirs)
        yield Row("refusing 1,000,001 buses in JSON, over reading those", _refusal_seconds(Path(scratch)) / ours)


def _named_network(buses: int) -> pp.pandapowerNet:
    net = utility_network(buses)
    net.line["name"] = [f"Line {index}" for index in net.line.index]
    del net["curves"]  # They are the same at every size.
    net.load["curve"] = None
    return net


def _json(net: pp.pandapowerNet, folder: Path) -> Reading:
    pp.to_json(net, str(path := folder / "net.json"))
    return path, lambda: rs.load_network(path)


def _excel(net: pp.pandapowerNet, folder: Path) -> Reading:
    pp.to_excel(net, str(path := folder / "net.xlsx"))
    return path, lambda: rs.load_network(path)


def _folder(net: pp.pandapowerNet, folder: Path) -> Reading:
    path = rs.save_network(net, folder / "net")
    return path, lambda: rs.load_network(path)


def _data_by_name(net: pp.pandapowerNet, folder: Path) -> Reading:
    rates = np.random.default_rng(1).uniform(0.01, 0.1, len(net.line))
    rows = pd.DataFrame({"Name": net.line.name.str.upper(), "Failure rate per km year": rates, "Repair time (h)": 4.5})
    rows.to_csv(path := folder / "line.csv", sep=";", decimal=",", index=False)
    return path, lambda: rs.load_network(net, data=path)


def _template(net: pp.pandapowerNet, folder: Path) -> Reading:
    path = write_template(net, folder / "data.xlsx")
    return path, lambda: rs.load_network(net, data=path)


def _curves(net: pp.pandapowerNet, folder: Path) -> Reading:
    times = pd.date_range("2024-01-01", periods=2 * len(net.bus), freq="15min", tz="Europe/Berlin")
    curves = pd.DataFrame(np.random.default_rng(1).random((len(times), 20)).round(4)).add_prefix("curve ")
    curves.insert(0, "time", times.strftime("%d.%m.%Y %H:%M"))
    curves.to_csv(path := folder / "curves.csv", sep=";", decimal=",", index=False)
    return path, lambda: rs.load_network(net, data=path)


READERS = {
    "pandapower's JSON": _json,
    "pandapower's Excel": _excel,
    "a folder": _folder,
    "CSV data by name": _data_by_name,
    "a template": _template,
    "CSV curves with times": _curves,
}


def _size_mb(path: Path) -> float:
    return sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path])) / 1e6


def _refusal_seconds(folder: Path) -> float:
    count = 1_000_001
    rows = json.dumps({"columns": ["name", "vn_kv"], "index": list(range(count)), "data": [["Bus", 20.0]] * count})
    bus = {"_module": "pandas", "_class": "DataFrame", "_object": rows, "orient": "split"}
    (path := folder / "huge.json").write_text(json.dumps({"bus": bus}))

    def refuse() -> None:
        with suppress(rs.InputError):
            rs.load_network(path)

    return seconds(refuse, repeats=1, warm_up=False)
