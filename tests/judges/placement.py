"""The best places for breakers on a tree, by dynamic programming, and seeded trees to try that on."""

from functools import cache

import numpy as np
import pandas as pd

import resupply as rs
from tests.judges.sketch import Sketch


def seeded_tree(seed, lines):
    """For each bus but the source, 0: its parent, the hours a year for which its line is out, and its MW."""
    rng = np.random.default_rng(seed)
    parents = [0, *(int(rng.integers(max(bus - 4, 0), bus)) for bus in range(1, lines + 1))]
    return parents, [0.0, *rng.uniform(0.01, 0.2, lines)], [0.0, *rng.lognormal(-3, 1, lines)]


def tree_network(parents, hours, loads_mw):
    sketch = Sketch().source(0)
    for bus in range(1, len(parents)):
        sketch.line(parents[bus], bus, rate=hours[bus] / 4).load(bus, loads_mw[bus])
    return sketch.net()


def least_unserved_mwh(parents, hours, loads_mw, most):
    """With 0 to `most` breakers, each at the upstream end of a line. A fault cuts off all behind the nearest one."""
    children = [[child for child in range(1, len(parents)) if parents[child] == bus] for bus in range(len(parents))]

    @cache
    def behind_mw(bus):
        return loads_mw[bus] + sum(map(behind_mw, children[bus]))

    @cache
    def below(bus, guard):
        """Of the lines below a bus whose nearest breaker is that of `guard`, by the breakers on them."""
        least = np.zeros(most + 1)
        for child in children[bus]:
            unguarded = hours[child] * behind_mw(guard) + below(child, guard)
            guarded = hours[child] * behind_mw(child) + np.append(np.inf, below(child, child)[:-1])
            own = np.minimum(unguarded, guarded)
            least = np.array([min(least[: count + 1] + own[count::-1]) for count in range(most + 1)])
        return least

    return below(0, 0)


def placed(tree, most, **options):
    """The engine's plan for so many breakers."""
    breakers = pd.DataFrame([{"name": "breaker", "action": "add_switch", "type": "CB", "capex": 1}])
    return rs.plan_investments(
        tree_network(*tree), breakers, budget=most, objective="eens_mwh", devices="as-is", **options
    )
