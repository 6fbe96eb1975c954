"""One outage of an assessed network, worked out again in full for `explain` and `replay`."""

from dataclasses import dataclass, replace

import numpy as np

from resupply.common.errors import InputError, listing, place, suggest
from resupply.common.interrupts import safe_interrupts
from resupply.grid.case import FAULT_TABLES
from resupply.grid.inputs.columns import given_texts
from resupply.grid.model import LOAD, TABLE_IDS
from resupply.outage.backup.dispatch import Interval
from resupply.outage.loading import HeldLoad, Loading
from resupply.outage.luck import all_work
from resupply.outage.sequence import OutageSequence, run_outage
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.timeline import intervals_of
from resupply.reliability.enumeration.moving import clock_of
from resupply.reliability.outages import Model, fault_in


@dataclass(frozen=True, eq=False)
class Trace:
    model: Model
    element: str
    index: int
    state: int
    subnetwork: Subnetwork
    sequence: OutageSequence
    intervals: list[Interval]
    start_h: float | None
    """On the curves, if the load moves."""

    @property
    def restored(self) -> Interval:
        """The interval of the last stage in which the most load is served, as units start late and storage empties.

        If the load moves, it is one of those with the most load.
        """
        last = [interval for interval in self.intervals if interval.period.start_h >= self.sequence.stages[-1].time_h]
        last = [interval for interval in last if interval.stage.setting.key == last[-1].stage.setting.key]
        return max(last, key=lambda one: (one.load_mw.sum(), round(float(one.served @ one.load_mw), 9)))

    @property
    def name(self) -> str:
        net = self.model.case.net
        return given_texts(net, self.element, "name")[net[self.element].index.get_loc(self.index)]


@safe_interrupts()
def trace(model: Model, element: str, index: int, state: int | None) -> Trace:
    """The sequence of a fault in which every device works. With `follow_load`, it starts at the state's first step."""
    fault = _find_fault(model, element, index)
    chosen = _find_state(model, state)
    clock = clock_of(model)

    def follow(subnetwork: Subnetwork) -> Trace:
        loading: Loading = HeldLoad(subnetwork)
        case = chosen
        start_h = None
        if clock is not None:
            start_h = float(np.argmax(clock.state_of_step == chosen) * clock.meter.step_h)
            loading = replace(clock.loading(subnetwork, np.array([start_h])), every_step=True)
            case = 0
        (sequence,) = run_outage([fault_in(subnetwork.topology, fault)], loading, np.array([case]), all_work)
        intervals = intervals_of(loading, sequence, case)
        if intervals[-1].start_h == sequence.end_h:  # The repair falls on the start of a step.
            intervals.pop()
        return Trace(model, element, int(index), chosen, subnetwork, sequence, intervals, start_h)

    blocks = model.subnetworks.blocks.of_node[[fault["a"], fault["b"]]].tolist()
    return model.subnetworks.around(blocks, curtailment=True).work_out(follow)


def _find_fault(model: Model, element: str, index: int) -> np.ndarray:
    net = model.case.net
    faults = model.case.faults
    if element not in FAULT_TABLES:
        raise InputError(f"element is {element!r}, which has no faults; {suggest(element, FAULT_TABLES)}")
    labels = net[element].index
    if isinstance(index, bool) or not isinstance(index, int | np.integer) or index not in labels:
        remedy = f"choose from {listing(np.sort(labels))}" if len(labels) else "the table is empty"
        raise InputError(f"There is no {element} {index!r}; {remedy}.")
    found = faults[(faults["table"] == TABLE_IDS[element]) & (faults["row"] == labels.get_loc(index))]
    if not len(found):
        reason = "only a slack gen in service has faults" if element == "gen" else "it is out of service"
        raise InputError(f"{place(element, index)} cannot fail, as {reason}; choose another.")
    if np.isnan(found[0]["repair_h"]):
        raise InputError(f"{place(element, index)}: repair_time_h is blank; give hours above 0 to see its outage.")
    return found[0]


def _find_state(model: Model, state: int | None) -> int:
    factors = model.states.factors
    injections = model.case.grid.injections
    if state is None:
        loads = injections[injections["kind"] == LOAD]
        return int(np.argmax(factors @ np.bincount(loads["p_curve"], loads["p_mw"], factors.shape[1])))
    if isinstance(state, bool) or not isinstance(state, int | np.integer) or not 0 <= state < len(factors):
        raise InputError(f"state is {state!r}; give a row of load_states, from 0 to {len(factors) - 1}.")
    return int(state)
