"""Random streams that depend on a seed and a key alone, so the division of work never changes a result."""

import numpy as np

from resupply.common.errors import InputError


def stream(seed: int, *key: int) -> np.random.Generator:
    """An independent generator for each `key`, such as a purpose and a block of years."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed is {seed!r}; give a whole number, 0 or more.")
    return np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=key))
