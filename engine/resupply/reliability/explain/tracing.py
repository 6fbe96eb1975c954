"""One outage of an assessed network, worked out again in full for `explain` and `replay`."""

from dataclasses import dataclass

import numpy as np

from resupply.common.errors import InputError, listing, place, suggest
from resupply.common.interrupts import safe_interrupts
from resupply.grid.case import FAULT_TABLES
from resupply.grid.inputs.columns import given_texts
from resupply.grid.model import LOAD, TABLE_IDS
from resupply.outage.backup.dispatch import Interval, intervals_of
from resupply.outage.sequence import OutageSequence, outage_sequences
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.reliability.outages import Model, faulted_nodes


@dataclass(frozen=True, eq=False)
class Trace:
    model: Model
    element: str
    index: int
    state: int
    subnetwork: Subnetwork
    sequence: OutageSequence
    intervals: list[Interval]

    @property
    def restored(self) -> Interval:
        """The interval of the last stage in which the most load is served, as units start late and storage empties."""
        last = [interval for interval in self.intervals if interval.stage is self.sequence.stages[-1]]
        return max(last, key=lambda interval: round(interval.served @ self.subnetwork.load_mw[self.state], 9))

    @property
    def name(self) -> str:
        net = self.model.case.net
        return given_texts(net, self.element, "name")[net[self.element].index.get_loc(self.index)]


@safe_interrupts()
def trace(model: Model, element: str, index: int, state: int | None) -> Trace:
    """The course of a fault in which every device works."""
    fault = _find_fault(model, element, index)
    chosen = _find_state(model, state)

    def follow(subnetwork: Subnetwork) -> Trace:
        (sequence,) = outage_sequences(
            subnetwork, faulted_nodes(subnetwork, fault), float(fault["repair_h"]), np.array([chosen]), sure=True
        )
        return Trace(
            model, element, int(index), chosen, subnetwork, sequence, intervals_of(subnetwork, sequence, chosen)
        )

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
