"""What a study assumed, added, relaxed and left out, in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import listing, place
from resupply.grid.case import Case
from resupply.grid.checks.default_notes import default_notes
from resupply.grid.checks.flow_notes import flow_notes
from resupply.grid.checks.phases import phase_notes
from resupply.grid.convert.feeders import unsectionalised
from resupply.grid.inputs.calibration_marks import WITH_SHEDDING, WITHOUT_FLOW, notes_starting
from resupply.grid.inputs.columns import in_service
from resupply.grid.inputs.opendss_marks import opendss_doubts
from resupply.grid.inputs.wording import counted
from resupply.grid.model import LOAD
from resupply.grid.three_phase import is_unbalanced
from resupply.outage.options import Options
from resupply.outage.switching import live_nodes
from resupply.reliability.naming import element_table, limit_words
from resupply.reliability.outage_notes import outage_notes
from resupply.reliability.totals import Blame
from resupply.report.numbers import number
from resupply.report.text import Doubt

LIMIT_UNITS = {"loading": "%", "min_vm_pu": "pu", "max_vm_pu": "pu", "max_p_mw": "MW"}


def assumptions_of(
    case: Case, options: Options, relaxed: pd.DataFrame, blame: Blame, share_beyond_table: float
) -> Iterator[str]:
    """The sentences that enumeration and simulation share."""
    net = case.net
    yield from opendss_doubts(net)
    yield from net.get("resupply_notes") or ()
    yield from _unlike_the_calibration(net, options, blame)
    yield from default_notes(net, power_flow=options.power_flow, run_control=options.run_control)
    yield from case.blank_notes
    yield from case.device_notes
    if len(whole := unsectionalised(net)):
        yield (
            f"{counted(len(whole), 'feeder')} cannot be sectionalised, so a fault anywhere on one leaves all of it off "
            f"until the repair. Feeder heads: line {listing(whole, most=len(whole))}."
        )
    left_out = in_service(net, "load")
    left_out[case.grid.injections["row"][case.grid.injections["kind"] == LOAD]] = False
    if left_out.any():
        yield (
            f"No supply in the normal state, and so left out of the indices: {counted(left_out.sum(), 'load')}, "
            f"load {listing(np.sort(net.load.index[left_out]))}."
        )
    units = case.grid.injections[np.isfinite(case.grid.injections["start_h"])]
    if len(units) and len(apart := units[~live_nodes(case.grid, case.grid.edges["closed"].copy())[units["node"]]]):
        named = (place(*row) for row in element_table(case, apart).itertuples(index=False))
        yield (
            f"An island closes no switch, so these units behind an open one supply nobody else: {listing(named)}. "
            "To use a standby generator, close its switch and give it p_mw 0 and an island_mw."
        )
    if not options.power_flow:
        yield "No load flow was run: every tie carries all that it reaches, and no rating or voltage limits anything."
    else:
        yield from phase_notes(net) if is_unbalanced(case.grid) else ()
        yield from flow_notes(net, by_phases=is_unbalanced(case.grid))
        yield from _shift_notes(case)
    yield from _relaxation_notes(relaxed, blame)
    if blame.beyond_cure:
        broken = sorted(limit_words(case, limit) for limit in sorted(blame.beyond_cure)[:8])
        more = f" and {len(blame.beyond_cure) - 8} more" if len(blame.beyond_cure) > 8 else ""
        yield f"In some outages, neither shedding nor nearby curtailment removes {'; '.join(broken)}{more}."
    if blame.cut_short:
        yield (
            "In some outages, the search for a restoration stopped at the bound on its work. The plans "
            "that it chose keep every limit, but better ones may exist."
        )
    yield (
        f"{100 * share_beyond_table:.0f} % of the interruption cost lies beyond the damage table's last point, where "
        "its last slope is carried on."
    )
    yield from outage_notes(case)


def _unlike_the_calibration(net: pandapowerNet, options: Options, blame: Blame) -> Iterator[Doubt]:
    if blame.energy_mwh and notes_starting(net, WITHOUT_FLOW):
        yield Doubt(
            "The model was calibrated without the load flow, but limits shed load here, so it no longer matches the "
            "record: calibrate it with the load flow."
        )
    if not options.power_flow and notes_starting(net, WITH_SHEDDING):
        yield Doubt("The model was calibrated with the load flow, and does not match the record without it.")


def _shift_notes(case: Case) -> Iterator[str]:
    if len(ties := case.grid.edges[case.grid.edges["out_of_phase"]]):
        yield (
            f"There is a phase shift across switch {listing(np.sort(case.net.switch.index[ties['row']]))}, by the "
            "shift_degree and va_degree on the way. Live load is moved over such a tie with a break, which counts as a "
            "momentary interruption. The break on going back after the repair is planned, and does not count."
        )


def _relaxation_notes(relaxed: pd.DataFrame, blame: Blame) -> Iterator[str]:
    if relaxed.empty:
        return
    for (limit, element), rows in relaxed.groupby(["limit", "element"]):
        furthest = rows["relaxed_to"].min() if limit == "min_vm_pu" else rows["relaxed_to"].max()
        yield (
            f"The healthy network already breaks the {limit} limit of {element} {listing(rows['element_index'])}. "
            f"It is relaxed to the healthy value in those load states, at most to {furthest:.4g} {LIMIT_UNITS[limit]}."
        )
    yield f"{number(blame.relaxed_mwh)} MWh a year are shed against relaxed limits."
    if blame.relaxed_mwh > 0:
        yield (
            "A relaxed limit has no room, so it can block restorations on any feeder of its substation. "
            "If you would accept more during an outage, give that as the limit."
        )
