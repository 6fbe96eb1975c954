"""How far to believe the record of one feeder, or of any other group, against that of all of them.

A few faults say little: a feeder with none is not perfect, and one with three is not three times as bad as one with
one. Credibility theory weighs each group's own ratio of recorded to modelled against the common one. The weight comes
from how much more the groups differ than chance would make them, so there is nothing to tune.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtri, gammaln, softmax

from resupply.common.arrays import Floats, Ints

_SPREADS = np.linspace(0.02, 2.0, 100)
"""The coefficients of variation that the groups' true rates may have, all equally likely beforehand. Weighing them all
left the rates of 4 to 20 feeders up to 3 % nearer the truth than one estimate by moments did."""

_BY_CHANCE = 0.01
"""Ratios that scatter less than chance allows this often count as alike. Believing all added 1 to 3 % to the error."""

_LEAST_FREEDOM = 10
"""Fewer events may happen to be all alike, and would then make any difference between groups look certain."""


class Credible(NamedTuple):
    factor: Floats
    """For each group, relative to the common level."""
    credibility: Floats
    """The weight of its own record, from 0 to 1."""


def credible_counts(recorded: Ints, modelled: Floats) -> Credible:
    """The mean of the gamma-Poisson posterior, from each group's events and the model's, at any level."""
    recorded = recorded * (modelled > 0)
    if np.count_nonzero(modelled) < 2 or not recorded.any():
        return _alike(len(modelled))
    expected = modelled * recorded.sum() / modelled.sum()
    # The gamma prior is worth so many events. Given that, a count is negative binomial.
    strength = _SPREADS[:, None] ** -2
    log_likelihood = gammaln(strength + recorded) - gammaln(strength) + strength * np.log(strength)
    log_likelihood -= (strength + recorded) * np.log(strength + expected)
    credibility = softmax(log_likelihood.sum(axis=1)) @ (expected / (expected + strength))
    return Credible(credibility * quotient(recorded, expected) + 1 - credibility, credibility)


def credible_ratios(recorded: Floats, modelled: Floats, group: Ints, groups: int, rest: Floats | float = 0) -> Credible:
    """The factor in `recorded = rest + factor × modelled`, from an amount for each event, such as its customers.

    This is Bühlmann and Straub's estimate. It is taken on the logarithms, as chance acts in proportion.
    """
    events = np.bincount(group, minlength=groups)
    total = np.bincount(group, recorded, groups)
    explained = np.bincount(group, recorded - rest, groups)
    ratio = quotient(explained, np.bincount(group, modelled, groups))
    seen = ratio > 0
    freedom = events[seen].sum() - seen.sum()
    if seen.sum() < 2 or freedom < _LEAST_FREEDOM:
        return _alike(groups)
    residuals = quotient(recorded - rest - ratio[group] * modelled, quotient(total, events)[group])
    variance_within = (residuals[seen[group]] ** 2).sum() / freedom
    # The less of the total that the factor acts on, the less the events say about it.
    weight = seen * events * quotient(explained, total) ** 2
    logarithm = np.log(ratio, out=np.zeros(groups), where=seen)
    scatter = (weight * (logarithm - np.average(logarithm, weights=weight)) ** 2).sum()
    if scatter / (seen.sum() - 1) <= fdtri(seen.sum() - 1, freedom, 1 - _BY_CHANCE) * variance_within + 1e-12:
        return _alike(groups)
    surplus = scatter - (seen.sum() - 1) * variance_within
    variance_between = surplus / (weight.sum() - (weight**2).sum() / weight.sum())
    credibility = quotient(weight, weight + variance_within / variance_between)
    return Credible(np.exp(credibility * (logarithm - np.average(logarithm, weights=credibility))), credibility)


def quotient(above: Floats | Ints, below: Floats | Ints) -> Floats:
    """`above / below`, and 0 where there is nothing to divide by."""
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)


def _alike(groups: int) -> Credible:
    return Credible(np.ones(groups), np.zeros(groups))
