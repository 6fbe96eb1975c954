"""What was assumed where a net says nothing, in words."""

from collections.abc import Iterator

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Bools
from resupply.common.errors import listing
from resupply.grid.checks.cells import newer_column_notes
from resupply.grid.inputs import columns, schema
from resupply.grid.inputs.columns import (
    failure_rates,
    given_numbers,
    given_texts,
    in_service,
    is_blank,
    is_cable,
    is_protective,
)
from resupply.grid.inputs.damage import has_own_damage, money_notes
from resupply.grid.inputs.protection import tripped_switches
from resupply.grid.inputs.tap_control import controllers_not_run, has_tap_control
from resupply.grid.inputs.wording import counted

_NOUNS = {"trafo": "transformer", "trafo3w": "three-winding transformer"}
_HIGHEST_USUAL_RATE_PER_KM_YEAR = 1.0
_ISOLATING_TYPES = ("", "ds", "ls", "lbs")
_CONVERTER_RATINGS = ("sn_mva", "min_p_mw", "max_p_mw", "island_mw")


def default_notes(net: pandapowerNet, *, power_flow: bool = True, run_control: bool = False) -> list[str]:
    """A sentence for each default that was used and bears on the results, and for each thing that was simplified."""
    notes = [*_failure_notes(net), *_doubtful_rates(net), *_switch_notes(net), *_load_notes(net), *_curve_notes(net)]
    notes += [*_standby_notes(net), *newer_column_notes(net)]
    return [*notes, *_limit_notes(net), *_load_flow_notes(net, run_control)] if power_flow else notes


def _default(table: str, name: str) -> str:
    return f"{schema.columns_of(table)[name].default:g}"


def _taken(rows: Bools, noun: str, what: str, value: str) -> Iterator[str]:
    if rows.any():
        yield f"No {what} is given for {counted(rows.sum(), noun)}: assumed {value}."


def _failure_notes(net: pandapowerNet) -> Iterator[str]:
    cable = is_cable(net)
    no_rate = is_blank(net, "line", "failure_rate_per_km_year", "failure_rate_per_year")
    no_time = is_blank(net, "line", "repair_time_h") & (failure_rates(net, "line") > 0)
    for rows, noun, rate, hours in (
        (cable, "cable", schema.CABLE_RATE_PER_KM_YEAR, schema.CABLE_REPAIR_H),
        (~cable, "overhead line", schema.OVERHEAD_RATE_PER_KM_YEAR, schema.OVERHEAD_REPAIR_H),
    ):
        yield from _taken(rows & no_rate, noun, "failure rate", f"{rate:g} per km and year")
        yield from _taken(rows & no_time, noun, "repair time", f"{hours:g} h")
    untyped = (no_rate | no_time) & ~cable & ~columns.is_one_of(net, "line", "type", ("ol",))
    yield from _taken(untyped, "line", 'type "cs" or "ol"', "overhead")
    for table in schema.TRANSFORMERS:
        rate_default = _default(table, "failure_rate_per_year")
        yield from _taken(
            is_blank(net, table, "failure_rate_per_year"), _NOUNS[table], "failure rate", f"{rate_default} a year"
        )
    for table in (*schema.TRANSFORMERS, "bus"):
        no_time = is_blank(net, table, "repair_time_h") & (failure_rates(net, table) > 0)
        yield from _taken(no_time, _NOUNS.get(table, table), "repair time", f"{_default(table, 'repair_time_h')} h")
    perfect = [
        counted(count, noun)
        for table, noun in (("bus", "bus"), ("switch", "switch"), ("ext_grid", "external grid"))
        if (count := is_blank(net, table, "failure_rate_per_year").sum())
    ]
    if perfect:
        yield f"No failure rate is given for {listing(perfect)}: assumed never to fail."


def _doubtful_rates(net: pandapowerNet) -> Iterator[str]:
    rates = given_numbers(net, "line", "failure_rate_per_km_year")
    if (high := in_service(net, "line") & (rates > _HIGHEST_USUAL_RATE_PER_KM_YEAR)).any():
        yield (
            f"A failure rate of up to {rates[high].max():g} per km and year is taken as given for "
            f"{counted(high.sum(), 'line')}. If it comes from statistics per 100 km, divide it by 100."
        )


