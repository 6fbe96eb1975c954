"""The single-diode model of a PV module, fitted to its data sheet by pvlib.

References: Al-Sefri and Al-Shaalan (2019), section 3. The fit is Batzelis's explicit one of De Soto's model, as
pvlib's iterative fit fails on ordinary data sheets.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from resupply.common.arguments import instance, number, numbers
from resupply.common.arrays import Floats
from resupply.common.errors import InputError, refuse
from resupply.report.result import Plot, Result
from resupply.resources.curve import Curve
from resupply.resources.pv import STANDARD_W_M2

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STANDARD_C = 25.0
_CONDITIONS = ["irradiance_w_m2", "cell_temperature_c"]


@dataclass(frozen=True, kw_only=True)
class PvModule:
    """A PV module, by its data sheet at 1,000 W/m² and 25 °C. It needs the extra `resupply[pv]`.

    Attributes:
        v_mp_v: The voltage at the maximum power point, in V.
        i_mp_a: The current there, in A.
        v_oc_v: The open-circuit voltage, in V.
        i_sc_a: The short-circuit current, in A.
        i_sc_percent_per_k: How that current changes with temperature, in % per K.
        v_oc_percent_per_k: How that voltage changes, in % per K. It is negative.
        noct_c: The cells' temperature at 800 W/m² in air of 20 °C, in °C.

    Reference:
        A. Al-Sefri and A. Al-Shaalan, World Journal of Engineering and Technology 7, 2019, section 3.
    """

    v_mp_v: float
    i_mp_a: float
    v_oc_v: float
    i_sc_a: float
    i_sc_percent_per_k: float
    v_oc_percent_per_k: float
    noct_c: float = 45.0
    """The cells' temperature at 800 W/m² in air of 20 °C."""

    def __post_init__(self) -> None:
        positive = ("v_mp_v", "i_mp_a", "v_oc_v", "i_sc_a")
        refuse(
            [
                *(problem for name in positive for problem in number(name, getattr(self, name), above=0)),
                *number("i_sc_percent_per_k", self.i_sc_percent_per_k, least=-1, most=1),
                *number("v_oc_percent_per_k", self.v_oc_percent_per_k, least=-1, most=-0.05),
                *number("noct_c", self.noct_c, least=20, most=100),
            ]
        )
        if self.v_mp_v >= self.v_oc_v or self.i_mp_a >= self.i_sc_a:
            raise InputError(
                "The maximum power point lies outside the curve; give v_mp_v < v_oc_v and i_mp_a < i_sc_a."
            )

    def max_power_w(self, irradiance_w_m2: Any, cell_temperature_c: Any = STANDARD_C) -> Floats:
        """Work out the module's power at its maximum power point.

        Args:
            irradiance_w_m2: The light on the module, in W/m²: a number or an array.
            cell_temperature_c: The cells' temperature, in °C: a number or an array.

        Returns:
            The power in W, as a number or an array.
        """
        refuse(
            [
                *numbers("irradiance_w_m2", np.ravel(irradiance_w_m2)),
                *numbers("cell_temperature_c", np.ravel(cell_temperature_c), least=-90, most=150),
            ]
        )
        light, heat = np.broadcast_arrays(np.asarray(irradiance_w_m2, float), np.asarray(cell_temperature_c, float))
        power_w = np.zeros(light.shape)
        if (lit := light > 1e-3).any():
            circuit = self._circuit(light[lit], heat[lit])
            power_w[lit] = _pvlib().pvsystem.max_power_point(*circuit, method="newton")["p_mp"]
        return power_w[()]

    def power(self, irradiance_w_m2: Curve, air_temperature_c: Curve | float = 20.0) -> Curve:
        """Turn weather into the output of a plant of these modules. The sun warms the cells as `noct_c` says.

        Args:
            irradiance_w_m2: The light on the modules, in W/m².
            air_temperature_c: The air's temperature, in °C: a number, or a curve with the same steps.

        Returns:
            A `Curve` of the output as a share of the rating, never above 1.
        """
        light = irradiance_w_m2
        air_c = air_temperature_c
        refuse(
            [
                *instance("irradiance_w_m2", light, Curve),
                *(() if isinstance(air_c, Curve) else number("air_temperature_c", air_c)),
            ]
        )
        if isinstance(air_c, Curve) and (air_c.step_h, air_c.length_h) != (light.step_h, light.length_h):
            raise InputError(f"The irradiance is {light} and the temperature {air_c}; give them the same steps.")
        cell_c = (air_c.values if isinstance(air_c, Curve) else air_c) + (self.noct_c - 20) / 800 * light.values
        rating_w = self.v_mp_v * self.i_mp_a
        return Curve(np.minimum(self.max_power_w(light.values, cell_c) / rating_w, 1), light.step_h)

    def characteristics(
        self,
        *,
        irradiances_w_m2: Sequence[float] = (200, 400, 600, 800, 1000),
        cell_temperatures_c: Sequence[float] = (0, 25, 50, 75),
    ) -> "Characteristics":
        """Work out the module's I-V and P-V curves.

        Args:
            irradiances_w_m2: A curve is made for each of these, in W/m², at 25 °C.
            cell_temperatures_c: A curve is made for each of these, in °C, at 1,000 W/m².

        Returns:
            A result with the `curves`, and their short-circuit, open-circuit and maximum power `points`.
        """
        refuse(
            [
                *numbers("irradiances_w_m2", irradiances_w_m2, least=1),
                *numbers("cell_temperatures_c", cell_temperatures_c, least=-90, most=150),
            ]
        )
        conditions = {(float(light), STANDARD_C) for light in np.ravel(irradiances_w_m2)}
        conditions |= {(STANDARD_W_M2, float(heat)) for heat in (*np.ravel(cell_temperatures_c), STANDARD_C)}
        points = pd.DataFrame(sorted(conditions), columns=_CONDITIONS)
        solved = _pvlib().pvsystem.singlediode(*self._circuit(*points.to_numpy().T))
        for name in ("i_sc_a", "v_oc_v", "i_mp_a", "v_mp_v", "p_mp_w"):
            points[name] = np.asarray(solved[name[:-2]])
        curves = points.loc[points.index.repeat(101), _CONDITIONS].reset_index(drop=True)
        curves["voltage_v"] = np.outer(points.v_oc_v, np.linspace(0, 1, 101)).ravel()
        circuit = self._circuit(*curves[_CONDITIONS].to_numpy().T)
        curves["current_a"] = np.maximum(_pvlib().pvsystem.i_from_v(curves.voltage_v.to_numpy(), *circuit), 0)
        curves["power_w"] = curves.voltage_v * curves.current_a
        return Characteristics(points, curves)

    def _circuit(self, irradiance_w_m2: Floats, cell_temperature_c: Floats) -> tuple[Floats, ...]:
        """The five parameters of the equivalent circuit in these conditions."""
        pvlib = _pvlib()
        with np.errstate(all="ignore"):
            fit = pvlib.ivtools.sdm.fit_desoto_batzelis(
                self.v_mp_v,
                self.i_mp_a,
                self.v_oc_v,
                self.i_sc_a,
                alpha_sc=self.i_sc_percent_per_k / 100 * self.i_sc_a,
                beta_voc=self.v_oc_percent_per_k / 100 * self.v_oc_v,
            )
        if not (fit["R_s"] >= 0 and fit["R_sh_ref"] > 0):
            raise InputError("No single-diode circuit fits this data sheet; check its figures, or use pv_power.")
        return pvlib.pvsystem.calcparams_desoto(irradiance_w_m2, cell_temperature_c, **fit)


