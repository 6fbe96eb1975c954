"""Where the candidates stand: which parts of the network each can change, and which others are near it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import count

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Ints
from resupply.grid.blocks import Blocks
from resupply.grid.case import read_case
from resupply.grid.convert.graph import switch_edges
from resupply.grid.convert.normal_state import joined
from resupply.grid.inputs.columns import rows_of
from resupply.grid.model import LOAD, NONE, TABLE_IDS
from resupply.planning.investment.actions import Action, Candidate, applied
from resupply.planning.investment.nearness import Nearness
from resupply.planning.investment.workshop import Change
from resupply.reliability.enumeration.refitting import ABSENT
from resupply.reliability.model import Model


class Layout:
    """The parts are the smallest blocks of the network as it is. With `order=2` it is all one part."""

    def __init__(self, model: Model, candidates: Sequence[Candidate]) -> None:
        case = model.case
        self.given = case.net
        self.options = model.options
        self.blocks = Blocks(case.grid, least_nodes=1)
        self._is_one = model.options.order == 2
        nodes = case.grid.nodes
        is_bus = nodes["table"] == TABLE_IDS["bus"]
        part_of_node = self.blocks.of_node * (not self._is_one)
        self.part_of_bus = np.zeros(len(case.net.bus), dtype=np.int64)
        self.part_of_bus[nodes["row"][is_bus]] = part_of_node[is_bus]
        faults = case.faults
        keys = zip(faults["table"].tolist(), faults["row"].tolist(), strict=True)
        self.part_of_fault = dict(zip(keys, part_of_node[faults["b"]].tolist(), strict=True))
        self.parts = tuple(np.unique(part_of_node).tolist())
        loads = case.grid.injections["node"][case.grid.injections["kind"] == LOAD]
        self._leads_to_load = self.blocks.above(set(self.blocks.of_node[loads].tolist()))
        self.reach = cache(self._reach)
        self.sources_of = cache(self._sources_of)

        settings = [one for one in candidates if one.is_setting]
        added = [action for one in settings for action in one.actions if action.kind == "add_switch"]
        self.net = applied(case.net, added)
        """With every switch that a candidate adds."""
        self.changes = _switch_changes(self.net, len(case.net.switch), candidates)
        """For each candidate, none unless it is a setting."""

    def parts_of(self, candidate: Candidate) -> frozenset[int]:
        """Those in which it stands. A part with no load behind it matters only through the one above."""
        buses = [bus for action in candidate.actions for bus in action.buses]
        parts = set(self.part_of_bus[rows_of(self.given, "bus", np.array(buses))].tolist())
        if self._is_one:
            return frozenset(parts)
        if any(action.values.keys() & {"fuse_saving", "reclosing"} for action in candidate.actions):
            parts = self.blocks.below(parts)
        for part in list(parts):
            while part not in self._leads_to_load and self.blocks.parent[part] != NONE:
                part = int(self.blocks.parent[part])
                parts.add(part)
        return frozenset(parts)

    def roots_of(self, parts: Iterable[int]) -> frozenset[int]:
        return frozenset(parts if self._is_one else self.blocks.roots(parts))

    def _reach(self, home: int, interrupted: frozenset[int]) -> frozenset[int]:
        """The parts that a part's faults interrupt, and those that join them."""
        if self._is_one:
            return frozenset({home})
        ways = [self.blocks.above([part]) for part in {home, *interrupted}]
        common = set.intersection(*ways)
        junction = common - set(self.blocks.parent[list(common)].tolist())
        return frozenset(set.union(*ways) - common | junction)

    def _sources_of(self, home: int) -> frozenset[int]:
        """The roots from which a part's outages can be supplied."""
        return self.roots_of({home} if self._is_one else self.blocks.involved([home]))

    def nearness(self, candidates: Sequence[Candidate]) -> Nearness:
        case = read_case(self.net, power_flow=False, add_missing_devices=False)
        edges = case.grid.edges
        nodes = case.grid.nodes
        is_head = edges["protective"] & (nodes["feeder"][edges["a"]] != nodes["feeder"][edges["b"]])
        is_switch = edges["is_switch"] & (edges["table"] == TABLE_IDS["switch"])
        inside = edges["closed"] & ~(is_head & is_switch & (edges["row"] < len(self.given.switch)))
        edge_of = dict(zip(edges["row"][is_switch].tolist(), np.flatnonzero(is_switch).tolist(), strict=True))
        own_edges = [{edge_of[row] for row, _, _ in changes if row in edge_of} for changes in self.changes]
        cuts = {number: edge for number, own in enumerate(own_edges) if len(own) == 1 and inside[edge := min(own)]}

        area = joined(len(nodes), edges["a"][inside], edges["b"][inside])
        inside[list(cuts.values())] = False
        piece = joined(len(nodes), edges["a"][inside], edges["b"][inside])
        area_of_bus: Ints = np.zeros(len(self.net.bus), dtype=np.int64)
        is_bus = nodes["table"] == TABLE_IDS["bus"]
        area_of_bus[nodes["row"][is_bus]] = area[is_bus]
        by_label = dict(zip(self.net.bus.index.tolist(), area_of_bus.tolist(), strict=True))
        areas = [{by_label[bus] for action in one.actions for bus in action.buses} for one in candidates]
        for own, one in zip(areas, candidates, strict=True):
            if self.options.power_flow and any(action.is_electrical for action in one.actions):
                own.add(NONE)  # All that eases a limit may be a rival.
        is_tie = [
            any(action.kind == "add_tie" for action in one.actions) or not edges["closed"][list(own)].all()
            for one, own in zip(candidates, own_edges, strict=True)
        ]
        pieces = {number: (int(piece[edges["a"][edge]]), int(piece[edges["b"][edge]])) for number, edge in cuts.items()}
        return Nearness(areas, pieces, set(np.flatnonzero(is_tie).tolist()))


def _switch_changes(net: pandapowerNet, first_added: int, candidates: Sequence[Candidate]) -> list[tuple[Change, ...]]:
    """What each candidate that is a setting does to the edges. All places of one measure are converted at once."""
    before = switch_edges(net)
    row_of = {label: row for row, label in enumerate(net.switch.index.tolist())}
    sets: dict[str, list[Action]] = defaultdict(list)
    for candidate in candidates:
        sets[candidate.name] += [
            action for action in candidate.actions if action.kind == "set" and candidate.is_setting
        ]
    after = {name: switch_edges(applied(net, actions)) for name, actions in sets.items() if actions}

    new_rows = count(first_added)
    changes = []
    for candidate in candidates:
        own: list[Change] = []
        for action in candidate.actions if candidate.is_setting else ():
            row = next(new_rows) if action.kind == "add_switch" else row_of[action.element_index]
            was, edge = (
                (ABSENT, before[row]) if action.kind == "add_switch" else (before[row], after[candidate.name][row])
            )
            own += [(row, field, edge[field].item()) for field in ABSENT if edge[field] != was[field]]
        changes.append(tuple(own))
    return changes