def _switch_notes(net: pandapowerNet) -> Iterator[str]:
    no_time = is_blank(net, "switch", "switching_time_h")
    remote = columns.is_remote(net)
    yield from _taken(no_time & ~remote, "switch", "switching time", f"{_default('switch', 'switching_time_h')} h")
    yield from _taken(no_time & remote, "remote switch", "switching time", f"{schema.REMOTE_SWITCHING_H:g} h")
    protective = is_protective(net)
    called_on = protective | ~columns.flags(net, "switch", "closed", True)
    certain = called_on & is_blank(net, "switch", "failure_probability")
    yield from _taken(certain, "protective or open switch", "failure probability", "always to trip or close")
    tripped = columns.rows_of(net, "switch", tripped_switches(net))
    in_table = np.isin(np.arange(len(net.switch)), tripped)
    unusual = ~in_table & ~columns.is_one_of(net, "switch", "type", (*_ISOLATING_TYPES, *schema.PROTECTIVE_TYPES))
    for rows, verdict in (
        (unusual & protective, "are taken for breakers, reclosers or fuses, and clear faults"),
        (unusual & ~protective, "only isolate: to have one clear faults, give it the type CB, recloser or fuse"),
    ):
        if rows.any():
            types = listing(f'"{word}"' for word in sorted(set(given_texts(net, "switch", "type")[rows])))
            yield f"Switches of type {types} ({rows.sum():,}) {verdict}."
    if in_table.any():
        named = listing(np.sort(net.switch.index[in_table]))
        yield (
            f"A fuse or relay in net.protection clears faults at switch {named}. "
            "Its curves and settings are not used: the device nearest to a fault trips."
        )
    if (tripped < 0).any():
        yield (
            "Left out, as out of service or on no switch of the network: "
            f"protection {listing(net['protection'].index[tripped < 0])}."
        )


def _load_notes(net: pandapowerNet) -> Iterator[str]:
    yield from _taken(is_blank(net, "load", "customers"), "load", "number of customers", "1 each")
    no_sector = in_service(net, "load") & (given_texts(net, "load", "sector") == "")
    yield from _taken(no_sector, "load", "sector", str(schema.columns_of("load")["sector"].default))
    if has_own_damage(net):
        yield from money_notes(net)
    else:
        yield (
            "No damage table is given: costs are those of the Roy Billinton Test System, in 1987 Canadian dollars. "
            "An investment case needs your own."
        )


def _curve_notes(net: pandapowerNet) -> Iterator[str]:
    for table, noun in (
        ("load", "load"),
        ("sgen", "static generator"),
        ("gen", "generator"),
        ("storage", "storage unit"),
    ):
        if len(net[table]):
            constant = (columns.powers_mw(net, table) != 0) & (given_texts(net, table, "curve") == "")
            if isinstance(net.get("profiles"), dict):
                constant &= given_texts(net, table, "profile") == ""
            yield from _taken(constant, noun, "curve", "p_mw × scaling all year")


def _standby_notes(net: pandapowerNet) -> Iterator[str]:
    unlimited = is_blank(net, "storage", "standby_mw") & (given_numbers(net, "storage", "standby_mwh") > 0)
    sizes = {name: np.abs(given_numbers(net, "storage", name)) for name in _CONVERTER_RATINGS}
    rated = {name: unlimited & (size > 0) & np.isfinite(size) for name, size in sizes.items()}
    if names := [name for name, rows in rated.items() if rows.any()]:
        count = np.any(list(rated.values()), axis=0).sum()
        yield (
            f"No standby_mw is given for {counted(count, 'storage unit')} with a rated converter: the reserve is "
            f"assumed to give any power, whatever {listing(names)} may say, which can overstate what it saves. "
            "Set standby_mw to the most that the converter can give."
        )


def _limit_notes(net: pandapowerNet) -> Iterator[str]:
    for name, what in (("min_vm_pu", "lowest voltage"), ("max_vm_pu", "highest voltage")):
        yield from _taken(is_blank(net, "bus", name), "bus", what, f"{_default('bus', name)} pu")
    rated = columns.has_rating(net)
    for table in ("line", *schema.TRANSFORMERS):
        rows = is_blank(net, table, "max_loading_percent") & (rated if table == "line" else True)
        yield from _taken(
            rows, _NOUNS.get(table, table), "highest loading", f"{_default(table, 'max_loading_percent')} %"
        )
    yield from _taken(in_service(net, "line") & ~rated, "line", "usable rating (max_i_ka)", "never to be overloaded")


def _load_flow_notes(net: pandapowerNet, run_control: bool) -> Iterator[str]:
    for table in schema.TRANSFORMERS:
        neutral = "at the neutral tap whatever tap_pos says, as in pandapower"
        yield from _taken(_has_ignored_tap(net, table), _NOUNS[table], "tap_changer_type", neutral)
    fixed = [counted(count, table) for table in ("motor", "ward", "xward") if (count := in_service(net, table).sum())]
    if fixed:
        yield f"Counted as fixed demand, without customers, never shed and outside the indices: {listing(fixed)}."
    if count := controllers_not_run(net, run_control=run_control):
        yield f"Controllers are not run ({count:,} in service): their set points stay as they are in the tables."
    if not run_control and has_tap_control(net):
        yield "The network has tap controllers, which act only with run_control=True."


def _has_ignored_tap(net: pandapowerNet, table: str) -> Bools:
    """Without the column `tap_changer_type`, pandapower takes a net for one of version 2, whose taps all count."""
    off_neutral = np.abs(given_numbers(net, table, "tap_pos") - given_numbers(net, table, "tap_neutral")) > 0
    untyped = (given_texts(net, table, "tap_changer_type") == "") & ("tap_changer_type" in net[table].columns)
    return in_service(net, table) & off_neutral & untyped & ~columns.flags(net, table, "tap_dependency_table", False)
