"""The types that the solvers return. Densities are in 1/m^3, with gases on the last axis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vasco_td.model import Scenario
from vasco_td.physics.constants import Array

_ROUNDING_OF_INVENTORY = 1e-6
"""The error of a balance is measured against at least this share of the initial inventory."""

Progress = Callable[[str, float], None]
"""A callback that takes the name of a stage and the fraction of it that is done."""


@dataclass(frozen=True, eq=False)
class Fields:
    """The solution at several times, which are the first axis of every array."""

    times: Array
    density: Array
    """(time, position, gas)."""
    gauge_density: Array
    """(time, gauge, gas)."""
    vessel_density: Array
    """(time, vessel, gas)."""
    mean_density: Array
    """(time, range, gas): the mean over each of `Scenario.ranges`."""
    coverage: Array | None = None
    """(time, position, gas), 1/m^2, if any wall has a state. A lone vessel's is at its position."""
    vessel_coverage: Array | None = None
    """(time, vessel, gas), likewise."""
    photon_dose: Array | None = None
    """(time, position), 1/m^2, if any wall is conditioned."""
    electron_dose: Array | None = None
    starts_over: bool = False
    """True if the run has restarted, so that all `Fields` that it yielded before are void."""


@dataclass(frozen=True, eq=False)
class Balance:
    """The molecule balance of each gas: totals over a run, or rates in a stationary state."""

    came_in: Array
    left: Array
    """The molecules that were pumped, or that flowed into a reservoir."""
    stored: Array
    """The gain of the gas phase and of the walls that have a state."""
    inventory: Array
    """What the gas phase and those walls held at the start."""

    @property
    def error(self) -> Array:
        """(came_in - left - stored) over the largest of the three, for each gas."""
        # If almost nothing enters or leaves, `stored` is only a rounding error of the inventory.
        sealed = (self.came_in == 0) & (self.left == 0)
        least = self.inventory * np.where(sealed, 1.0, _ROUNDING_OF_INVENTORY)
        largest = np.abs([self.came_in, self.left, self.stored, least]).max(axis=0)
        missing = self.came_in - self.left - self.stored
        return np.divide(missing, largest, out=np.zeros_like(missing), where=largest > 0)


@dataclass(frozen=True, eq=False)
class Profile:
    """A stationary state."""

    scenario: Scenario
    """The scenario as solved: switches are fixed, and a beam is added if a current needed one."""
    positions: Array
    fields: Fields
    """The solution, with a time axis of length 1."""
    currents: Array
    """(beam,), A."""
    energies: Array
    """(beam,), J."""
    balance: Balance
    is_molecular: bool
    """False if collisions between molecules matter."""
    tolerance_reached: float | None = None
    """The estimated relative error, for ballistic transport only."""


@dataclass(frozen=True, eq=False)
class Instability:
    """The ion-induced pressure instability at its onset."""

    current: float
    """The critical current in each beam, A."""
    positions: Array
    mode: Array
    """(position, gas): the density pattern that grows, scaled to a maximum of 1."""
    gas: str
    position: float
    """The position of that maximum; `gas` is the gas that has it."""
