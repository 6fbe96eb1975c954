"""Plots in the report's style. Nothing here touches pyplot or the caller's settings."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context, style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import AutoLocator, FuncFormatter, LogFormatter, NullFormatter, ScalarFormatter

from resupply.report.contents import Plot

_INK = "#1c2733"
_MUTED = "#5b6875"
_RULE = "#e3e8ed"
_COLOURS = [
    "#1f6fb2",
    "#e08a1e",
    "#2a9474",
    "#c8433b",
    "#7a5cb0",
    "#56aed6",
    "#8a6a4b",
    "#d072a6",
    "#6b7785",
    "#a3a832",
]
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#b8c2cc",
    "axes.formatter.limits": (-6, 12),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": _MUTED,
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlepad": 12,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "font.size": 9.5,
    "grid.color": _RULE,
    "legend.edgecolor": "none",
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "svg.fonttype": "none",
    "text.color": _INK,
    # A name with two dollar signs is not a formula.
    "text.parse_math": False,
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
}


class _NotebookFigure(Figure):
    """Shows in a notebook even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def figure(plot: Plot) -> Figure:
    """The plot as a figure of its own."""
    with _styled():
        drawn = _draw(plot)
        # Ticks are made at the first drawing, and take the style that holds then.
        drawn.draw_without_rendering()
    return drawn


def inline_svg(name: str, plot: Plot) -> str:
    """The plot as an element of a page. The name keeps its ids apart from those of other plots."""
    text = io.StringIO()
    with _styled(), rc_context({"svg.hashsalt": name}):
        _draw(plot).savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    element = text.getvalue()[text.getvalue().index("<svg") :]
    # matplotlib's one style rule would apply to the whole page, and its groups have the same ids in every plot.
    return re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"', "", element, flags=re.DOTALL)


@contextmanager
def _styled() -> Iterator[None]:
    with style.context(_STYLE, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # The browser has its own fonts.
        yield


def _draw(plot: Plot) -> Figure:
    drawn = _NotebookFigure(figsize=(6.6, 4.1), layout="constrained")
    plot(drawn.add_subplot())
    for axes in drawn.axes:
        axes.set_title(axes.get_title("left"), wrap=True)
        for axis in (axes.xaxis, axes.yaxis):
            _plain_ticks(axis)
    return drawn


def _plain_ticks(axis: Any) -> None:
    """Separate thousands, and write the powers of ten on a logarithmic axis without formulas."""
    formatter = axis.get_major_formatter()
    low, high = sorted(axis.get_view_interval())
    is_logarithmic = isinstance(formatter, LogFormatter)
    if is_logarithmic or (isinstance(formatter, ScalarFormatter) and high - low >= 10 and max(-low, high) >= 10_000):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:z,.10g}"))
        if axis.axis_name == "x" and isinstance(axis.get_major_locator(), AutoLocator):
            axis.get_major_locator().set_params(nbins=5)  # Such labels are long, and would touch.
    if is_logarithmic:
        axis.set_minor_formatter(NullFormatter() if high > 10 * low else axis.get_major_formatter())
