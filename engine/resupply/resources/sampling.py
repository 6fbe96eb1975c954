"""Random series with spells: normal scores that persist, turned into values of another distribution."""

import math
import zlib

import numpy as np
from scipy.signal import lfilter
from scipy.special import log_ndtr

from resupply.common.arrays import Floats
from resupply.common.streams import stream


def weather_stream(seed: int, quantity: str, site: str) -> np.random.Generator:
    """The random numbers behind one quantity at one site, so that all units there meet the same weather."""
    return stream(seed, zlib.crc32(quantity.encode()), zlib.crc32(str(site).encode()))


def normal_scores(random: np.random.Generator, shape: tuple[int, ...], correlation_steps: float) -> Floats:
    """Standard normal numbers whose correlation along the first axis falls to 1/e in so many steps."""
    scores = random.standard_normal(shape)
    if correlation_steps == 0:
        return scores
    kept = math.exp(-1 / correlation_steps)
    scores[1:] *= math.sqrt(1 - kept**2)
    return lfilter([1.0], [1.0, -kept], scores, axis=0)


def weibull_values(scores: Floats, shape: float, scale: float) -> Floats:
    """The values of a Weibull distribution at the same quantiles as the normal scores."""
    return scale * (-log_ndtr(-scores)) ** (1 / shape)
