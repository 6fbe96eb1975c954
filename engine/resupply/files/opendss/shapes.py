"""Load shapes as one table of curves. OpenDSS lets each have its own step and length, and repeats it."""

import numpy as np
import pandas as pd

from resupply.common.arrays import Floats
from resupply.files.opendss.drawing import Drawing, Element

_MOST_STEPS = 4 * 8784


class Shapes:
    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._shapes = {shape["name"]: shape for shape in drawing.circuit["loadshape"] if shape["mult"]}
        self._used: dict[str, tuple[Floats, float]] = {}

    def curve_of(self, element: Element) -> str | None:
        """The name of the curve of its yearly shape, or else of its daily one."""
        if (shape := self._shapes.get(element["yearly"] or element["daily"])) is None:
            return None
        if shape["qmult"]:
            self._drawing.simplify("Reactive power follows mult, and not qmult, of", f"loadshape.{shape['name']}")
        name = shape["name"]
        per_kw = 1.0
        if shape["useactual"]:  # Its values are kW, so the curve depends on the element's own.
            kw = element.get("kw") or element.get("pmpp") or 1.0
            name = name if kw == shape["pmax"] else f"{name} per {kw:g} kW"
            per_kw = 1 / kw
        if name not in self._used:
            values, step_h = _in_even_steps(shape)
            self._used[name] = values * per_kw, step_h
        return name

    def table(self) -> tuple[pd.DataFrame, float] | None:
        """The curves over the longest shape's time, and their step: the shortest that does not make too many."""
        if not self._used:
            return None
        span_h = max(len(values) * step_h for values, step_h in self._used.values())
        steps_h = sorted(step_h for _, step_h in self._used.values())
        step_h = next((own for own in steps_h if span_h / own <= _MOST_STEPS), steps_h[-1])
        edges_h: Floats = step_h * np.arange(round(span_h / step_h) + 1, dtype=float)
        return pd.DataFrame({name: _means(*curve, edges_h) for name, curve in self._used.items()}), step_h


def _in_even_steps(shape: Element) -> tuple[Floats, float]:
    values = np.array(shape["mult"], dtype=float)
    if shape["interval"] > 0 or not shape["hour"]:
        return values, shape["interval"] or 1.0
    return np.interp(np.arange(1, max(shape["hour"][-1], 1) + 0.5), shape["hour"], values), 1.0


def _means(values: Floats, step_h: float, edges_h: Floats) -> Floats:
    if np.isclose(edges_h[1], step_h):
        return np.resize(values, len(edges_h) - 1)
    sums = np.append(0.0, values.cumsum())
    rounds, steps = np.divmod(edges_h / step_h, len(values))
    return np.diff(rounds * sums[-1] + np.interp(steps, np.arange(len(sums)), sums)) * step_h / edges_h[1]
