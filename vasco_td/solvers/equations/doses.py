"""The photon, electron and beam doses that a result reports. They depend on the beams alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vasco_td.model.beam_dose import BeamDoses, counts_beam_dose
from vasco_td.model.materials import FluxKind
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.equations.coefficients import Coefficients
from vasco_td.solvers.equations.factors import Flux
from vasco_td.solvers.equations.wall_doses import WallDoses

Exposure = Callable[[Flux, Array], Array]
"""A function that integrates a flux factor from the start to each of some times, in seconds."""


class Doses:
    """The dose of each segment at any time. Without `exposure`, doses keep their initial values."""

    def __init__(self, coefficients: Coefficients, exposure: Exposure | None) -> None:
        self._coefficients, self._exposure = coefficients, exposure
        self._initial: dict[FluxKind, Array] = {}

    def _of_segments(self, kind: FluxKind, segments: Indices, times: Array) -> Array:
        """(time, segment), per m^2."""
        coefficients = self._coefficients
        if kind not in self._initial:
            self._initial[kind] = WallDoses(coefficients, kind).initial
        initial = self._initial[kind][segments]
        dose = np.tile(initial, (times.size, 1))
        for beams, flux in coefficients.flux_by_beams(kind).items():
            rate = flux[segments] / coefficients.wall_area[segments]
            if self._exposure is not None and rate.any():
                dose += np.outer(self._exposure(Flux(kind, beams), times), rate)
        return dose

    @property
    def _are_reported(self) -> bool:
        materials = self._coefficients.materials
        conditioned = (m.photon_conditioning or m.electron_conditioning for m in materials)
        return self._coefficients.first_vessel > 0 and any(conditioned)

    def along(self, positions: Array, times: Array) -> dict[str, Any]:
        """The photon and electron doses as arguments of `Fields`; empty without conditioning."""
        if not self._are_reported:
            return {}
        segments = self._coefficients.network.region_at(positions)
        return {
            "photon_dose": self._of_segments("photons", segments, times),
            "electron_dose": self._of_segments("electrons", segments, times),
        }

    def at(self, kind: FluxKind, time: float) -> Array:
        """(segment,): the doses per m^2 to store in a `State`; NaN without conditioning."""
        segments = np.arange(self._coefficients.first_vessel)
        if not self._are_reported:
            return np.full(segments.size, np.nan)
        return self._of_segments(kind, segments, np.array([time]))[0]

    def of_beams(self, time: float) -> Array | None:
        """(beam,): the doses in A s to store in a `State`; None if they are not counted."""
        scenario = self._coefficients.scenario
        return BeamDoses(scenario).at(np.array([time]))[0] if counts_beam_dose(scenario) else None
