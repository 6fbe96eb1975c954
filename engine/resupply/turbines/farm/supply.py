"""A farm's output set against a load, step by step."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from resupply.common.arguments import number, numbers
from resupply.common.arrays import Floats
from resupply.resources.alignment import align
from resupply.resources.curve import Curve

# Output that equals the load but for round-off covers it.
_COVERED = 1 - 1e-12


@dataclass(frozen=True)
class Supply:
    """One working turbine's output and the load, on the same steps. Both repeat."""

    turbine_mw: Floats
    load_mw: Floats | None
    step_h: float

    @classmethod
    def of(cls, rated_mw: float, output: Curve | float, load_mw: Curve | float | None) -> "Supply":
        given = {"output": output, "load_mw": 0.0 if load_mw is None else load_mw}
        table, step_h = align(
            {name: value if isinstance(value, Curve) else Curve(value) for name, value in given.items()}
        )
        return cls(rated_mw * table.output.to_numpy(), None if load_mw is None else table.load_mw.to_numpy(), step_h)

    def first(self, hours: float) -> tuple["Supply", Floats]:
        """The first hours, in steps of an hour at the most, and the times at which those steps begin and end."""
        parts = int(np.ceil(self.step_h))
        step_h = self.step_h / parts
        edges_h = np.minimum(np.arange(np.ceil(hours / step_h - 1e-9) + 1) * step_h, hours)
        steps = np.arange(len(edges_h) - 1) // parts % len(self.turbine_mw)
        return Supply(self.turbine_mw[steps], None if self.load_mw is None else self.load_mw[steps], step_h), edges_h

    def given(self, working: float | Floats) -> dict[str, Floats]:
        """What each step adds in an hour, if that many turbines work."""
        output_mw = working * self.turbine_mw
        if self.load_mw is None:
            return {"energy_mwh": output_mw}
        return {
            "energy_mwh": output_mw,
            "lole_h": (output_mw < self.load_mw * _COVERED).astype(float),
            "loee_mwh": (self.load_mw - output_mw).clip(min=0),
            "surplus_mwh": (output_mw - self.load_mw).clip(min=0),
        }

    def expected(self, probabilities: Floats) -> dict[str, Floats]:
        """The same, averaged over [step, working turbines] probabilities; one row serves for all steps."""
        working = np.arange(probabilities.shape[1])
        mean_working = probabilities @ working
        at_mean = self.given(mean_working)
        if self.load_mw is None:
            return at_mean
        with np.errstate(divide="ignore", invalid="ignore"):
            needed = np.nan_to_num(self.load_mw * _COVERED / self.turbine_mw, nan=0)
        short_states = np.ceil(needed).clip(max=len(working)).astype(np.int64)

        def when_short(values: Floats) -> Floats:
            sums = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
            return sums[np.arange(len(short_states)) % len(sums), short_states]

        chance = when_short(probabilities)
        shortfall_mw = (chance * self.load_mw - when_short(probabilities * working) * self.turbine_mw).clip(min=0)
        surplus_mw = np.where(short_states < len(working), at_mean["energy_mwh"] - self.load_mw + shortfall_mw, 0)
        return {
            "energy_mwh": at_mean["energy_mwh"],
            "lole_h": chance,
            "loee_mwh": shortfall_mw,
            "surplus_mwh": surplus_mw.clip(min=0),
            "lole_at_mean_h": at_mean["lole_h"],
        }


def supply_problems(
    rated_mw: float | None, output: Curve | float | None, load_mw: Curve | float | None
) -> Iterator[str]:
    """Energy needs a rating and an output, and adequacy a load too."""
    if (rated_mw is None) != (output is None) or (output is None and load_mw is not None):
        yield "Energy needs both rated_mw and output, a turbine's power as a share of its rating; give both."
    if rated_mw is not None:
        yield from number("rated_mw", rated_mw, above=0)
    for name, value, most in (("output", output, 1), ("load_mw", load_mw, None)):
        if isinstance(value, Curve):
            yield from numbers(name, value.values, least=0, most=most)
        elif np.ndim(value):  # type: ignore[arg-type]
            yield f"{name} is a {type(value).__name__}; give one number, or Curve(values, step_h)."
        elif value is not None:
            yield from number(name, value, least=0, most=most)
