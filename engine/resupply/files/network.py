"""Reading a whole case."""

import copy
import json
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import pandapower
import pandas as pd
from pandapower import pandapowerNet

from resupply.errors import InputError, suggest
from resupply.files.blank import column_defaults, element_tables, empty_net
from resupply.files.named import bundled_folders, pandapower_network, simbench_network


def load_network(
    source: str | PathLike[str] | pandapowerNet, *, data: Iterable[str | PathLike[str]] = ()
) -> pandapowerNet:
    """Read a network."""
    if list(data):
        raise NotImplementedError("data files")
    if isinstance(source, pandapowerNet):
        return copy.deepcopy(source)
    library, _, name = str(source).partition(":")
    if library == "pandapower":
        return pandapower_network(name)
    if library == "simbench":
        return simbench_network(name)
    path = bundled_folders().get(str(source), Path(source))
    if path.is_dir():
        return _read_folder(path)
    if not path.exists():
        raise InputError(f"{source}: no such file or bundled network; {suggest(source, bundled_folders())}")
    return pandapower.from_excel(str(path)) if path.suffix == ".xlsx" else pandapower.from_json(str(path))


def _read_folder(folder: Path) -> pandapowerNet:
    net = empty_net()
    net.name = folder.name
    for path in sorted(folder.glob("*.csv")):
        table, given = path.stem, pd.read_csv(path, float_precision="round_trip")
        if table == "parameters":
            net.update({name: value if name == "name" else float(value) for name, value in given.to_numpy()})
        elif table in ("curves", "damage"):
            net[table] = given.drop(columns="index", errors="ignore")
        elif table in element_tables():
            given = given.set_index("index").rename_axis(None)
            if "x" in given:
                points = zip(given.pop("x"), given.pop("y"), strict=True)
                given["geo"] = [json.dumps({"coordinates": point, "type": "Point"}) for point in points]
            for column, dtype in net[table].dtypes.items():
                default = column_defaults(table).get(column)
                values = given[column].tolist() if column in given else [None] * len(given)
                filled = [default if pd.isna(value) else value for value in values]
                given[column] = pd.Series(filled, given.index, dtype=object).astype(dtype)
            net[table] = given
    return net
