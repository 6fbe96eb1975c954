"""One outage of an assessed network, worked out again in full for `explain` and `replay`."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from resupply.common.arguments import choice
from resupply.common.arrays import Records, stacked
from resupply.common.errors import InputError, listing, place, refuse, suggest
from resupply.common.interrupts import safe_interrupts
from resupply.grid.case import Case
from resupply.grid.faults import COMMON_MODE, KINDS, PLANNED, TEMPORARY
from resupply.grid.inputs.labels import label_of
from resupply.grid.inputs.schema import FAULT_TABLES
from resupply.grid.model import LOAD, NONE, TABLE_IDS
from resupply.outage.backup.dispatch import Interval
from resupply.outage.loading import HeldLoad, Loading
from resupply.outage.luck import all_work
from resupply.outage.sequence import OutageSequence, run_outage
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.timeline import intervals_of
from resupply.reliability.enumeration.moving import clock_of
from resupply.reliability.model import Model
from resupply.reliability.outages import Outage

Named = tuple[str, int | str] | tuple[str, int | str, str]
"""A fault by its element, its index or name, and perhaps its kind."""


@dataclass(frozen=True, eq=False)
class Trace:
    model: Model
    faults: Records
    """The rows of the case's faults, in the order of the sequence's."""
    state: int
    subnetwork: Subnetwork
    sequence: OutageSequence
    intervals: list[Interval]
    start_h: float | None
    """On the curves, if the load moves."""

    @property
    def restored(self) -> Interval:
        """The interval of the last stage in which the most load is served, as units start late and storage empties.

        If the load moves, it is one of those with the most load. With two faults, it comes before the first repair.
        """
        until_h = min((one.fault.end_h for one in self.sequence.faults if one.fault.expected_h), default=np.inf)
        from_h = max(stage.time_h for stage in self.sequence.stages if stage.time_h < until_h)
        last = [interval for interval in self.intervals if from_h <= interval.period.start_h < until_h]
        last = [interval for interval in last if interval.stage.setting.key == last[-1].stage.setting.key]
        return max(last, key=lambda one: (one.load_mw.sum(), round(float(one.served @ one.load_mw), 9)))

    def elements_of(self, fault: Records) -> Records:
        """The rows of the elements that one of the faults takes out."""
        if fault["kind"] == COMMON_MODE:
            return self.model.case.common_modes[fault["row"]].members
        return np.array([fault])


@safe_interrupts()
def trace(model: Model, first: Named, second: Named | None, state: int | None) -> Trace:
    """The sequence of a fault in which every device works. With `follow_load`, it starts at the state's first step."""
    faults = _find_faults(model.case, first, second)
    outages = [Outage.of(model.case, fault) for fault in faults]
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
        lags_h = 0.0, outages[0].expected_h / 2
        timed = [outage.fault_in(subnetwork.topology, lag_h) for outage, lag_h in zip(outages, lags_h, strict=False)]
        (sequence,) = run_outage(timed, loading, np.array([case]), all_work)
        intervals = intervals_of(loading, sequence, case)
        if intervals[-1].start_h == sequence.end_h > 0:  # The repair falls on the start of a step.
            intervals.pop()
        return Trace(model, faults, chosen, subnetwork, sequence, intervals, start_h)

    blocks = model.subnetworks.blocks.of_node[[node for outage in outages for node in outage.nodes]].tolist()
    return model.subnetworks.around(blocks, overlap=second is not None, curtailment=True).work_out(follow)


def _find_faults(case: Case, first: Named, second: Named | None) -> Records:
    found = _find_fault(case, *first)
    if second is None:
        return found
    if not isinstance(second, tuple | list) or len(second) not in (2, 3):
        raise InputError(f'second is {second!r}; give an element and its index, such as ("line", 4).')
    found = stacked([found, _find_fault(case, *second)])
    if found["kind"][0] == TEMPORARY or found["kind"][1] == PLANNED:
        raise InputError("A temporary fault cannot come first in a pair, nor planned work second; swap the two.")
    return found


def _find_fault(case: Case, element: str, index: int | str, kind: str = "permanent") -> Records:
    """A table of one row."""
    refuse(choice("kind", kind, KINDS))
    tables = [*FAULT_TABLES, *["common_modes"] * bool(case.common_modes)]
    if element not in tables:
        raise InputError(f"element is {element!r}, which has no faults; {suggest(element, tables)}")
    is_mode = element == "common_modes"
    modes = pd.DataFrame(
        {"name": [mode.name for mode in case.common_modes]}, [mode.label for mode in case.common_modes]
    )
    frame = modes if is_mode else case.net[element]
    index = label_of(element, frame, index)
    faults = case.faults
    found = faults.compress(
        (faults["table"] == TABLE_IDS.get(element, NONE)) & (faults["row"] == frame.index.get_loc(index))
    )
    if not len(found):
        reason = "only a slack gen in service has faults" if element == "gen" else "it is out of service"
        raise InputError(f"{place(element, index)} cannot fail, as {reason}; choose another.")
    own = found if is_mode else found.compress(found["kind"] == KINDS.index(kind))
    if not len(own):
        kinds = listing(KINDS[number] for number in found["kind"])
        raise InputError(
            f'{place(element, index)} has no rate of the kind "{kind}"; give it one, or choose from {kinds}.'
        )
    if np.isnan(own["repair_h"][0]):
        raise InputError(f"{place(element, index)}: repair_time_h is blank; give hours above 0 to see its outage.")
    return own


def _find_state(model: Model, state: int | None) -> int:
    factors = model.states.factors
    injections = model.case.grid.injections
    if state is None:
        loads = injections[injections["kind"] == LOAD]
        return int(np.argmax(factors @ np.bincount(loads["p_curve"], loads["p_mw"], factors.shape[1])))
    if isinstance(state, bool) or not isinstance(state, int | np.integer) or not 0 <= state < len(factors):
        raise InputError(f"state is {state!r}; give a row of load_states, from 0 to {len(factors) - 1}.")
    return int(state)
