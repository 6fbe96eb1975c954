"""The map as a plot, for setting two states of a network side by side and for print."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from pandapower import pandapowerNet

from resupply.common.arrays import Floats
from resupply.report.map.geography import Geography
from resupply.report.map.network_view import network_view

_ON_THE_SCALE = 0.97  # One far worse load point would turn all the others pale.
_MOST_VECTORS = 2000  # With more load points, the drawing is an image inside the plot, which keeps the page small.


def draw_map(
    axes: Axes, net: pandapowerNet, load_points: pd.DataFrame, scale_h: Floats, marks: Sequence[Sequence[int]]
) -> None:
    """The load points by outage time, over the range of `scale_h`. Each mark lies amid buses, nearest the first."""
    view = network_view(net, load_points)
    loads = [load for load in view.loads if load.lpid_h is not None]
    is_large = len(loads) > _MOST_VECTORS
    for routes, style in (view.lines, "solid"), (view.open_lines, "dashed"):
        axes.add_collection(
            LineCollection(routes, colors="#98a5b3", linewidths=0.8, linestyles=style, rasterized=is_large)
        )
    x, y = np.array([load.place for load in loads]).T
    top_h = np.nanquantile(scale_h, _ON_THE_SCALE, method="higher")
    dots = axes.scatter(
        x,
        y,
        c=np.array([load.lpid_h for load in loads], dtype=float),
        s=float(np.clip(3000 / len(loads), 3, 45)),
        cmap="YlOrRd",
        vmin=np.nanmin(scale_h),
        vmax=top_h,
        edgecolors="#4a2a1a80",
        linewidths=0.3,
        zorder=3,
        rasterized=is_large,
    )
    beyond = "max" if np.nanmax(scale_h) > top_h else "neither"
    axes.figure.colorbar(dots, ax=axes, label="Outage time (h/year)", shrink=0.8, extend=beyond)
    if marks:
        geography = Geography(net)
        places = [np.mean([geography.bus(bus) for bus in (buses[0], *buses)], axis=0) for buses in marks]
        x, y = np.array(places).T
        axes.scatter(x, y, marker="D", s=38, color="#1f6fb2", edgecolors="white", zorder=4, label="Measure")
        axes.legend(loc="lower left")
    axes.set_aspect("equal" if view.has_geodata else "auto", adjustable="datalim")
    axes.invert_yaxis()
    axes.set_axis_off()
