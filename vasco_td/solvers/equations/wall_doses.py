"""The initial dose of each segment, and the conditioning factor that follows from its dose."""

from functools import cached_property

import numpy as np

from vasco_td.model import Conditioning, State
from vasco_td.model.beam_dose import initial_beam_doses
from vasco_td.model.materials import DoseMeasure, FluxKind
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.equations.components import Components
from vasco_td.solvers.equations.factors import Beams, Flux, Scrubbing


class WallDoses:
    """The doses of one kind of flux. They are kept per m^2, and converted to each law's measure.

    For a flux G per metre at the reference current I, and a perimeter P, a dose of one particle per
    m^2 is P particles per metre, or I P / G ampere-seconds.
    """

    def __init__(self, components: Components, kind: FluxKind) -> None:
        self._components, self._kind = components, kind
        self._rate = components.dose_rate(kind)
        self._laws = [material.conditioning(kind) for material in components.materials]
        has_law = np.array([law is not None for law in self._laws])
        self.conditioned: Indices = np.flatnonzero(
            has_law[components.material[: components.first_vessel]]
        )
        """The segments whose material has a conditioning law for this flux."""

    @cached_property
    def initial(self) -> Array:
        """(segment,), 1/m^2: the dose from an earlier result, or else all stated doses."""
        components, initial = self._components, self._components.scenario.initial
        seconds, dose = self._earlier_exposure(), np.zeros(self._rate.size)
        for lighting, flux in components.flux_by_beams(self._kind).items():
            dose += flux / components.wall_area[: dose.size] * seconds[list(lighting)].sum()
        for segment in self.conditioned:
            law = self._law(segment)
            beams = max(len(components.beam_sets[components.beam_set[segment]]), 1)
            dose[segment] += self._rate[segment] * beams * law.initial_exposure
            if conversion := self._per_area_dose(law.initial_measure, segment):
                dose[segment] += law.initial_dose / conversion
        if isinstance(initial, State):
            earlier = initial.photon_dose if self._kind == "photons" else initial.electron_dose
            return np.where(np.isnan(earlier), dose, earlier)
        return dose

    def scrubbing(self, segment: int) -> Scrubbing:
        """The conditioning factor on the yields of a segment in `conditioned`."""
        law, by_beams = self._law(segment), self._rates(segment)
        conversion = self._per_area_dose(law.measure, segment)
        rates, dose = (
            [conversion * rate for rate in by_beams.values()],
            conversion * self.initial[segment],
        )
        if law.measure == "charge":
            # All segments then have the same dose. Rounding makes their factors equal, so that they
            # are evaluated once.
            *rates, dose = (float(f"{value:.12g}") for value in (*rates, dose))
        fluxes = tuple(Flux(self._kind, beams) for beams in by_beams)
        return Scrubbing(law, fluxes, tuple(rates), dose)

    def _rates(self, segment: int) -> dict[Beams, float]:
        """The segment's flux per m^2 from each beam, by set of beams. Zero fluxes are left out."""
        perimeter = self._components.wall_area[segment]
        fluxes = self._components.flux_by_beams(self._kind).items()
        return {beams: flux[segment] / perimeter for beams, flux in fluxes if flux[segment]}

    def _law(self, segment: int) -> Conditioning:
        law = self._laws[self._components.material[segment]]
        assert law is not None
        return law

    def _per_area_dose(self, measure: DoseMeasure, segment: int) -> float:
        """A dose of 1/m^2 in this measure. In A s it is zero for a wall that receives no flux."""
        components = self._components
        if measure != "charge":
            return 1.0 if measure == "area" else components.wall_area[segment]
        beams = components.beam_sets[components.beam_set[segment]]
        beams = beams or sum(self._rates(segment), ())  # Traced light may land where no beam is.
        if not (beams and self._rate[segment]):
            return 0.0
        currents = [components.scenario.beams[index].current_of_the_fluxes for index in beams]
        return sum(currents) / len(currents) / self._rate[segment]

    def _earlier_exposure(self) -> Array:
        """For each beam: the seconds at the stated flux that equal its initial dose in A s.

        That dose is assumed to have been delivered at the beam's reference current and top energy.
        """
        scenario = self._components.scenario
        seconds = initial_beam_doses(scenario)
        for index in np.flatnonzero(seconds):
            beam = scenario.beams[index]
            seconds[index] /= beam.current_of_the_fluxes or np.inf
            if self._kind == "photons":
                seconds[index] *= beam.relative_light(beam.energy.values.max())
        return seconds
