"""The factors through which everything that varies in time enters the equations.

Each coefficient of the model is a constant times a product of factors. A factor is a hashable
object, so that equal ones are evaluated once. Calling it with `SignalValues` gives its values, of
shape (time, gas) or (time, 1).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from vasco_td.errors import InputError
from vasco_td.key_syntax import join_key
from vasco_td.model import Beam, Conditioning, OutgassingLaw, Scenario, Signal
from vasco_td.model.materials import FluxKind
from vasco_td.physics import ionisation
from vasco_td.physics.constants import ROOM_TEMPERATURE, Array

Beams = tuple[int, ...]
"""A set of beams, as indices into `Scenario.beams`."""

_LARGEST_YIELD_RATIO = 1e9
"""A photon yield this far above the stated one means that the reference energy is too low."""


@dataclass
class SignalValues:
    """The values of the scenario's signals at some times."""

    scenario: Scenario
    times: Array
    value: Callable[[Signal], Array]
    currents: list[Array]
    energies: list[Array]
    exposure: Callable[["Flux"], Array]
    """The integral of a flux factor since the start, in seconds."""
    _known: dict["Factor", Array] = field(default_factory=dict)

    def product(self, factors: "Product") -> Array:
        """The value of a product of factors, (time, gas) or (time, 1)."""
        total = np.ones((self.times.size, 1))
        for factor in factors:
            if factor not in self._known:
                self._known[factor] = factor(self)
            total = total * self._known[factor]
        return total

    def relative_current(self, index: int) -> Array:
        """A beam's current over its reference current. Without a reference it is 1, or 0 if off."""
        reference = self.scenario.beams[index].reference_current
        return self.currents[index] / reference if reference else np.sign(self.currents[index])

    def by_energy(self, index: int, law: Callable[[Array], Array]) -> Array:
        """law(energy) for a beam at each time. A run of equal energies is evaluated once."""
        energy = self.energies[index]
        changes = np.r_[True, energy[1:] != energy[:-1]]
        return law(energy[changes]).take(np.cumsum(changes) - 1, axis=0)


@dataclass(frozen=True)
class Scale:
    """The value of a signal, such as a pump's `scale`."""

    signal: Signal

    def __call__(self, now: SignalValues) -> Array:
        return now.value(self.signal)[:, None]


@dataclass(frozen=True)
class TemperaturePower:
    """(T / 293.15 K)^power."""

    signal: Signal
    power: float

    def __call__(self, now: SignalValues) -> Array:
        return (now.value(self.signal)[:, None] / ROOM_TEMPERATURE) ** self.power


@dataclass(frozen=True)
class Opening:
    """o / (1 + r o), for an aperture with the open fraction o in series with a resistance r.

    r is in units of the open aperture's resistance, with one entry per gas or one for all. It is
    negative for a gate in a pipe, whose resistance is only the excess over that of the full bore.
    """

    signal: Signal
    resistance: tuple[float, ...]

    def __call__(self, now: SignalValues) -> Array:
        free = now.value(self.signal)[:, None]
        return free / (1 + np.array(self.resistance) * free)


@dataclass(frozen=True)
class Ageing:
    """The outgassing rate over the stated one, by the material's `OutgassingLaw`."""

    law: OutgassingLaw
    temperature: Signal
    earlier: float
    """The time covered by the runs that this one continues."""

    def __call__(self, now: SignalValues) -> Array:
        return self.law.factor(self.earlier + now.times, now.value(self.temperature))


@dataclass(frozen=True)
class Collisions(ABC):
    """Collisions of beam and gas per metre and second, per unit of density: sigma I / (Z e).

    The gas that they release is proportional to the density, so they set the critical current.
    """

    beams: Beams

    def __call__(self, now: SignalValues) -> Array:
        total = np.zeros((now.times.size, len(now.scenario.gases)))
        for index in self.beams:
            particles = now.scenario.beams[index].particle.per_second(now.currents[index])
            total += particles[:, None] * self.cross_sections(now, index)
        return total

    @abstractmethod
    def cross_sections(self, now: SignalValues, index: int) -> Array | float:
        """(time, gas) for this beam, or what broadcasts to that."""


class Ionisation(Collisions):
    """Collisions that ionise a molecule, which the beam's field then drives into the wall."""

    def cross_sections(self, now: SignalValues, index: int) -> Array:
        gases, particle = now.scenario.gases, now.scenario.beams[index].particle

        def at(energy: Array) -> Array:
            return np.stack([ionisation.cross_section(gas, particle, energy) for gas in gases], -1)

        return now.by_energy(index, at)


class LossOnGas(Collisions):
    """Collisions that remove a particle from the beam. It strikes the wall at the same place."""

    def cross_sections(self, now: SignalValues, index: int) -> Array | float:
        stated = now.scenario.beams[index].loss_cross_section
        return 0.0 if stated is None else stated


