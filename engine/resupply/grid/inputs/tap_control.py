"""The set points of tap changers: as given, or with `run_control`, from pandapower's controllers and SimBench."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet
from pandapower.control import ContinuousTapControl, DiscreteTapControl

from resupply.common.arrays import Bools, Floats
from resupply.common.errors import InputError, listing
from resupply.grid.inputs.columns import given_numbers, given_texts, in_service, rows_of
from resupply.grid.inputs.schema import TRANSFORMERS
from resupply.grid.inputs.wording import counted

TAP_CONTROLLERS = (DiscreteTapControl, ContinuousTapControl)
TARGET = "tap_target_vm_pu"
BAND = "tap_band_pu"
SIDE = "_tap_control_side"
"""The side that a transformer's controller watches, in a net that `fill_set_points` has been given."""


def positive(net: pandapowerNet, table: str, name: str) -> Floats:
    """A column of set points, with NaN for anything but a number above 0."""
    values = given_numbers(net, table, name)
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)


def regulates(net: pandapowerNet, table: str) -> Bools:
    return in_service(net, table) & ~np.isnan(positive(net, table, TARGET))


def has_tap_control(net: pandapowerNet) -> bool:
    """Whether `run_control` would find anything to run."""
    return any(_tap_controllers(net)) or any(_has_auto_tap(net, table).any() for table in TRANSFORMERS)


def fill_set_points(net: pandapowerNet) -> list[str]:
    """Fill the blank set points of a net, in its own tables, and say what was done."""
    notes = []
    controllers = list(_tap_controllers(net))
    for number, controller in controllers:
        _take_from(net, number, controller)
    if controllers:
        notes.append(f"The taps follow the set points of {counted(len(controllers), 'controller')}, in whole steps.")
    for table in TRANSFORMERS:
        if (own := _has_auto_tap(net, table) & ~regulates(net, table)).any():
            sides = given_texts(net, table, "autoTapSide")[own]
            _fill(net, table, own, given_numbers(net, table, "autoTapSetp")[own], np.nan, sides)
            # SimBench leaves the type blank, which pandapower takes for a tap changer that does nothing.
            frame = net[table]
            is_blank = own & (given_texts(net, table, "tap_changer_type") == "")
            if "tap_changer_type" in frame.columns:
                frame["tap_changer_type"] = frame["tap_changer_type"].astype(object).mask(is_blank, "Ratio")
            notes.append(f"The taps of {table} {listing(np.sort(frame.index[own]))} follow their autoTapSetp.")
    return notes or ["run_control changes nothing, as the network has no tap controller and no autoTap."]


def controllers_not_run(net: pandapowerNet, *, run_control: bool) -> int:
    if not isinstance(net.get("controller"), pd.DataFrame):
        return 0
    return int(in_service(net, "controller").sum()) - run_control * len(list(_tap_controllers(net)))


def _has_auto_tap(net: pandapowerNet, table: str) -> Bools:
    is_set = given_numbers(net, table, "autoTap") == 1
    return in_service(net, table) & is_set & ~np.isnan(positive(net, table, "autoTapSetp"))


def _tap_controllers(net: pandapowerNet) -> Iterator[tuple[Any, Any]]:
    if isinstance(frame := net.get("controller"), pd.DataFrame) and "object" in frame.columns:
        for number, controller in frame["object"][in_service(net, "controller")].items():
            if isinstance(controller, TAP_CONTROLLERS):
                yield number, controller


def _take_from(net: pandapowerNet, number: Any, controller: Any) -> None:
    try:
        table = controller.element
        rows = rows_of(net, table, np.atleast_1d(controller.element_index))
        if table not in TRANSFORMERS or (rows < 0).any():
            raise LookupError("there is no such transformer")
        lower, upper = controller.vm_set_pu, None
        if isinstance(controller, DiscreteTapControl):
            lower, upper = controller.vm_lower_pu, controller.vm_upper_pu
        lower = np.broadcast_to(np.asarray(lower, dtype=float), rows.shape)
        band = np.broadcast_to((np.asarray(upper, dtype=float) - lower) / 2, rows.shape)
        if not (lower > 0).all() or (band <= 0).any():
            raise ValueError("its voltages make no band")
        sides = np.broadcast_to(np.asarray(controller.side, dtype=object), rows.shape)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"controller {number} cannot be run ({error!s:.100}); mend it, or take it out of service."
        ) from None
    blank = ~regulates(net, table)[rows]
    _fill(net, table, rows[blank], (lower + np.nan_to_num(band))[blank], band[blank], sides[blank])


def _fill(
    net: pandapowerNet, table: str, rows: np.ndarray, target: Floats, band: Floats | float, sides: np.ndarray
) -> None:
    targets = positive(net, table, TARGET)
    bands = positive(net, table, BAND)
    watched = given_texts(net, table, SIDE).astype(object)
    targets[rows] = target
    bands[rows] = np.where(np.isnan(bands[rows]), band, bands[rows])
    watched[rows] = sides
    net[table] = net[table].assign(**{TARGET: targets, BAND: bands, SIDE: watched})
