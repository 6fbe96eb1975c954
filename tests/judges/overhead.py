"""Seeded overhead networks with every kind of outage at once."""

import numpy as np

from tests.judges.sketch import Sketch, disconnector, fuse, open_point, recloser


def overhead_network(seed, sections=3):
    """Two feeders with fused spurs, whose far ends are tied by a line that cannot carry a whole feeder."""
    rng = np.random.default_rng(seed)
    sketch = Sketch().source("S")

    def line(a, b, *devices):
        work = {"planned_rate_per_year": rng.choice([0.0, 0.5]), "planned_time_h": rng.uniform(4, 30)}
        faults = {"rate": rng.uniform(0.05, 0.2), "repair_h": rng.choice([4, 12]), "temporary_rate_per_year": 0.3}
        sketch.line(a, b, *devices, patrol_h_per_km=0.3, length_km=rng.uniform(1, 4), **work, **faults)
        sketch.load(b, rng.uniform(0.2, 0.6), customers=int(rng.integers(10, 100)))

    for feeder in "ab":
        line("S", f"{feeder}0", recloser(0.5, fuse_saving=feeder == "a"))
        for section in range(1, sections):
            remote = rng.random() < 0.5
            device = disconnector(0.05 if remote else 1.0, remote=remote, fault_indicator=rng.random() < 0.5)
            line(f"{feeder}{section - 1}", f"{feeder}{section}", device)
        line(f"{feeder}{rng.integers(sections)}", f"{feeder} spur", fuse(1.5))
    sketch.line(f"a{sections - 1}", f"b{sections - 1}", open_point(1.0, fails=0.1), mw=0.5)
    sketch.common_mode("shared poles", [0, sections + 1], rate=0.05, repair_h=10)
    return sketch.storm(rate=4, hours=20, failure_factor=40, repair_factor=2).net()
