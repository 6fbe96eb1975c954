"""Where the load flow departs from `runpp`'s, or from what a net seems to ask for, in words."""

from collections.abc import Iterator

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Bools
from resupply.common.errors import listing
from resupply.grid.checks.contradictions import TAP_CHANGERS
from resupply.grid.convert.generator_limits import reactive_limits_mvar
from resupply.grid.convert.normal_state import read_normal_state
from resupply.grid.inputs.columns import bus_rows, flags, given_numbers, given_texts, in_service, is_slack, numbers
from resupply.grid.inputs.flow_options import flow_option, option_notes
from resupply.grid.inputs.schema import TRANSFORMERS

_STEPPED_TYPES = ("Ratio", "Symmetrical", "Ideal")
_DRAWING = ("load", "sgen", "storage", "motor", "ward", "xward")


def flow_notes(net: pandapowerNet, *, by_phases: bool = False) -> Iterator[str]:
    """A sentence for each thing that the net uses, and that the load flow does not follow or finds odd."""
    yield from option_notes(net)
    yield from _generator_notes(net)
    yield from _transformer_notes(net)
    if (
        not by_phases
        and flow_option(net, "voltage_depend_loads")
        and (mixed := _shares_its_voltage_dependence(net)).any()
    ):
        yield (
            f"The voltage dependence (const_z_p_percent and its kin) of {_named(net, 'load', mixed)} is taken load by "
            "load. runpp spreads it over all that is at the bus, and so finds other voltages."
        )


def _named(net: pandapowerNet, table: str, rows: Bools) -> str:
    return f"{table} {listing(np.sort(net[table].index[rows]))}"


def _generator_notes(net: pandapowerNet) -> Iterator[str]:
    if len(net.gen):
        least, most = reactive_limits_mvar(net, "gen")
        if (unlimited := in_service(net, "gen") & ~is_slack(net) & np.isinf(least) & np.isinf(most)).any():
            yield (
                f"The voltage is held with no limit on reactive power by {_named(net, 'gen', unlimited)}. "
                "As in runpp, min_q_mvar and max_q_mvar count only if user_pf_options sets enforce_q_lims."
            )
    for table, power, option in (
        ("gen", "p_mw", "enforce_p_lims"),
        ("sgen", "p_mw", "enforce_p_lims"),
        ("sgen", "q_mvar", "enforce_q_lims"),
    ):
        if len(net[table]) and not flow_option(net, option):
            given = given_numbers(net, table, power)
            beyond = (given < given_numbers(net, table, f"min_{power}") - 1e-9) & (given != 0)
            beyond |= given > given_numbers(net, table, f"max_{power}") + 1e-9
            if (beyond := beyond & in_service(net, table) & ~flags(net, table, "slack", False)).any():
                yield (
                    f"The {power} of {_named(net, table, beyond)} lies outside min_{power} and max_{power}. "
                    f"As in runpp, those count only if user_pf_options sets {option}."
                )


def _transformer_notes(net: pandapowerNet) -> Iterator[str]:
    if (negative := in_service(net, "trafo") & (given_numbers(net, "trafo", "vk_percent") < 0)).any():
        yield f"As in runpp, the negative vk_percent of {_named(net, 'trafo', negative)} is a negative reactance."
    for table, tap in TAP_CHANGERS:
        if len(net[table]) and (idle := _has_idle_tap(net, table, tap)).any():
            yield (
                f"As in runpp, {tap}_pos does nothing on {_named(net, table, idle)}. It needs a {tap}_side, a "
                f"{tap}_neutral, a {tap}_step_percent and a {tap}_changer_type of {listing(_STEPPED_TYPES)}."
            )
    for table in TRANSFORMERS:
        old_style = in_service(net, table) & flags(net, table, "tap_dependent_impedance", False)
        if "tap_dependency_table" in net[table].columns and old_style.any():
            yield (
                f"As in runpp, tap_dependent_impedance does nothing on {_named(net, table, old_style)}. "
                "pandapower 3 takes such impedances from trafo_characteristic_table."
            )


def _has_idle_tap(net: pandapowerNet, table: str, tap: str) -> Bools:
    """A changer of some type that stands off neutral, and lacks what it takes to change anything."""
    kind = given_texts(net, table, f"{tap}_changer_type")
    neutral = given_numbers(net, table, f"{tap}_neutral")
    off_neutral = abs(given_numbers(net, table, f"{tap}_pos") - np.nan_to_num(neutral)) > 0
    if not (stands := in_service(net, table) & (kind != "") & off_neutral).any():
        return stands
    has_step = ~np.isnan(given_numbers(net, table, f"{tap}_step_percent")) | (kind == "Ideal")
    has_side = np.isin(given_texts(net, table, f"{tap}_side"), ("hv", "mv", "lv"))
    by_steps = np.isin(kind, _STEPPED_TYPES) & has_step & ~np.isnan(neutral)
    return stands & ~(has_side & (by_steps | flags(net, table, f"{tap}_dependency_table", False)))


def _shares_its_voltage_dependence(net: pandapowerNet) -> Bools:
    """The loads whose power depends on the voltage in another way than that of something else on their busbar."""
    names = [f"const_{letter}_{power}_percent" for letter in "zi" for power in "pq"]
    shares = np.column_stack([numbers(net, "load", name, 0.0) for name in names])
    if not (varying := in_service(net, "load") & shares.any(axis=1)).any():
        return varying
    busbar = read_normal_state(net).busbar
    at = {table: busbar[bus_rows(net, table)[in_service(net, table)]] for table in _DRAWING}
    rows = [np.column_stack([at["load"], shares[in_service(net, "load")]])]
    rows += [np.column_stack([at[table], np.zeros((len(at[table]), 4))]) for table in _DRAWING[1:]]
    kinds = np.bincount(np.unique(np.concatenate(rows), axis=0)[:, 0].astype(np.int64), minlength=len(busbar))
    return varying & (kinds[busbar[bus_rows(net, "load")]] > 1)
