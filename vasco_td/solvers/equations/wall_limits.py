"""Warnings for a run that vents, heats or floods a wall whose material cannot model that."""

import math

import numpy as np

from vasco_td.errors import warn
from vasco_td.key_syntax import join_key
from vasco_td.model import Material
from vasco_td.physics.constants import BOLTZMANN, MBAR, Array, Indices, Mask
from vasco_td.physics.walls.temkin import Temkin
from vasco_td.solvers.equations.components import Components

_VENTING, _PUMPED = 1e-2 * MBAR, 1e-4 * MBAR
"""Partial pressures above which a wall counts as vented with a gas, and below which as pumped down.
They are rules of thumb. At the first, a monolayer strikes the wall within a millisecond."""
_ROUGH = 1 * MBAR
"""A run that starts above this is a pump-down."""
_HEATING, _WARM = 30.0, 250.0
"""K. A wall counts as heated if its temperature spans more than `_HEATING`, which changes its
outgassing severalfold, and reaches more than `_WARM`."""
_MILD_BAKE = 373.15, 3600.0
"""The temperature in K and the duration in s of a bake through which real steel keeps water."""
_REMEDY = "The library's stainless_steel follows pump-down, bake-out and venting."

_UNKNOWN, _EVACUATED, _VENTED, _PUMPED_AGAIN = range(4)
"""The stages through which each gas at each point passes, in this order."""


def may_be_vented(components: Components) -> bool:
    """Whether any material would give wrong pressures after a venting."""
    return any(_forgets_venting(components, m).any() for m in components.materials)


def _forgets_venting(components: Components, material: Material) -> Mask:
    """(gas,): whether a real wall would take up the gas in a venting, and this material not."""
    gases, law = components.scenario.gases, material.outgassing_law
    ages = (material.outgassing > 0) & (law.exponent > 0 if law else False)
    is_water = np.array([gas.name == "H2O" for gas in gases]) & material.outgassing.any()
    return (ages | is_water) & ~np.isin(np.arange(len(gases)), list(material.wall_laws))


class WallLimits:
    """Follows the partial pressures at some points through a run, and then warns."""

    def __init__(self, components: Components, regions: Indices, start: Array) -> None:
        """The points lie in `regions`, and `start` has their initial densities (point, gas)."""
        self._components, self._regions = components, regions
        self._gases = np.array([gas.name for gas in components.scenario.gases])
        self._pressure_per_density = BOLTZMANN * components.temperature[regions, None]
        self._start = self._highest = start * self._pressure_per_density
        self._forgets = np.array([_forgets_venting(components, m) for m in components.materials])
        self._has_a_past = components.scenario.initial_age > 0
        self._stage = np.full(start.shape, _EVACUATED if self._has_a_past else _UNKNOWN)
        self._vented_at = np.full(start.shape, np.nan)
        self.observe(np.zeros(1), start[None])

    def observe(self, times: Array, density: Array) -> None:
        """Take note of the next densities (time, point, gas)."""
        self._highest = np.maximum(self._highest, density.max(axis=0) * self._pressure_per_density)
        stage = self._stage
        for time, now in zip(times, density, strict=True) if self._forgets.any() else ():
            pressure = now * self._pressure_per_density
            is_vented = (stage == _EVACUATED) & (pressure > _VENTING)
            self._vented_at[is_vented] = time
            stage += is_vented | (((stage == _UNKNOWN) | (stage == _VENTED)) & (pressure < _PUMPED))

    def warn(self) -> None:
        """Issue at most one warning for each material."""
        for index, material in enumerate(self._components.materials):
            faults = [*self._of_venting(index), *self._of_heating(index)]
            faults += [_REMEDY] * bool(faults) + self._of_dense_gas(index)
            if text := " ".join(faults):
                warn(f"{join_key(('materials', material.name))}: {text[0].lower()}{text[1:]}")

    def _of_dense_gas(self, index: int) -> list[str]:
        components, material = self._components, self._components.materials[index]
        is_warm = (components.temperature > _WARM) & (components.wall_area > 0)
        own = ((components.material == index) & is_warm)[self._regions]
        faults = []
        if (drowns := (self._highest[own] > _VENTING).any(axis=0) & (material.sticking > 0)).any():
            faults.append(
                f"It goes on pumping {', '.join(self._gases[drowns])} above {_VENTING / MBAR:g} "
                "mbar, where a real getter is full within a second. Give it a `getter` capacity, "
                "as the library's neg_saturating has."
            )
        for gas in np.flatnonzero(self._gases == "H2O").tolist():
            law, start = material.wall_laws.get(gas), self._start[own]
            in_dry_air = (start.sum(axis=1) > _ROUGH) & (start[:, gas] == 0)
            if law and law.coverage is None and not self._has_a_past and in_dry_air.any():
                faults.append(
                    "It starts dry, as if baked, since the initial gas holds no water. For a wall "
                    'that has stood in air, add H2O = "12 mbar" to the initial pressure; to keep '
                    'it dry, set sorption.H2O.coverage = "0 1/cm^2".'
                )
        return faults

    def _of_venting(self, material: int) -> list[str]:
        own = self._components.material[self._regions] == material
        points = own if own.any() else slice(None)
        again = (self._stage[points] == _PUMPED_AGAIN) & self._forgets[material]
        if not again.any():
            return []
        gas = self._gases[again.any(axis=0).argmax()]
        return [
            f"It is vented with {gas} by {self._vented_at[points][again].min():.6g} s and pumped "
            "again, but takes none of it up, so the pressure after that is too low, by decades "
            "at first."
        ]

    def _of_heating(self, index: int) -> list[str]:
        components, material = self._components, self._components.materials[index]
        regions = np.flatnonzero((components.material == index) & components.temperature_varies)
        end = components.scenario.run.duration or 0.0
        signals = {components.temperatures[r] for r in regions if components.wall_area[r]}
        courses = [signal.within(0.0, end).values for signal in signals]
        swings = [(c.min(), c.max()) for c in courses if np.ptp(c) > _HEATING and c.max() > _WARM]
        if not swings:
            return []
        faults = _faults_when_heated(material, self._gases.tolist())
        coldest, hottest = max(swings, key=lambda swing: swing[1])
        heated = f"Its temperature ranges from {coldest:.4g} to {hottest:.4g} K, but "
        return [heated + "; and ".join(faults) + "."] if faults else []


def _faults_when_heated(material: Material, gases: list[str]) -> list[str]:
    """Phrases that say why this material's outgassing is wrong when it is heated."""
    law, releases, faults = material.outgassing_law, material.outgassing > 0, []
    is_activated = law.energy > 0 if law else np.zeros(len(gases), bool)
    for chosen, fault in (
        (~is_activated, "has no outgassing_law.activation_energy, and so does not change with it"),
        (is_activated & (law.exponent > 0 if law else False), "is not used up by a bake"),
    ):
        if (chosen & releases).any():
            faults.append(
                f"its outgassing of {', '.join(np.array(gases)[chosen & releases])} {fault}"
            )
    water = material.wall_laws.get(gases.index("H2O")) if "H2O" in gases else None
    if isinstance(water, Temkin):
        kelvin, seconds = _MILD_BAKE
        if water.highest_energy < BOLTZMANN * kelvin * math.log(seconds / water.attempt_time):
            faults.append("it loses all its water within an hour at 100 °C, as no real steel does")
    return faults
