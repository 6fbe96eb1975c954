"""How far to believe the record of one feeder, or of any other group, against that of all of them.

A few faults say little: a feeder with none is not perfect, and one with three is not three times as bad as one with
one. Credibility theory weighs each group's own ratio of recorded to modelled against the common one. The weight comes
from how much more the groups differ than chance would make them, so there is nothing to tune.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, gammaln, softmax

from resupply.common.arrays import Floats, Ints

_SPREADS = np.linspace(0.02, 2.0, 100)
"""The coefficients of variation that the groups' true rates may have, all equally likely beforehand. Weighing them all
left the rates of 4 to 20 feeders up to 3 % nearer the truth than one estimate by moments did."""

_BY_CHANCE = 0.01
"""Ratios that scatter less than chance allows this often count as alike. Believing them added 1 to 3 % to the error."""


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


def credible_ratios(recorded: Floats, modelled: Floats, group: Ints, groups: int) -> Credible:
    """Bühlmann and Straub's estimate, from an amount for each event, such as its customers, and the model's."""
    known = modelled > 0
    recorded = recorded[known]
    modelled = modelled[known]
    group = group[known]
    events = np.bincount(group, minlength=groups)
    seen = np.count_nonzero(events)
    if not 2 <= seen < len(group):
        return _alike(groups)
    expected = np.bincount(group, modelled, groups)
    ratio = quotient(np.bincount(group, recorded, groups), expected)
    residuals = (recorded - ratio[group] * modelled) / quotient(expected, events)[group]
    variance_within = (residuals**2).sum() / (len(group) - seen)
    scatter = (events * (ratio - np.average(ratio, weights=events)) ** 2).sum()
    if scatter <= chdtri(seen - 1, _BY_CHANCE) * variance_within + 1e-12:
        return _alike(groups)
    variance_between = (scatter - (seen - 1) * variance_within) / (len(group) - (events**2).sum() / len(group))
    credibility = quotient(events, events + variance_within / variance_between)
    return Credible(credibility * ratio / np.average(ratio, weights=credibility) + 1 - credibility, credibility)


def quotient(above: Floats | Ints, below: Floats | Ints) -> Floats:
    """`above / below`, and 0 where there is nothing to divide by."""
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)


def _alike(groups: int) -> Credible:
    return Credible(np.ones(groups), np.zeros(groups))
