"""A stage: one setting of the switches, and who has supply in it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.grid.model import NONE
from resupply.outage.shedding.least_shedding import Supply
from resupply.outage.shedding.load_blocks import Standing
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.setting import Setting


@dataclass(frozen=True, eq=False)
class Stage:
    time_h: float
    setting: Setting
    standing: Standing
    """How the injections stood when it began."""
    share: Floats
    """Of each injection's power, what the network carries."""
    cause: Ints | None = None
    """For each injection, the limit that cuts it, or NONE. None if no limit binds."""
    beyond_cure: int = NONE
    excess: float = 0.0
    sheds: bool = False
    """Whether there are `shed_loads`."""
    slivers: Floats | None = None
    """What a load flow must take off the shares to keep within its tolerance. That is noise, and is not counted."""
    taps: Ints | None = None
    """Where the tap changers stand. None if no shedding was tried, and they are at `Subnetwork.taps`."""
    cut_short: bool = False
    """Whether the search for it met the bound on its work."""
    is_blink: bool = False
    """Whether it is the moment before a device recloses, which is too short for any limit to matter."""
    contracted: Floats | None = None
    """The share of each load that is curtailed by contract, if any is."""

    @classmethod
    def whole(cls, time_h: float, setting: Setting) -> "Stage":
        """With everybody served who has a path to a source."""
        topology = setting.topology
        standing = setting.standing(setting.full_share, setting.fed, topology.cost_per_kw(0.0))
        return cls(time_h, setting, standing, setting.full_share)

    @classmethod
    def of(cls, time_h: float, setting: Setting, standing: Standing, found: Supply) -> "Stage":
        if not len(found.slivers) and (found.cause == NONE).all():
            return cls(time_h, setting, standing, found.share, taps=found.taps)
        share, cause = without_noise(found, standing.most)
        missing = standing.most * setting.full_share - share
        if (contracted := _contracted(share, setting, standing)) is not None:
            missing = (missing - contracted).round(12)
            cause = np.where((contracted > 0) & (missing <= 0), NONE, cause)
        sheds = bool((missing > 0)[setting.topology.is_load].any())
        slivers = found.slivers if found.slivers.any() else None
        limits = cause, found.beyond_cure, found.excess, sheds, slivers
        return cls(time_h, setting, standing, share, *limits, taps=found.taps, contracted=contracted)

    def taps_in(self, subnetwork: Subnetwork, state: int) -> Ints:
        return subnetwork.taps(self.setting, state) if self.taps is None else self.taps

    def blink(self, time_h: float, opened: Bools) -> "Stage":
        """The moment in which these devices are open, before they reclose."""
        stage = Stage.whole(time_h, self.setting.switched(self.setting.closed & ~opened))
        return replace(stage, share=np.minimum(self.served, stage.share), is_blink=True)

    def break_before(self, following: "Stage") -> "Stage | None":
        """The moment without supply that lies between this stage and the next, if that moves load out of phase."""
        if (setting := self.setting.break_before(following.setting.closed)) is None:
            return None
        # The opening already frees the room that the transfer is made for.
        relieved = np.maximum(self.served, following.served * setting.topology.is_load)
        share = np.minimum(relieved, setting.full_share)
        return replace(self, time_h=following.time_h, setting=setting, share=share, contracted=None)

    @property
    def served(self) -> Floats:
        """The shares as they are counted: what a contract curtails is no interruption."""
        if self.contracted is None:
            return self.share
        return np.where(self.share + self.contracted > 1 - 1e-12, 1.0, self.share + self.contracted)

    @property
    def is_limited(self) -> bool:
        """Whether a limit keeps some load off, calls on a contract, or stays broken."""
        return self.cause is not None and (
            self.sheds or self.contracted is not None or self.beyond_cure != NONE or len(self.given_up) > 0
        )

    @cached_property
    def needs_backup(self) -> bool:
        """Whether an island or standby storage can do anything."""
        topology = self.setting.topology
        is_cut_off = topology.has_backup and (topology.is_backup & ~self.setting.fed).any()
        return topology.has_backup and bool(self.sheds or is_cut_off)

    @property
    def shed_loads(self) -> Ints:
        """The loads that have a path to a source, but are cut by a limit."""
        topology = self.setting.topology
        return np.flatnonzero((self.cause != NONE) & topology.is_load & self.setting.fed & self.sheds)

    @property
    def given_up(self) -> Ints:
        """The loads that a limit leaves without a path to a source, as restoring them would hurt others."""
        if self.cause is None:
            return np.arange(0)
        return np.flatnonzero((self.cause != NONE) & ~self.setting.fed)


def _contracted(share: Floats, setting: Setting, standing: Standing) -> Floats | None:
    """What the contracts account for of the cuts. A load that is cut off counts whole."""
    if not setting.topology.has_contracts:
        return None
    is_on = (setting.full_share > 0) & ((share > 0) | (standing.interruptible >= 1))
    contracted = np.clip(standing.most - share, 0.0, standing.interruptible) * is_on
    return contracted if contracted.any() else None


def without_noise(found: Supply, most: Floats) -> tuple[Floats, Ints]:
    """The shares and causes as they are counted: a load that loses only a sliver gets its `most`."""
    if not found.slivers.any():
        return found.share, found.cause
    return np.where(found.slivers > 0, most, found.share), np.where(found.slivers > 0, NONE, found.cause)


def supply(
    subnetwork: Subnetwork, time_h: float, setting: Setting, standing: Standing, states: Ints
) -> Iterator[tuple[Ints, Stage]]:
    """A setting with what it must shed: the states that need no shedding together, then each of the others."""
    holds = subnetwork.holds(setting)[states]
    if holds.any():
        yield states[holds], Stage(time_h, setting, standing, setting.full_share)
    for state in states[~holds].tolist():
        yield np.array([state]), Stage.of(time_h, setting, standing, subnetwork.shed(setting, state, standing))
