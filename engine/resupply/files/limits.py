"""Limits far above real use, and the one place where a user's file is opened."""

from pathlib import Path

from resupply.common.errors import InputError

MOST_BYTES = 2_000_000_000
MOST_BUSES = 1_000_000
MOST_CELLS = 100_000_000
MOST_LEVELS = 100

_PICKLE_SUFFIXES = (".p", ".pkl", ".pickle")
_PICKLE_STARTS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")


def read_bytes(path: Path) -> bytes:
    """The contents of a file that exists, is within the limit, is not empty and is no pickle."""
    try:
        if not path.is_file():
            found = "this is not a file" if path.exists() else "there is no such file"
            raise InputError(f"{path}: {found}; check the path.")
        check_bytes(str(path), path.stat().st_size)
        contents = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}); check that you may open it.") from error
    if path.suffix.lower() in _PICKLE_SUFFIXES or contents.startswith(_PICKLE_STARTS):
        raise InputError(
            f"{path}: a pickle can run code, so it is not opened. If you trust it, convert it in Python: "
            f'pandapower.to_json(pandapower.from_pickle("{path.name}"), "{path.stem}.json").'
        )
    if not contents:
        raise empty(str(path))
    return contents


def empty(origin: str) -> InputError:
    """The error for a file with nothing in it."""
    return InputError(f"{origin}: the file is empty; save or copy it again.")


def cut_off(origin: str, sign: str) -> InputError:
    """The error for a file that ends early, with what shows it."""
    return InputError(f"{origin}: the file is cut off, as {sign}; save or copy it again.")


def check_bytes(origin: str, size: int) -> None:
    """Refuse a file that is too large, once unpacked."""
    if size > MOST_BYTES:
        raise InputError(
            f"{origin}: it holds {size / 1e9:,.1f} GB, past the limit of {MOST_BYTES / 1e9:g} GB unpacked; "
            "leave out results and unused curves, or split the network."
        )


def check_buses(origin: str, buses: int) -> None:
    """Refuse a network with too many buses."""
    if buses > MOST_BUSES:
        raise InputError(
            f"{origin}: {buses:,} buses are past the limit of {MOST_BUSES:,}; split it at its substations."
        )


def check_cells(origin: str, cells: int) -> None:
    """Refuse tables with too many cells, blank ones included."""
    if cells > MOST_CELLS:
        raise InputError(f"{origin}: it is past the limit of {MOST_CELLS:,} cells; delete unused rows and columns.")


def too_deep(origin: str) -> InputError:
    """The error for JSON that nests too far."""
    return InputError(f"{origin}: it is past the limit of {MOST_LEVELS} levels of nesting; save the network again.")
