"""The indices of IEEE 1366 and their tables, from each load's figures."""

import numpy as np
import pandas as pd

from resupply.common.arrays import Floats, Ints
from resupply.common.hours import HOURS_PER_YEAR
from resupply.grid.case import Case
from resupply.grid.convert.feeders import NO_FEEDER
from resupply.grid.inputs.asymmetric import ORIGIN, is_folded
from resupply.grid.inputs.columns import given_texts, numbers, rows_of
from resupply.grid.model import LOAD
from resupply.outage.interruptions import COST, ENERGY_MWH, HOURS, INTERRUPTIONS, MOMENTARY
from resupply.reliability.naming import limit_table
from resupply.reliability.totals import Blame

LOAD_POINT_INDICES = {"lpif": INTERRUPTIONS, "lpid_h": HOURS, "lpmf": MOMENTARY, "lpens_mwh": ENERGY_MWH, "lpic": COST}
ADDITIVE_INDICES = {"saifi": INTERRUPTIONS, "saidi_h": HOURS, "maifi": MOMENTARY, "eens_mwh": ENERGY_MWH, "eic": COST}
PLANNED_INDICES = {"planned_saifi": INTERRUPTIONS, "planned_saidi_h": HOURS, "planned_eens_mwh": ENERGY_MWH}
CONTRACTED = ("contracted_mwh", "contracted_cost")
SHED_ENERGY = ("eens_rating_mwh", "eens_voltage_mwh")


def per_customer(
    sums: Floats, customers: Floats | float, names: dict[str, int] = ADDITIVE_INDICES
) -> dict[str, Floats]:
    """The indices that add up, from `sums[..., figure]` over customers."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return {name: sums[..., figure] / (customers if figure < ENERGY_MWH else 1.0) for name, figure in names.items()}


def indices(sums: Floats, customers: Floats | float) -> dict[str, Floats]:
    """All the indices of a system or of feeders. CAIDI is 0 where nobody is ever interrupted."""
    found = per_customer(sums, customers)
    saifi = found.pop("saifi")
    saidi_h = found.pop("saidi_h")
    caidi_h = saidi_h / np.where(saifi == 0, 1.0, saifi)
    return {"saifi": saifi, "saidi_h": saidi_h, "caidi_h": caidi_h, "asai": 1 - saidi_h / HOURS_PER_YEAR, **found}


def further_indices(saidi_h: Floats, by_power: Floats, mean_mw: Floats | float) -> dict[str, Floats]:
    """ASUI, and the indices that are weighted by mean load, from `by_power[..., figure]` summed over that."""
    weighted = per_customer(by_power, mean_mw, {"asifi": INTERRUPTIONS, "asidi_h": HOURS})
    return {"asui": saidi_h / HOURS_PER_YEAR, **{name: np.nan_to_num(values) for name, values in weighted.items()}}


def mean_outage_h(figures: Floats) -> Floats:
    """From `figures[load, figure]`; 0 for a load that is never interrupted."""
    return figures[:, HOURS] / np.where(figures[:, INTERRUPTIONS] == 0, 1.0, figures[:, INTERRUPTIONS])


class LoadPoints:
    """The loads of a case, and the tables by load point and by feeder."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.injections: Ints = np.flatnonzero(case.grid.injections["kind"] == LOAD)
        self.loads = case.grid.injections[self.injections]
        self.customers = float(self.loads["customers"].sum())
        self.feeders, self.feeder_of = np.unique(case.grid.nodes["feeder"][self.loads["node"]], return_inverse=True)
        self.feeder_customers = np.bincount(self.feeder_of, self.loads["customers"]).astype(float)
        self._signed_mw = self.loads["p_mw"] * case.curves.values.mean(axis=0)[self.loads["p_curve"]]
        self.mean_mw = np.maximum(self._signed_mw, 0.0)

    def by_feeder(self, figures: Floats) -> Floats:
        """`figures[load, figure]` summed over each feeder's customers."""
        weighted = figures.copy()
        weighted[:, :ENERGY_MWH] *= self.loads["customers"][:, None]
        return np.column_stack([np.bincount(self.feeder_of, column, len(self.feeders)) for column in weighted.T])

    def further_indices(self, figures: Floats, saidi_h: Floats) -> dict[str, Floats]:
        """Of each feeder, from `figures[load, figure]` and the feeders' SAIDI."""
        by_power = np.zeros((len(self.feeders), figures.shape[1]))
        np.add.at(by_power, self.feeder_of, figures * self.mean_mw[:, None])
        return further_indices(saidi_h, by_power, np.bincount(self.feeder_of, self.mean_mw).astype(float))

    def table(self, columns: dict[str, Floats]) -> pd.DataFrame:
        """A row for each of the net's loads. One that is out of service or has no supply gets no figures."""
        net = self.case.net
        rows = self.loads["row"]

        def spread(values: np.ndarray, blank: float = np.nan) -> np.ndarray:
            full = np.full(len(net.load), blank)
            full[rows] = values
            return full

        described = {
            "name": given_texts(net, "load", "name"),
            "bus": net.load["bus"].to_numpy(dtype=np.int64),
            "feeder": spread(self.feeders[self.feeder_of], NO_FEEDER),
            "customers": numbers(net, "load", "customers"),
        }
        if (is_asymmetric := is_folded(net, "load")).any():
            described["element"] = np.where(is_asymmetric, "asymmetric_load", "load").astype(object)
            described["element_index"] = np.where(
                is_asymmetric, numbers(net, "load", ORIGIN, 0), net.load.index
            ).astype(int)
        figures = {name: spread(values) for name, values in {"p_mw": self._signed_mw, **columns}.items()}
        return pd.DataFrame(described | figures, index=net.load.index.rename("load"))

    def feeder_table(self, columns: dict[str, Floats]) -> pd.DataFrame:
        """A row for each feeder, by the index of its head. Loads on a busbar come under -1."""
        names = np.append(given_texts(self.case.net, "line", "name"), "no feeder")
        described = {"name": names[rows_of(self.case.net, "line", self.feeders)], "customers": self.feeder_customers}
        return pd.DataFrame(described | columns, index=pd.Index(self.feeders, name="feeder"))


def limit_costs(case: Case, blame: Blame) -> pd.DataFrame:
    """The limits ranked by the energy that they cost."""
    limits = np.array(list(blame.energy_mwh), dtype=np.int64)
    energy_mwh = np.array(list(blame.energy_mwh.values()))
    table = limit_table(case, limits).assign(eens_mwh=energy_mwh)
    if table.duplicated(keys := ["element", "element_index", "name", "limit"]).any():
        table = table.groupby(keys, as_index=False).sum()
    return table.sort_values(["eens_mwh", *keys[:2]], ascending=[False, True, True], ignore_index=True)
