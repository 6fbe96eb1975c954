"""power-grid-model's batch solver, on a pandapower net of lines, two-winding transformers and constant-power loads."""

from copy import deepcopy

import numpy as np
import pandapower as pp
from pandapower.pypower import idx_brch
from power_grid_model import LoadGenType, PowerGridModel, initialize_array

METHODS = ("iterative_current", "newton_raphson")
TOLERANCE_PU = 1e-8
STIFF_SOURCE_VA = 1e20


class GridModel:
    """The net as a model. Generators are negative loads, and branches take pandapower's own parameters."""

    def __init__(self, net: pp.pandapowerNet) -> None:
        self._net = net
        self._next_id = 0
        node = self._rows("node", len(net.bus), u_rated=1e3 * net.bus.vn_kv)
        self._branches = self._rows("generic_branch", len(net.line) + len(net.trafo), **self._branch_columns())
        self._loads = self._rows(
            "sym_load",
            len(net.load) + len(net.sgen),
            node=self._nodes(net.load.bus, net.sgen.bus),
            status=1,
            type=LoadGenType.const_power,
            p_specified=0.0,
            q_specified=0.0,
        )
        source = self._rows(
            "source",
            len(net.ext_grid),
            node=self._nodes(net.ext_grid.bus),
            status=1,
            u_ref=net.ext_grid.vm_pu,
            sk=STIFF_SOURCE_VA,
        )
        tables = {"node": node, "generic_branch": self._branches, "sym_load": self._loads, "source": source}
        self._model = PowerGridModel(tables, system_frequency=net.f_hz)

    def switching(self, state: pp.pandapowerNet) -> np.ndarray:
        """The update that gives the branches the ends that they have closed in this state of the same net."""
        update = initialize_array("update", "generic_branch", len(self._branches))
        update["id"] = self._branches["id"]
        opened = set(
            state.switch.loc[~state.switch.closed, ["et", "element", "bus"]].itertuples(index=False, name=None)
        )
        for side, columns in {"from_status": ("from_bus", "hv_bus"), "to_status": ("to_bus", "lv_bus")}.items():
            update[side] = [
                in_service and (table[0], index, bus) not in opened
                for table, column in zip(("line", "trafo"), columns, strict=True)
                for index, in_service, bus in state[table][["in_service", column]].itertuples()
            ]
        return update

    def loading(self, mva: np.ndarray) -> np.ndarray:
        """The batch that draws this complex power, as [state, load], with the generators after the loads."""
        update = initialize_array("update", "sym_load", mva.shape)
        update["p_specified"], update["q_specified"] = 1e6 * mva.real, 1e6 * mva.imag
        return update

    def solve(self, switching: np.ndarray, loading: np.ndarray, method: str) -> np.ndarray:
        """Voltages in pu as [state, bus], 0 where dead. The topology is built once for all the load states."""
        self._model.update(update_data={"generic_branch": switching})
        output = self._model.calculate_power_flow(
            update_data={"sym_load": loading},
            calculation_method=method,
            error_tolerance=TOLERANCE_PU,
            max_iterations=100,
            output_component_types={"node": ["u_pu"]},
            threading=-1,
        )
        return output["node"]["u_pu"]

    def _rows(self, component: str, count: int, **columns: object) -> np.ndarray:
        rows = initialize_array("input", component, count)
        rows["id"] = self._next_id + np.arange(count)
        self._next_id += count
        for name, values in columns.items():
            rows[name] = values
        return rows

    def _nodes(self, *buses: object) -> np.ndarray:
        return self._net.bus.index.get_indexer(np.concatenate(buses))

    def _branch_columns(self) -> dict[str, object]:
        net = self._net
        closed = deepcopy(net)
        closed.switch = net.switch.assign(closed=True)
        pp.runpp(closed, numba=False)
        branch = closed._ppc["branch"].real
        to_node = self._nodes(net.line.to_bus, net.trafo.lv_bus)
        base_ohm = net.bus.vn_kv.to_numpy()[to_node] ** 2 / net.sn_mva
        return {
            "from_node": self._nodes(net.line.from_bus, net.trafo.hv_bus),
            "to_node": to_node,
            "from_status": 1,
            "to_status": 1,
            "r1": branch[:, idx_brch.BR_R] * base_ohm,
            "x1": branch[:, idx_brch.BR_X] * base_ohm,
            "g1": branch[:, idx_brch.BR_G] / base_ohm,
            "b1": branch[:, idx_brch.BR_B] / base_ohm,
            "k": branch[:, idx_brch.TAP],
            "theta": np.radians(branch[:, idx_brch.SHIFT]),
        }
