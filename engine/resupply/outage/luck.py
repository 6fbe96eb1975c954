"""Whether a device works when it is called on: both ways for enumeration, and one way for simulation."""

from collections.abc import Callable

Luck = Callable[[float, float], tuple[float, float]]
"""From the probability of a branch and the device's chance to fail, to the weights of its failing and its working.

A branch with a weight of 0 is not followed.
"""

_NEGLIGIBLE = 1e-10  # A failure of devices that is less likely than this, given the fault, is not followed.


def every_outcome(probability: float, failure_probability: float) -> tuple[float, float]:
    fails = probability * failure_probability
    return (fails, probability - fails) if fails > _NEGLIGIBLE else (0.0, probability)


def all_work(probability: float, failure_probability: float) -> tuple[float, float]:
    return 0.0, probability


class Drawn:
    """The outcomes that one uniform number from 0 to 1 picks.

    Lay the sequences of `every_outcome` end to end, each as long as its probability: it picks the one that it lies in.
    """

    def __init__(self, luck: float) -> None:
        self.luck = luck

    def __call__(self, probability: float, failure_probability: float) -> tuple[float, float]:
        if self.luck < failure_probability:
            self.luck /= failure_probability
            return probability, 0.0
        self.luck = (self.luck - failure_probability) / (1 - failure_probability)
        return 0.0, probability
