"""Sunlight, and the threshold-efficiency model of PV. Irradiance is in W/m² on the modules' plane.

References: Alkuhayli (2012), section 2.1; Kahrobaee (2014), eq. 4.4.
"""

from collections.abc import Sequence

import numpy as np

from resupply.common.arguments import number, numbers, spread, steps_per_day, whole
from resupply.common.arrays import Floats
from resupply.common.errors import refuse
from resupply.resources.curve import DAYS_IN_MONTH, Curve, Series, convert
from resupply.resources.sampling import weather_stream

STANDARD_W_M2 = 1000.0


def irradiance(
    insolation_kwh_m2: float | Sequence[float],
    *,
    variation: float = 0.1,
    years: int = 20,
    step_h: float = 1.0,
    site: str = "",
    seed: int = 1,
) -> Curve:
    """Make synthetic sunlight from the mean daily insolation.

    A day is a parabola from 06:00 to 18:00. Each step takes the parabola's mean over that step, times a random factor.

    Args:
        insolation_kwh_m2: The energy of a mean day, in kWh/m²: one number, or twelve from January on.
        variation: The standard deviation of the random factor, which is normal with a mean of 1. The sources give no
            value, so the default is ours.
        years: How many years of 365 days to make.
        step_h: The length of a step, in hours.
        site: Any name. Sites with different names have independent weather.
        seed: One seed and one site give one weather.

    Returns:
        A `Curve` of the irradiance, in W/m².

    Example:
        >>> sun = resources.irradiance(5.5, years=1, site="north")

    Reference:
        A. Alkuhayli, MSc thesis, Missouri University of Science and Technology, 2012, chapters 2 and 3.
    """
    refuse(
        [
            *numbers("insolation_kwh_m2", insolation_kwh_m2, counts=(1, 12), least=0, most=24),
            *number("variation", variation, least=0, most=0.5),
            *whole("years", years),
        ]
    )
    days_wh_m2 = 1000 * np.repeat(spread(insolation_kwh_m2, 12), DAYS_IN_MONTH)
    clear = np.tile(np.outer(days_wh_m2, _shares_of_day(step_h) / step_h).ravel(), years)
    # Cut off on both sides alike, so that no step is negative and the mean stays as given.
    deviations = np.clip(variation * weather_stream(seed, "sun", site).standard_normal(len(clear)), -1, 1)
    return Curve(clear * (1 + deviations), step_h)


def pv_power(irradiance_w_m2: Series, *, threshold_w_m2: float = 200.0) -> Series:
    """Turn sunlight into the output of a PV plant, which reaches its rating at 1,000 W/m² and never passes it.

    Args:
        irradiance_w_m2: The light on the modules' plane, in W/m², as a `Curve` or an array. A sensor's negative
            readings at night count as darkness.
        threshold_w_m2: Below this irradiance, in W/m², the efficiency falls in step with the light. The default is
            Alkuhayli's.

    Returns:
        The output as a share of the rating: a `Curve` for a curve, and otherwise an array.

    Example:
        >>> resources.pv_power(resources.Curve([100, 500, 1200])).values.tolist()
        [0.05, 0.5, 1.0]

    Reference:
        A. Alkuhayli, MSc thesis, Missouri University of Science and Technology, 2012, chapters 2 and 3.
    """
    refuse(number("threshold_w_m2", threshold_w_m2, above=0, most=STANDARD_W_M2))

    def output(light: Floats) -> Floats:
        return np.clip(light / STANDARD_W_M2, 0, 1) * np.clip(light / threshold_w_m2, 0, 1)

    return convert(irradiance_w_m2, output, "irradiance_w_m2")


def _shares_of_day(step_h: float) -> Floats:
    """The share of a day's insolation that falls in each step: differences of the parabola's integral."""
    from_noon = np.clip((np.linspace(0, 24, steps_per_day(step_h) + 1) - 12) / 6, -1, 1)
    return np.diff(0.75 * (from_noon - from_noon**3 / 3))
