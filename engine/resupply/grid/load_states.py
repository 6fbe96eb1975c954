"""Load states: a few groups of time steps that stand for all the curves.

A state holds each curve's mean over its steps, which keeps every load's energy and what occurs together. All that a
mean loses is the spread within its group, and that matters only where the group straddles a limit. The limits are not
known here, so the groups are chosen for limits anywhere, and the more so the nearer they lie to the peak: there a
small error is a large share of the load shed. That is k-means under the Bregman divergence of an exponential
(Banerjee, Merugu, Dhillon and Ghosh, "Clustering with Bregman divergences", JMLR 6, 2005).
"""

import heapq
from dataclasses import dataclass

import numpy as np
from pandapower import pandapowerNet
from scipy import sparse

from resupply.common.arrays import Floats, Ints
from resupply.grid.convert.feeders import feeder_of_buses
from resupply.grid.inputs.columns import bus_rows, powers_mw
from resupply.grid.inputs.curves import Curves

_STEEPNESS = 3.0
_MOST_DEMANDS = 24
_MOST_ROUNDS = 20
_MOST_STATES_TO_REFINE = 100
_DECIMALS = 9  # Sums differ in their last bits with the order of rows, which must not move a step to another state.
_DRAWS = {"load": 1.0, "storage": 1.0, "sgen": -1.0, "gen": -1.0}


@dataclass(frozen=True, eq=False)
class LoadStates:
    """`weights` are shares of the time; `factors[state, curve]` multiplies the power of whatever follows that curve."""

    weights: Floats
    factors: Floats
    state_of_step: Ints


def reduce_curves(net: pandapowerNet, curves: Curves, count: int, *, state_of_step: Ints | None = None) -> LoadStates:
    """At most `count` states, or the states of a grouping already chosen for another variant of the net."""
    if state_of_step is None:
        state_of_step = _group_steps(net, curves, count)
    steps = np.bincount(state_of_step)
    return LoadStates(steps / len(state_of_step), _means(curves.values, state_of_step), state_of_step)


def total_load_mw(net: pandapowerNet, curves: Curves) -> Floats:
    """The sum of the loads in each step."""
    return curves.values @ np.bincount(curves.p["load"], powers_mw(net, "load"), len(curves.names))


def _group_steps(net: pandapowerNet, curves: Curves, count: int) -> Ints:
    """With no more steps than `count`, each is a state. Otherwise the states rise with the load, up to its peak."""
    steps = len(curves.values)
    if steps <= count:
        return np.arange(steps)
    groups = np.zeros(steps, dtype=np.int64)
    if count == 1:
        return groups
    load_mw = total_load_mw(net, curves)
    load: Floats = np.round(load_mw / float(np.abs(load_mw).max() or 1.0), _DECIMALS)
    below_peak = (curves.values != curves.values[np.argmax(load)]).any(axis=1)
    if not below_peak.any():
        return groups
    levels, shares = _demands(net, curves)
    groups[below_peak] = _refined(levels[below_peak], shares, _split(levels[below_peak], shares, count - 1))
    groups[~below_peak] = groups.max() + 1
    mean_load = np.round(_means(load[:, None], groups)[:, 0], _DECIMALS)
    return np.argsort(np.argsort(mean_load, kind="stable"))[groups]


def _demands(net: pandapowerNet, curves: Curves) -> tuple[Floats, Floats]:
    """The demands that a limit may hang on, as [step, demand] from 0 at the mean up to `_STEEPNESS` at the peak.

    Also how much each counts.
    """
    mixes, weights = _mixes(net, curves)
    demands = curves.values @ mixes.T
    demands -= demands.mean(axis=0)
    rise = demands.max(axis=0)
    varies = rise > 10.0**-_DECIMALS
    return _STEEPNESS * np.round(demands[:, varies] / rise[varies], 6), weights[varies]


