"""The parts of a vacuum system in one numbered list, with their properties as arrays."""

from collections.abc import Hashable
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.model import SAME_PLACE, Material, Pump, Scenario
from vasco_td.model.materials import FluxKind
from vasco_td.physics.constants import BOLTZMANN, Array, Indices
from vasco_td.solvers.equations.apertures import Apertures
from vasco_td.solvers.equations.factors import Beams

Key = TypeVar("Key", bound=Hashable)


class Components:
    """Numbers the segments, vessels, pumps, sources and connections, in that order.

    Segments and vessels are the *regions*. Each has a gas `volume`, a `wall_area` and a
    temperature. For a segment the first two are per metre, so they are its cross-section and its
    perimeter. `first_vessel` is also the number of segments.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.gases = len(scenario.gases)
        self.network = network = scenario.network
        groups = (network.segments, scenario.vessels, scenario.pumps, scenario.sources)
        self.first_vessel, self.first_pump, self.first_source, self.first_connection = np.cumsum(
            [len(group) for group in groups]
        ).tolist()
        self.regions = self.first_pump
        self.components = self.first_connection + len(scenario.all_connections)
        self.vessels = np.arange(self.first_vessel, self.regions)
        self.reservoirs = self.vessels[[vessel.is_reservoir for vessel in scenario.vessels]]
        """The region numbers of the reservoirs."""
        self._describe_regions()
        self.apertures = Apertures(scenario, self.volume[: self.first_vessel], self.diameter)

    def share_at(self, positions: ArrayLike) -> Array:
        """0.5 on a mirror plane, where half of a part belongs to the mirror image; else 1."""
        mirrored = [pipe for pipe in self.network.pipes if pipe.ends == "mirror"]
        ends = {end for pipe in mirrored for end in (pipe.start, pipe.end)}
        if ends:
            ports = (port for c in self.scenario.connections for port in (c.left, c.right))
            ends -= {port.position for port in ports if port.is_pipe_end}
        planes = np.array([*sorted(ends), np.inf])
        nearest = planes[np.searchsorted(planes, np.subtract(positions, SAME_PLACE))]
        return np.where(nearest <= np.add(positions, SAME_PLACE), 0.5, 1.0)

    @cached_property
    def stated_density(self) -> Array:
        """(region, gas): the initial density of a reservoir or from an `initial_pressure`.

        It is NaN in the regions that have neither.
        """
        network, pressure = self.network, np.full((self.regions, self.gases), np.nan)
        for pipe, (first, after) in zip(
            network.pipes, pairwise(network.first_segment), strict=True
        ):
            if pipe.initial_pressure is not None:
                pressure[first:after] = pipe.initial_pressure
        beside = network.region_at([vessel.position for vessel in network.vessels])
        for region, vessel, host in zip(self.vessels, network.vessels, beside, strict=True):
            if vessel.is_reservoir:
                pressure[region] = [signal.initial() for signal in vessel.held_pressure]
            else:
                own = vessel.initial_pressure
                pressure[region] = pressure[host] if own is None else own
        return pressure / (BOLTZMANN * self.temperature[:, None])

    def dose_rate(self, kind: FluxKind) -> Array:
        """The stated flux of each segment, in particles per m^2 of wall and second."""
        return self.flux[kind] / self.wall_area[: self.first_vessel]

    def flux_by_beams(self, kind: FluxKind) -> dict[Beams, Array]:
        """For each set of beams, the stated flux (segment,) per metre from each beam of the set."""
        return self._flux_by_beams[kind]

    @cached_property
    def _flux_by_beams(self) -> dict[FluxKind, dict[Beams, Array]]:
        beam_set = self.beam_set[: self.first_vessel]
        by_beams: dict[FluxKind, dict[Beams, Array]] = {
            kind: {beams: flux * (beam_set == k) for k, beams in enumerate(self.beam_sets)}
            for kind, flux in self.flux.items()
        }
        photons = by_beams["photons"]
        for index, segment in enumerate(self.network.segments):
            if segment.photon_flux_by_beams:
                photons[self.beam_sets[beam_set[index]]][index] = 0.0
            for beams, flux in segment.photon_flux_by_beams:
                if beams not in photons:
                    photons[beams] = np.zeros(self.first_vessel)
                photons[beams][index] = flux
        return by_beams

    def _describe_regions(self) -> None:
        scenario = self.scenario
        segments, vessels = self.network.segments, scenario.vessels
        shapes = [segment.cross_section for segment in segments]
        self.volume = np.array([s.area for s in shapes] + [v.volume for v in vessels])
        self.wall_area = np.array([s.perimeter for s in shapes] + [v.area for v in vessels])
        self.volume[self.reservoirs] = 1.0  # Arbitrary, since its density is prescribed.
        share = self.share_at([vessel.position for vessel in vessels])
        self.volume[self.first_vessel :] *= share
        self.wall_area[self.first_vessel :] *= share
        self.conductance_per_speed = np.array([shape.conductance_per_speed for shape in shapes])
        self.laminar = np.array([shape.laminar for shape in shapes])
        self.diameter = np.array([shape.diameter for shape in shapes])
        inert = Material.inert(self.gases)
        self.materials, self.material = _distinct(
            [s.material for s in segments] + [v.material or inert for v in vessels]
        )
        self.temperatures = self.network.region_temperatures()
        signals, signal = _distinct(self.temperatures)
        self.temperature_signal = signal
        """For each region, the index of its temperature among the distinct temperature signals."""
        self.temperature_varies = np.array([not s.is_constant for s in signals])[signal]
        at_start = [s.values[0] if s.is_constant else s.initial() for s in signals]
        self.temperature = np.array(at_start)[signal]
        """(region,): the temperature at the start, K."""
        every_beam: Beams = tuple(range(len(scenario.beams)))
        self.beam_sets, self.beam_set = _distinct(
            [every_beam if s.beams is None else s.beams for s in segments] + [()] * len(vessels)
        )
        self.flux: dict[FluxKind, Array] = {
            "photons": np.array([segment.photon_flux for segment in segments]),
            "electrons": np.array([segment.electron_flux for segment in segments]),
            "losses": np.array([segment.loss_rate for segment in segments]),
        }

    def curved_pumps(self) -> list[tuple[int, Pump]]:
        """The pumps that have a speed curve, with their component numbers.

        Their terms are at nominal speed, so the solver must still apply the curve.
        """
        pumps = enumerate(self.scenario.pumps, self.first_pump)
        return [(component, pump) for component, pump in pumps if pump.curve is not None]


def _distinct(keys: list[Key]) -> tuple[list[Key], Indices]:
    """The distinct keys in order of appearance, and the index of each key among them."""
    number: dict[Key, int] = {}
    indices = [number.setdefault(key, len(number)) for key in keys]
    return list(number), np.array(indices, dtype=np.int64)
