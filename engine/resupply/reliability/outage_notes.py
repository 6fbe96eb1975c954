"""How temporary faults, patrols, planned work and storms are taken, and which of their data have no effect."""

from collections.abc import Iterator

import numpy as np

from resupply.common.arrays import Bools
from resupply.common.errors import listing
from resupply.grid.case import Case
from resupply.grid.faults import COMMON_MODE, PERMANENT, PLANNED, TEMPORARY
from resupply.grid.inputs import columns
from resupply.grid.inputs.outage_tables import has_table
from resupply.grid.inputs.wording import counted
from resupply.report.numbers import number

_SLOW_FOR_REMOTE_H = 0.5


def outage_notes(case: Case) -> Iterator[str]:
    faults = case.faults
    rates = np.bincount(faults["kind"], faults["rate_per_year"], PLANNED + 1)
    edges = case.grid.edges
    if rates[TEMPORARY]:
        yield (
            f"{number(rates[TEMPORARY])} temporary faults a year in fair weather meet "
            f"{counted(edges['recloses'].sum(), 'reclosing device')}, {edges['saves_fuses'].sum():,} of them saving "
            "fuses. Any other device that one trips stays open for its switching time. MAIFI counts each reclosing "
            "sequence once."
        )
    else:
        yield "MAIFI leaves out temporary faults. It counts permanent ones after which supply is back within 5 minutes."
    if (found := faults.compress((faults["kind"] == PERMANENT) & (faults["rate_per_year"] > 0)))["finding_h"].any():
        mean_h = np.average(found["finding_h"], weights=found["rate_per_year"])
        yield (
            f"Finding a fault takes {number(mean_h)} h on average. That is added to its repair, and to the time of "
            "each switch that is not remote."
        )
    if rates[PLANNED]:
        yield (
            f"Planned work ({number(rates[PLANNED])} a year) is switched beforehand, comes at any load, and counts "
            "only in the planned indices."
        )
    if rates[COMMON_MODE]:
        names = listing(mode.name for mode in case.common_modes)
        yield f"Common modes come on top of their elements' own rates: {names}."
    if has_table(case.net, "common_modes"):
        whole = {mode.name for mode in case.common_modes if len(mode.members) > 1}
        if lone := sorted(set(columns.given_texts(case.net, "common_modes", "name")) - whole):
            yield f"These common modes have fewer than two elements that can fail; check their rows: {listing(lone)}."
    if len(contracts := case.grid.injections.compress(case.grid.injections["interruptible"] > 0)):
        free = np.count_nonzero(contracts["contract_per_kwh"] == 0)
        yield (
            f"Contracts let part of {counted(len(contracts), 'load')} be curtailed against a limit, which counts "
            "only in contracted_mwh and contracted_cost." + f" No price is given for {free:,} of them." * bool(free)
        )
    yield from _storm_notes(case)
    yield from _switch_notes(case)


def _storm_notes(case: Case) -> Iterator[str]:
    weather = case.weather
    lines = np.count_nonzero(case.faults["exposed"] & (case.faults["kind"] == PERMANENT))
    if len(weather) > 1 and not lines:
        yield "The storms have no effect, as no line is exposed."
    elif len(weather) > 1:
        yield (
            f"Storms last {100 * (1 - weather['share'][0]):.2g} % of the time. The rates of "
            f"{counted(lines, 'exposed line')} are taken as those of fair weather, so over the year they fail "
            f"{weather['share'] @ weather['failure_factor']:.3g} times as often."
        )


def _switch_notes(case: Case) -> Iterator[str]:
    net = case.net

    def note(rows: Bools, words: str) -> Iterator[str]:
        if rows.any():
            yield f"{words}: switch {listing(np.sort(net.switch.index[rows]))}."

    for name in "reclosing", "fuse_saving":
        idle = (columns.given_numbers(net, "switch", name) == 1) & ~columns.recloses(net)
        yield from note(idle, f"{name} has no effect on a switch that does not both clear faults and reclose")
    slow = columns.is_remote(net) & (columns.switching_times(net) >= _SLOW_FOR_REMOTE_H)
    yield from note(
        slow, f"A given switching_time_h stands, even if the switch is remote and it is {_SLOW_FOR_REMOTE_H} h or more"
    )