def _mixes(net: pandapowerNet, curves: Curves) -> tuple[Floats, Floats]:
    """The mixes of curves, as [mix, curve], that make up the demand of the network, of each feeder and of each curve.

    Each comes without and with generation, as generators in a dead area trip while those on a helping feeder stay.
    """
    feeder = np.unique(feeder_of_buses(net), return_inverse=True)[1]
    drawn = {table: np.zeros((feeder.max() + 1, len(curves.names))) for table in _DRAWS}
    for table, sign in _DRAWS.items():
        place = feeder[bus_rows(net, table)], curves.p[table]
        np.add.at(drawn[table], place, sign * powers_mw(net, table))
    gross = drawn["load"]
    remaining = np.sum(list(drawn.values()), axis=0)
    families = (
        (0.2, gross.sum(axis=0, keepdims=True)),
        (0.1, remaining.sum(axis=0, keepdims=True)),
        (0.4, gross),
        (0.2, remaining),
        (0.1, np.diag(remaining.sum(axis=0))),
    )
    swing = np.ptp(curves.values, axis=0)
    mixes = []
    weights = []
    for share, family in families:
        varying = family * (swing > 0)
        size = np.abs(varying) @ swing
        mixes.append(varying[size > 0] / np.abs(varying[size > 0]).sum(axis=1, keepdims=True))
        weights.append(share * size[size > 0] / size.sum())
    distinct, same = np.unique(np.round(np.concatenate(mixes), _DECIMALS) + 0.0, axis=0, return_inverse=True)
    weight = np.bincount(same.ravel(), np.concatenate(weights)).astype(float).round(_DECIMALS)
    largest = np.argsort(-weight, kind="stable")[:_MOST_DEMANDS]
    return distinct[largest], weight[largest]


def _split(levels: Floats, shares: Floats, count: int) -> Ints:
    """Groups made by cutting in two, again and again, the group that gains the most from it."""
    groups = np.zeros(len(levels), dtype=np.int64)
    cuts = [_best_cut(levels, shares, np.arange(len(levels)))]
    for new in range(1, count):
        loss, _, lower, upper = heapq.heappop(cuts)
        if loss >= 0:
            break
        groups[upper] = new
        for part in lower, upper:
            heapq.heappush(cuts, _best_cut(levels, shares, part))
    return groups


def _best_cut(levels: Floats, shares: Floats, steps: Ints) -> tuple[float, int, Ints, Ints]:
    """The change in divergence from the best cut across a group's main axis, a tie-break, and the two parts."""
    own = levels[steps]
    if not np.ptp(own, axis=0).any():
        return 0.0, steps[0], steps, steps[:0]
    mean = own.mean(axis=0)
    spread = (own - mean) * np.sqrt(shares * np.exp(mean))
    axis = np.linalg.eigh(spread.T @ spread)[1][:, -1]
    order = np.argsort(spread @ (axis * np.sign(axis[np.argmax(np.abs(axis))])), kind="stable")
    sums = np.cumsum(own[order], axis=0)
    below = np.unique(np.linspace(1, len(steps) - 1, 200).astype(np.int64))
    above = len(steps) - below
    kept = below * (np.exp(sums[below - 1] / below[:, None]) @ shares)
    kept += above * (np.exp((sums[-1] - sums[below - 1]) / above[:, None]) @ shares)
    cut = below[np.argmax(kept)]
    return len(steps) * np.exp(mean) @ shares - kept.max(), steps[0], steps[order[:cut]], steps[order[cut:]]


def _refined(levels: Floats, shares: Floats, groups: Ints) -> Ints:
    """Lloyd's iteration: each step moves to the group at whose mean the exponential has the highest tangent."""
    for _ in range(_MOST_ROUNDS if groups.max() < _MOST_STATES_TO_REFINE else 0):
        means = _means(levels, groups)
        slopes = shares * np.exp(means)
        nearest = np.argmax(levels @ slopes.T + (slopes * (1 - means)).sum(axis=1), axis=1)
        if np.array_equal(nearest, groups) or not np.bincount(nearest, minlength=len(means)).all():
            break
        groups = nearest
    return groups


def _means(values: Floats, groups: Ints) -> Floats:
    """The mean of each column of `values[step, column]` in each group."""
    members = sparse.csc_matrix((np.ones(len(groups)), groups, np.arange(len(groups) + 1)))
    return members @ values / np.bincount(groups)[:, None]
