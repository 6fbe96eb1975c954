"""Reading and writing a whole case."""

import copy
import json
import os
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from pandapower import pandapowerNet

from resupply.common.errors import InputError, refuse, suggest
from resupply.common.saving import replace_file, write_text, writing
from resupply.files.data.overlay import lay_over
from resupply.files.excel import read_excel
from resupply.files.folder import MANIFEST, folder_files, holds_network, read_folder, write_folder
from resupply.files.json.objects import rebuild_objects
from resupply.files.json.reading import Decoder
from resupply.files.json.versions import FORMAT, FORMAT_KEY, NOTES_KEY, check_format, current_net
from resupply.files.json.writing import encoded_entries, typed
from resupply.files.limits import read_bytes
from resupply.files.named import bundled_folders, pandapower_network, simbench_network
from resupply.files.opendss.reading import read_opendss
from resupply.files.tables.decoding import decode
from resupply.files.tables.table import Findings
from resupply.files.tables.workbook import Workbook, is_workbook
from resupply.grid.checks.cells import format_needed

Location = str | PathLike[str]

_LIBRARIES = {"pandapower": pandapower_network, "simbench": simbench_network}
_LOSSY_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".csv", ".p", ".pkl", ".pickle", ".dss", ".sqlite", ".db")


def load_network(source: Location | pandapowerNet, *, data: Location | Iterable[Location] = ()) -> pandapowerNet:
    """Read a network, and lay reliability data over it. Loading runs no code from a file.

    Args:
        source: A pandapower JSON or Excel file, a folder of CSV tables, an OpenDSS script (.dss), the name of a bundled
            network such as "rbts-bus2", "pandapower:mv_oberrhein", "simbench:CODE", or a net, which is copied.
        data: CSV files, workbooks or folders. Each file or sheet is named after its table: `line.csv`, `curves.csv`.
            Rows are matched by `index`, `name`, `std_type` or `type`. The more specific row wins, and of equal ones
            that of the later file. A blank cell changes nothing.

    Returns:
        A pandapower net. What you should know about the reading, such as an unused column or a controller that was left
        out, is in `net["resupply_notes"]`, and from there in each result's assumptions.

    Raises:
        InputError: With every problem of the files, each with its row, its column and its remedy.

    Example:
        >>> net = rs.load_network("network.json", data="reliability.xlsx")
    """
    findings = Findings()
    paths = _data_paths(data)
    try:
        net = _read(source, findings)
        if paths:
            lay_over(net, paths, findings)
    except OSError as error:
        raise InputError(f"{error.filename!s:.300}: it cannot be read ({error.strerror}); check the path.") from error
    if findings.notes:
        net[NOTES_KEY] = list(dict.fromkeys([*net.get(NOTES_KEY, ()), *findings.notes]))
    return net


def save_network(net: pandapowerNet, path: Location) -> Path:
    """Write a whole case, so that `load_network` gives it back to the last digit.

    If writing fails, what was there stays whole.

    Args:
        net: A pandapower net, with its reliability data.
        path: A name that ends in `.json` gets a file that pandapower opens too. A folder gets CSV tables.

    Returns:
        The path that was written.

    Raises:
        InputError: If the path names a kind of file that cannot hold a case without loss.

    Example:
        >>> path = rs.save_network(net, "case.json")
    """
    if not isinstance(net, pandapowerNet):
        raise InputError(f"The network is a {type(net).__name__}; give a pandapower net first, and then the path.")
    path = _path(path)
    entries = {name: entry for name, entry in net.items() if not name.startswith("_")}
    if path.suffix.lower() == ".json":
        document = typed(
            "pandapower.auxiliary", "pandapowerNet", {FORMAT_KEY: format_needed(net)} | encoded_entries(entries)
        )
        replace_file(path, lambda new: write_text(new, json.dumps(document, indent=1) + "\n"))
    elif path.suffix.lower() in _LOSSY_SUFFIXES:
        raise InputError(
            f"{path}: a {path.suffix} file cannot hold a case without loss; give a .json file or a folder."
        )
    else:
        with writing(path):
            write_folder(entries, format_needed(net), path)
    return path


def is_whole_network(path: Path) -> bool:
    """Whether a file or a folder is a network, and not data for one."""
    if path.is_dir():
        return holds_network(path) and any(
            file.name.lower() in (MANIFEST, "ext_grid.csv") for file in folder_files(path)
        )
    if is_workbook(contents := read_bytes(path), path):
        return "dtypes" in Workbook(contents, path).sheets  # pandapower writes that sheet.
    return path.suffix.lower() != ".csv"


def _read(source: Location | pandapowerNet, findings: Findings) -> pandapowerNet:
    if isinstance(source, pandapowerNet):
        check_format("the network", source.get(FORMAT_KEY, FORMAT))  # pandapower.from_json leaves it in the net.
        return copy.deepcopy(source)
    if named := _library_name(source):
        return _LIBRARIES[named[0]](named[1])
    path = _located(source)
    if path.is_dir():
        return read_folder(path, findings)
    if path.suffix.lower() == ".dss":
        return read_opendss(path, findings.notes)
    contents = read_bytes(path)
    if is_workbook(contents, path):
        return read_excel(contents, path, findings)
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path}: one table is not a network; give its folder, or lay it over a network with --data.")
    return _read_json(contents, path, findings)


def _read_json(contents: bytes, path: Path, findings: Findings) -> pandapowerNet:
    decoder = Decoder(str(path))
    text, code_page = decode(contents, str(path))
    entries = decoder.net_entries(decoder.parse(text))
    refuse(decoder.problems)
    if code_page:
        findings.notes.append(f"{path.name}: it is not Unicode, and was read in the code page {code_page}.")
    findings.notes += rebuild_objects(entries, path.name)
    return current_net(entries, str(path), findings.notes)


def _library_name(source: Location) -> tuple[str, str] | None:
    library, colon, name = source.partition(":") if isinstance(source, str) else ("", "", "")
    return (library.lower(), name.strip()) if colon and library.lower() in _LIBRARIES else None


def _located(source: Location) -> Path:
    """The path of a network. The user's own folder goes before a bundled network of the same name."""
    path = _path(source)
    bundled = bundled_folders()
    if str(source).lower() in bundled and not (holds_network(path) or path.is_file()):
        return bundled[str(source).lower()]
    if not os.path.exists(path):  # noqa: PTH110, as Path.exists raises for a name that is too long
        advice = "check the path." if path.suffix or len(path.parts) > 1 else suggest(source, bundled)
        raise InputError(f"{source!s:.300}: there is no such file, folder or bundled network; {advice}")
    return path


def _data_paths(data: Location | Iterable[Location] | None) -> list[Path]:
    return [_path(path) for path in ([data] if isinstance(data, str | PathLike) else () if data is None else data)]


def _path(location: object) -> Path:
    if not isinstance(location, str | PathLike) or not str(location).strip():
        raise InputError(f"{location!r:.60} is not a path; give a file or a folder.")
    return Path(os.path.expanduser(location))  # noqa: PTH111, as Path.expanduser raises for an unknown user
