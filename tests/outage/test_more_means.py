"""More means never give a worse result: EENS may rise by at most 0.1 %.

`python -m tests.outage.test_more_means FIRST LAST` tries 25 changes on each of the seeded networks in that range.
"""

import sys
from copy import deepcopy

import numpy as np
import pytest

import resupply as rs
from tests.judges.feeders import REMOTE_H
from tests.judges.more_means import CHANGES, base_network, eens_mwh, rises

MOST_RISE = 1e-3

# The seed of a network, and the changes to it that raised EENS under some version of the search.
ONCE_ROSE = {9: [18], 14: [3, 18], 32: [15], 45: [3], 78: [15], 108: [10]}


@pytest.mark.parametrize("seed", ONCE_ROSE)
def test_changes_that_once_raised_eens(seed):
    assert max(rises(seed, ONCE_ROSE[seed]).values()) <= MOST_RISE


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_changes_of_every_kind(seed):
    found = rises(seed, range(3 * len(CHANGES)))
    assert max(found.values()) <= MOST_RISE
    assert min(found.values()) < -0.005, "some change must help"


def faster(net, switch):
    net = deepcopy(net)
    net.switch.loc[switch, "switching_time_h"] = REMOTE_H
    return net


def manual(net):
    return net.switch.index[net.switch.switching_time_h > REMOTE_H]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 4])
def test_every_switch_made_faster(seed):
    net = base_network(seed)
    assert max(eens_mwh(faster(net, switch), seed) for switch in manual(net)) <= (1 + MOST_RISE) * eens_mwh(net, seed)


def oberrhein_with_remote_ties():
    net = rs.load_network("pandapower:mv_oberrhein")
    net.bus["min_vm_pu"] = 0.95
    net = rs.assess(net, power_flow=False).network
    net.switch["switching_time_h"] = np.where(~net.switch.closed | (net.switch.type == "CB"), REMOTE_H, 1.0)
    return net


def test_an_early_pick_up_does_not_block_a_better_one():
    net = oberrhein_with_remote_ties()
    before, after = (rs.assess(one).system.eens_mwh for one in (net, faster(net, 313)))
    assert after <= (1 + MOST_RISE) * before


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        number, rise = max(rises(seed, range(25)).items(), key=lambda pair: pair[1])
        print(f"network {seed}: at most {rise:+.3%}, by change {number} ({CHANGES[number % 5].__name__})", flush=True)
