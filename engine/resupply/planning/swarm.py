"""Particle swarm search over sizes from zero to an upper limit, on pyswarms' backend."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resupply.common.arguments import numbers, whole
from resupply.common.arrays import Floats
from resupply.common.errors import refuse
from resupply.common.streams import stream

# The constriction coefficients of Clerc and Kennedy (2002), under which a swarm settles by itself.
_COEFFICIENTS = {"w": 0.7298, "c1": 1.49618, "c2": 1.49618}
_STREAM = 0x5357
# pyswarms works through the environment and numpy's global generator, which threads share.
_GLOBAL_STATE = threading.Lock()


@dataclass(frozen=True, eq=False)
class Search:
    """The best position that a swarm found, and how it got there."""

    best: Floats
    cost: float
    history: Floats
    """The least cost so far, after each iteration."""
    evaluations: int
    """How many positions were costed. None is costed twice."""


def minimise(
    cost: Callable[[Floats], ArrayLike],
    upper: ArrayLike,
    *,
    seed: int,
    particles: int,
    iterations: int,
    starts: ArrayLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Search:
    """Search the box from 0 to `upper`, both included. The result is never worse than any of `starts`.

    `cost` maps an array of positions × dimensions to a cost each, and must give one position the same cost every
    time. It gets only the positions that are new, so often fewer than `particles`. An infinite cost rules a position
    out. The first iteration costs `starts`, filled up to `particles` with random positions.
    """
    refuse([*numbers("upper", upper, least=0), *whole("particles", particles), *whole("iterations", iterations)])
    limits = np.array(upper, dtype=float, ndmin=1)
    random = stream(seed, _STREAM)
    backend, at_the_wall, unclamped = _pyswarms()
    position = _first_positions(limits, starts, particles, random)
    swarm = backend.Swarm(position, (random.random(position.shape) - position) / 2, options=_COEFFICIENTS)
    swarm.pbest_cost = np.full(len(position), np.inf)
    box = (np.zeros(len(limits)), np.ones(len(limits)))
    known: dict[bytes, float] = {}
    history = np.empty(iterations)
    for iteration in range(iterations):
        swarm.current_cost = _costs(cost, swarm.position * limits, known)
        swarm.pbest_pos, swarm.pbest_cost = backend.compute_pbest(swarm)
        swarm.best_pos = swarm.pbest_pos[swarm.pbest_cost.argmin()]
        history[iteration] = swarm.pbest_cost.min()
        with _global_generator(random):
            swarm.velocity = backend.compute_velocity(swarm, None, unclamped)
        moved = backend.compute_position(swarm, box, at_the_wall)
        # A particle that kept its speed into a wall would stay there, and miss an optimum just inside.
        swarm.velocity[moved != swarm.position + swarm.velocity] *= -0.5
        swarm.position = moved
        if progress:
            progress(iteration + 1, iterations)
    return Search(swarm.best_pos * limits, float(history[-1]), history, len(known))


def _first_positions(limits: Floats, starts: ArrayLike | None, particles: int, random: np.random.Generator) -> Floats:
    """The starts and a Latin hypercube, in the unit box that the swarm moves in."""
    given = np.zeros((0, len(limits))) if starts is None else np.reshape(starts, (-1, len(limits)))
    count = max(particles - len(given), 0)
    cells = random.permuted(np.tile(np.arange(count), (len(limits), 1)), axis=1).T
    drawn = (cells + random.random(cells.shape)) / max(count, 1)
    return np.vstack([np.clip(given / np.where(limits > 0, limits, 1), 0, 1), drawn])


def _costs(cost: Callable[[Floats], ArrayLike], positions: Floats, known: dict[bytes, float]) -> Floats:
    keys = [position.tobytes() for position in positions]
    if new := {key: position for key, position in zip(keys, positions, strict=True) if key not in known}:
        found = np.asarray(cost(np.array(list(new.values()))), dtype=float)
        if found.shape != (len(new),) or np.isnan(found).any():
            raise ValueError(f"The cost must be a number for each of {len(new)} positions, but is {found}.")
        known.update(zip(new, found, strict=True))
    return np.array([known[key] for key in keys])


@contextmanager
def _global_generator(random: np.random.Generator) -> Iterator[None]:
    """pyswarms draws from numpy's global generator: seed it from ours, and give the caller's state back."""
    with _GLOBAL_STATE:
        callers = np.random.get_state(legacy=False)  # noqa: NPY002
        np.random.seed(random.integers(2**32))  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(callers)  # noqa: NPY002


@cache
def _pyswarms() -> tuple[Any, Any, Any]:
    """pyswarms' backend, and its handlers of positions and velocities.

    Its import and each handler would write report.log and replace the application's logging, unless LOG_CFG names a
    configuration that changes nothing. Its default bounds wrap around, so they never reach a size of exactly zero.
    """
    with _GLOBAL_STATE, tempfile.TemporaryDirectory() as folder:
        configuration = Path(folder, "logging.yaml")
        configuration.write_text("version: 1\nincremental: true\n", encoding="utf-8")
        callers = os.environ.get("LOG_CFG")
        os.environ["LOG_CFG"] = str(configuration)
        try:
            from pyswarms import backend

            return backend, backend.BoundaryHandler("nearest"), backend.VelocityHandler("unmodified")
        finally:
            if callers is None:
                del os.environ["LOG_CFG"]
            else:
                os.environ["LOG_CFG"] = callers
