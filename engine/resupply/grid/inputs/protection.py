"""What shows that a switch clears faults: the words in its type, or a fuse or relay in `net.protection`."""

import re

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Ints

_NO_SWITCH = -1
_HIGHEST_INDEX = 2**62

# An abbreviation counts only as a word of its own, as in CB_DTOC. They are those of the air, gas, miniature, moulded
# case, oil and vacuum breaker, PowerFactory's cbk, and the automatic circuit recloser.
_PROTECTIVE_WORDS = re.compile(
    r"breaker|recloser|fuse|cut.?out|leistungsschalter|sicherung|(?<![a-z])((a|g|m|mc|o|v)?cb|cbk|acr)(?![a-z])"
)
_FUSE_WORDS = re.compile(r"fuse|cut.?out|sicherung")
_RECLOSER_WORDS = re.compile(r"recloser|(?<![a-z])acr(?![a-z])")
# Switches that only isolate, though their names hold one of those words.
_LOOKALIKES = re.compile(
    r"load.?breaker|(un|non?|not|without).?fuse|fuseless|(breaker|recloser|cb).?(bypass|isolator|disconnect)"
)


def is_protective_type(switch_type: str) -> bool:
    """Whether the text names a breaker, a recloser or a fuse, in any letter case."""
    return _names(_PROTECTIVE_WORDS, switch_type)


def is_fuse_type(switch_type: str) -> bool:
    return _names(_FUSE_WORDS, switch_type)


def is_recloser_type(switch_type: str) -> bool:
    return _names(_RECLOSER_WORDS, switch_type)


def _names(words: re.Pattern[str], switch_type: str) -> bool:
    return words.search(_LOOKALIKES.sub(" ", switch_type.lower())) is not None


def tripped_switches(net: pandapowerNet, *, only_fuses: bool = False) -> Ints:
    """For each row of `net.protection`, the index of the switch that it trips, which `net.switch` may lack.

    That is -1 if the row names none, or if the table or the device itself says that it is out of service.
    """
    table = net.get("protection")
    if not isinstance(table, pd.DataFrame):
        return np.zeros(0, dtype=np.int64)
    rows = (dict(zip(table.columns, cells, strict=True)) for cells in table.to_numpy(dtype=object))
    rows = (row for row in rows if not only_fuses or is_fuse_type(type(row.get("object")).__name__))
    return np.array([_tripped_switch(row.get("object"), row.get("in_service")) for row in rows], dtype=np.int64)


def _tripped_switch(device: object, in_service: object) -> int:
    states = (in_service, getattr(device, "in_service", True))
    if any(str(state).strip().lower() in ("false", "0", "0.0") for state in states):
        return _NO_SWITCH
    index = getattr(device, "switch_index", None)
    if isinstance(index, bool) or not isinstance(index, int | float | np.integer | np.floating):
        return _NO_SWITCH
    return int(index) if 0 <= index < _HIGHEST_INDEX and index == int(index) else _NO_SWITCH
