"""The beam dose: the integral of each beam's current, over this run and all before it."""

import numpy as np

from vasco_td.model.materials import Conditioning
from vasco_td.model.scenario import Scenario
from vasco_td.model.signal import Signal
from vasco_td.model.state import State
from vasco_td.physics.constants import Array
from vasco_td.physics.particles import PROTON


def conditioning_laws(scenario: Scenario) -> list[Conditioning]:
    """The photon and electron conditioning laws of all materials that segments use."""
    materials = {segment.material for segment in set(scenario.network.segments)}
    laws = (law for m in materials for law in (m.photon_conditioning, m.electron_conditioning))
    return [law for law in laws if law is not None]


def counts_beam_dose(scenario: Scenario) -> bool:
    """Whether a result reports doses in A h and per metre of pipe, besides those per m^2.

    Proton machines state doses per area of wall. So a proton scenario gets the other two only if it
    uses one of them, or continues a result that has them.
    """
    beams, initial = scenario.beams, scenario.initial
    return bool(beams) and (
        any(beam.particle != PROTON or beam.dose is not None for beam in beams)
        or (isinstance(initial, State) and initial.beam_dose is not None)
        or any(law.measures != {"area"} for law in conditioning_laws(scenario))
    )


def initial_beam_doses(scenario: Scenario) -> Array:
    """(beam,), A s: the dose from the result that the run continues, or else the stated one."""
    stated, initial = np.array([beam.dose or 0.0 for beam in scenario.beams]), scenario.initial
    if isinstance(initial, State) and initial.beam_dose is not None:
        return np.where(np.isnan(initial.beam_dose), stated, initial.beam_dose)
    return stated


class BeamDoses:
    """The dose of each beam at any time of a run, by exact integration of its current."""

    def __init__(self, scenario: Scenario) -> None:
        self._initial = initial_beam_doses(scenario)
        self._currents = [_from_the_start(beam.current) for beam in scenario.beams]
        self._at_knots = [
            np.r_[0.0, np.cumsum(np.diff(c.times) * (c.values[1:] + c.values[:-1]) / 2)]
            for c in self._currents
        ]

    def at(self, times: Array) -> Array:
        """(time, beam), in A s."""
        doses = np.tile(self._initial, (times.size, 1))
        for dose, current, at_knots in zip(doses.T, self._currents, self._at_knots, strict=True):
            knot = np.maximum(np.searchsorted(current.times, times) - 1, 0)
            mean = (current.values[knot] + current.at(times, "left")) / 2
            dose += at_knots[knot] + mean * (times - current.times[knot])
        return doses


def _from_the_start(current: Signal) -> Signal:
    """The current from time zero until just after its last point."""
    return current.within(0.0, max(float(current.times[-1]), 0.0) + 1.0)
