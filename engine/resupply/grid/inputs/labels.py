"""An element by its index or by its name."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from resupply.common.errors import InputError, listing, suggest
from resupply.grid.inputs.columns import given_texts


def label_of(table: str, frame: pd.DataFrame, key: Any, option: str = "") -> int:
    """The index that a key stands for. Text is a name, in any letter case. A number is an index, or else a name too."""
    is_number = isinstance(key, Integral) and not isinstance(key, bool)
    if is_number and key in frame.index:
        return int(key)
    names = pd.Series(given_texts({table: frame}, table, "name"), frame.index, dtype=object)
    word = str(key).strip() if is_number or isinstance(key, str) else ""
    for found in names.index[names == word], names.index[names.str.casefold() == word.casefold()]:
        if word and len(found) == 1:
            return int(found[0])
        if word and len(found):
            raise InputError(
                f'{option and f"{option}: "}"{word}" is the name of {table} {listing(found)}; give an index.'
            )
    remedy = f"choose from {listing(np.sort(frame.index))}." if len(frame) else "the table is empty."
    if isinstance(key, str) and (names != "").any():
        remedy = suggest(key, names[names != ""])
    raise InputError(f"{f'{option}: there' if option else 'There'} is no {table} {key!r}; {remedy}")
