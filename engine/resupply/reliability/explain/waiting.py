"""Why load is still off when an outage ends: what an engineer would have to change to bring it back sooner."""

import numpy as np

from resupply.grid.faults import TEMPORARY
from resupply.grid.inputs.columns import Texts
from resupply.outage.clearance import faulted_by
from resupply.outage.switching import live_nodes
from resupply.reliability.explain.tracing import Trace


def obstacles(trace: Trace) -> Texts:
    """For each injection, what in the layout would keep it off until the end, if no limit does."""
    topology = trace.subnetwork.topology
    last = trace.intervals[-1]
    active = trace.sequence.active_at(last.start_h)
    at_best = topology.switching(last.closed, faulted_by(active), topology.ready_h < np.inf)
    live = live_nodes(topology.grid, at_best.tied)
    reasons = {
        "nobody switches for a temporary fault": all(one.fault.kind == TEMPORARY for one in active),
        "no switch parts the load from the fault": at_best.zone[topology.node_of],
        "no tie leads around the faulted zone": ~live[topology.node_of],
        "the ties lack a phase": ~topology.fed(at_best.tied, topology.sources, live),
    }
    found = np.select(list(reasons.values()), list(reasons), "switching takes longer than the repair")
    return found.astype(object)