@dataclass(frozen=True, eq=False, repr=False)
class Characteristics(Result):
    """A module's I-V and P-V `curves`, and their short-circuit, open-circuit and maximum power `points`."""

    title: ClassVar[str] = "PV module characteristics"
    points: pd.DataFrame
    curves: pd.DataFrame
    assumptions: tuple[str, ...] = ("The module is a single-diode circuit, fitted to its data sheet.",)

    def summary(self) -> str:
        standard = self.points.set_index(_CONDITIONS).loc[STANDARD_W_M2, STANDARD_C]
        return f"At 1,000 W/m² and 25 °C the module gives {standard.p_mp_w:.1f} W at {standard.v_mp_v:.1f} V."

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"points": self.points, "curves": self.curves}

    def _plots(self) -> dict[str, Plot]:
        return {
            f"{quantity}_by_{condition}": partial(self._draw, quantity=quantity, condition=condition)
            for condition in ("irradiance", "temperature")
            for quantity in ("current", "power")
        }

    def _draw(self, axes: "Axes", quantity: str, condition: str) -> None:
        if condition == "irradiance":
            shown = self.curves[self.curves.cell_temperature_c == STANDARD_C]
            held = "25 °C"
        else:
            shown = self.curves[self.curves.irradiance_w_m2 == STANDARD_W_M2]
            held = "1,000 W/m²"
        column, unit = ("current_a", "A") if quantity == "current" else ("power_w", "W")
        for (light, heat), curve in shown.groupby(_CONDITIONS):
            label = f"{light:,g} W/m²" if condition == "irradiance" else f"{heat:g} °C"
            axes.plot(curve.voltage_v, curve[column], label=label)
        axes.set(
            title=f"{quantity.capitalize()} by {condition}, at {held}",
            xlabel="Voltage (V)",
            ylabel=f"{quantity.capitalize()} ({unit})",
        )
        axes.legend()


def _pvlib() -> Any:
    try:
        import pvlib
    except ImportError as error:
        raise InputError('The single-diode model needs pvlib; run: pip install "resupply[pv]"') from error
    return pvlib