@dataclass(frozen=True)
class Flux:
    """The flux on the wall over the stated one, summed over beams."""

    kind: FluxKind
    beams: Beams

    def __call__(self, now: SignalValues) -> Array:
        of_beam = {"photons": _photons, "electrons": _electrons, "losses": _losses}[self.kind]
        return sum((of_beam(now, index) for index in self.beams), np.zeros(now.times.size))[:, None]


@dataclass(frozen=True)
class Photodesorption:
    """Photon flux times photon yield, over that product at the reference, summed over beams."""

    beams: Beams
    weights: tuple[float, ...] = ()
    """The weight of each beam in the sum. Empty if all weights are 1."""

    def __call__(self, now: SignalValues) -> Array:
        total = np.zeros((now.times.size, len(now.scenario.gases)))
        if self.weights:
            alone = (now.product((Photodesorption((index,)),)) for index in self.beams)
            return sum((w * values for w, values in zip(self.weights, alone, strict=True)), total)
        for index in self.beams:
            total += _photons(now, index)[:, None] * _relative_yield(now, index)
        return total


@dataclass(frozen=True)
class Scrubbing:
    """The conditioning factor on a yield, at the dose initial_dose + sum(rate * integral(flux))."""

    law: Conditioning
    fluxes: tuple[Flux, ...]
    rates: tuple[float, ...]
    initial_dose: float

    def __call__(self, now: SignalValues) -> Array:
        doses = (r * now.exposure(flux) for r, flux in zip(self.rates, self.fluxes, strict=True))
        return self.law.factor(sum(doses, np.array(self.initial_dose)))


Factor = (
    Scale | TemperaturePower | Opening | Ageing | Collisions | Flux | Photodesorption | Scrubbing
)
Product = tuple[Factor, ...]


def signals_of(factor: Factor, scenario: Scenario) -> list[Signal]:
    """The signals on which a factor may depend."""
    match factor:
        case (
            Scale(signal) | TemperaturePower(signal) | Opening(signal) | Ageing(temperature=signal)
        ):
            return [signal]
        case Scrubbing(fluxes=fluxes):
            return [signal for flux in fluxes for signal in signals_of(flux, scenario)]
    beams = [scenario.beams[index] for index in factor.beams]
    signals = (s for b in beams for s in (b.current, b.energy, b.electron_scale, b.loss_scale))
    return [signal for signal in signals if signal is not None]


def _photons(now: SignalValues, index: int) -> Array:
    light = now.scenario.beams[index].relative_light(now.energies[index])
    return now.relative_current(index) * light


def _losses(now: SignalValues, index: int) -> Array:
    scale = now.scenario.beams[index].loss_scale
    return now.relative_current(index) if scale is None else now.value(scale)


def _electrons(now: SignalValues, index: int) -> Array:
    beam: Beam = now.scenario.beams[index]
    if beam.electron_scale is not None:
        return now.value(beam.electron_scale)
    excess = np.maximum(now.currents[index] - beam.electron_threshold, 0.0)
    if not beam.reference_current:
        return np.sign(excess)
    return (excess / (beam.reference_current - beam.electron_threshold)) ** beam.electron_exponent


def _relative_yield(now: SignalValues, index: int) -> Array:
    beam = now.scenario.beams[index]
    exponents = np.array([gas.photon_exponent for gas in now.scenario.gases])
    relative = now.by_energy(index, lambda energy: beam.relative_photon_yield(energy, exponents))
    if relative.max() > _LARGEST_YIELD_RATIO:
        raise InputError(
            f"{now.scenario.origin.label}: {join_key(('beams', beam.name))}.reference.energy: "
            "at this energy hardly any photon can release gas, so photon yields cannot be scaled "
            "up from it. State the photon fluxes and yields at top energy, and make that the "
            "reference."
        )
    return relative


def evaluate(products: Sequence[Product], now: SignalValues) -> Array:
    """The values (time, product, gas) of these products."""
    values = np.empty((now.times.size, len(products), len(now.scenario.gases)))
    for index, product in enumerate(products):
        values[:, index] = now.product(product)
    return values


def stationary_conditions(scenario: Scenario, current: float | None) -> SignalValues:
    """Each beam at its peak current, or at `current`, and top energy; all else as at the start."""

    def peak(signal: Signal) -> Array:
        duration = scenario.run.duration
        return (signal.within(0.0, duration) if duration else signal).values.max(keepdims=True)

    beams = scenario.beams
    followed = {scale for beam in beams for scale in (beam.electron_scale, beam.loss_scale)}
    return SignalValues(
        scenario,
        np.zeros(1),
        lambda signal: peak(signal) if signal in followed else np.array([signal.initial()]),
        currents=[peak(b.current) if current is None else np.array([current]) for b in beams],
        energies=[peak(beam.energy) for beam in beams],
        exposure=lambda flux: np.zeros(1),
    )
