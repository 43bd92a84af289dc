"""The coefficients of the balance equation, for the stationary and the transient solver alike.

Per metre of pipe and for each gas, in the variable u that is continuous along the line,

    d(capacity u)/dt = (link u')' - sink u + source + ion desorption.

Vessels, pumps, sources and valves have the same four fields, in total rather than per metre.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.model import SAME_PLACE, Material, Pump, Scenario, Signal, State
from vasco_td.model.hardware import Hardware
from vasco_td.physics.constants import BOLTZMANN, ROOM_TEMPERATURE, Array, Indices
from vasco_td.physics.gases import mean_speed
from vasco_td.solvers import factors
from vasco_td.solvers.factors import Beams, Flux, Particle, Product
from vasco_td.solvers.kernels.system import CAPACITY, LINK, SINK, SOURCE, Ions

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Term:
    """Adds weight (entry, gas) times a product of factors to one field of some items."""

    field: int
    item: Indices
    factor: Indices
    weight: Array


class Coefficients:
    """Items are the segments, vessels, pumps, sources and valves, in that order.

    Segments and vessels are the regions: they have a volume, a wall and a temperature.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.gases = len(scenario.gases)
        segments, vessels = scenario.line.segments, scenario.vessels
        groups = (segments, vessels, scenario.pumps, scenario.sources, scenario.valves)
        self.first_vessel, self.first_pump, self.first_source, self.first_valve, self.items = (
            np.cumsum([len(group) for group in groups]).tolist()
        )
        self.regions = self.first_pump
        self.products: list[Product] = [()]
        self._product_index: dict[Product, int] = {(): 0}
        self.terms: list[Term] = []
        # n = u (T / 293.15 K)^density_power
        self.density_power = -0.5 if scenario.physics.thermal_transpiration else 0.0
        self.speed = mean_speed([gas.mass for gas in scenario.gases], ROOM_TEMPERATURE)
        self._describe_regions()
        self._add_transport()
        self._add_outgassing()
        self._add_beam_desorption("photons")
        self._add_beam_desorption("electrons")
        self.ions = self._ion_desorption()
        self._add_hardware()

    def at(self, values: Array, more: Sequence[Term] = ()) -> Array:
        """The fields (field, item, gas), given the products' values (factor, gas)."""
        fields = np.zeros((4, self.items, self.gases))
        for term in (*self.terms, *more):
            fields[term.field, term.item] += term.weight * values[term.factor]
        return fields

    def index(self, product: Product) -> int:
        if product not in self._product_index:
            self._product_index[product] = len(self.products)
            self.products.append(product)
        return self._product_index[product]

    def thermal(
        self, power: float, regions: ArrayLike, times: Callable[[int], Product] = lambda _: ()
    ) -> tuple[Array, Indices]:
        """(T / 293.15 K)^power of these regions, times further factors, as constant and product."""
        regions = np.asarray(regions, dtype=np.int64)
        varies = self.temperature_varies[regions] & (power != 0)
        weight = np.where(varies, 1.0, (self.temperature[regions] / ROOM_TEMPERATURE) ** power)
        products = [times(region) for region in regions.tolist()]
        for entry in np.flatnonzero(varies):
            products[entry] += (factors.Warmth(self.temperatures[regions[entry]], power),)
        return weight, np.array([self.index(p) if p else 0 for p in products], dtype=np.int64)

    def end_share(self, position: float) -> float:
        """Half of what sits on a mirror plane belongs to the mirror image."""
        line = self.scenario.line
        at_end = min(position - line.start, line.end - position) <= SAME_PLACE
        return 0.5 if line.ends == "mirror" and at_end and line.segments else 1.0

    def initial_dose(self, particle: Particle) -> Array:
        """Of each segment, per m^2."""
        initial = self.scenario.initial
        dose, rate = np.zeros(self.first_vessel), self.dose_rate(particle)
        for segment in self._conditioned(particle):
            law = self.material_of(segment).conditioning(particle)
            assert law is not None
            beams = max(len(self.beam_sets[self.beam_set[segment]]), 1)
            dose[segment] = law.initial_dose + rate[segment] * beams * law.initial_exposure
        if isinstance(initial, State):
            earlier = initial.photon_dose if particle == "photons" else initial.electron_dose
            return np.where(np.isnan(earlier), dose, earlier)
        return dose

    def dose_rate(self, particle: Particle) -> Array:
        """The stated flux of each segment, per m^2 of wall."""
        return self._flux[particle] / self.perimeter[: self.first_vessel]

    def material_of(self, region: int) -> Material:
        return self.materials[self.material[region]]

    def _describe_regions(self) -> None:
        scenario = self.scenario
        segments, vessels = scenario.line.segments, scenario.vessels
        shapes = [segment.cross_section for segment in segments]
        self.area = np.array([s.area for s in shapes] + [v.volume for v in vessels])
        self.perimeter = np.array([s.perimeter for s in shapes] + [v.area for v in vessels])
        share = [self.end_share(vessel.position) for vessel in vessels]
        self.area[self.first_vessel :] *= share
        self.perimeter[self.first_vessel :] *= share
        self._molecular = np.array([shape.molecular for shape in shapes])
        inert = Material.inert(self.gases)
        self.materials, self.material = _distinct(
            [s.material for s in segments] + [v.material or inert for v in vessels]
        )
        self.temperatures: list[Signal] = [segment.temperature for segment in segments]
        self.temperatures += [v.temperature or scenario.temperature_at(v.position) for v in vessels]
        signals, signal = _distinct(self.temperatures)
        self.temperature_varies = np.array([not s.is_constant for s in signals])[signal]
        self.temperature = np.array(
            [s.values[0] if s.is_constant else s.initial() for s in signals]
        )[signal]
        every_beam: Beams = tuple(range(len(scenario.beams)))
        self.beam_sets, self.beam_set = _distinct(
            [every_beam if s.beams is None else s.beams for s in segments] + [()] * len(vessels)
        )
        self._flux = {
            "photons": np.array([segment.photon_flux for segment in segments]),
            "electrons": np.array([segment.electron_flux for segment in segments]),
        }

    def _of_material(self, quantity: Callable[[Material], Array]) -> Array:
        return np.array([quantity(material) for material in self.materials])[self.material]

    def _add(
        self,
        field: int,
        weight: Array,
        power: float = 0.0,
        times: Callable[[int], Product] = lambda _: (),
    ) -> None:
        """A term of the regions, times (T / 293.15 K)^power and the factors `times`."""
        regions = np.flatnonzero(weight.any(axis=1))
        warmth, factor = self.thermal(power, regions, times)
        self.terms.append(Term(field, regions, factor, weight[regions] * warmth[:, None]))

    def _add_transport(self) -> None:
        power = self.density_power
        self._add(CAPACITY, np.outer(self.area, np.ones(self.gases)), power)
        self._add(LINK, np.outer(self._molecular, self.speed), power + 0.5)
        # A getter's sticking belongs to its wall state.
        sticking = self._of_material(lambda m: m.sticking * (m.getter is None))
        self._add(SINK, sticking * np.outer(self.perimeter, self.speed / 4), power + 0.5)
        self._add(SINK, self._of_material(lambda m: m.distributed_pumping) * self._is_pipe, power)

    @property
    def _is_pipe(self) -> Array:
        return 1.0 * (np.arange(self.regions) < self.first_vessel)[:, None]

    def _add_outgassing(self) -> None:
        initial = self.scenario.initial
        earlier = initial.age if isinstance(initial, State) else 0.0
        laws = [material.outgassing_law for material in self.materials]
        material, steady = self.material.tolist(), Signal.constant(ROOM_TEMPERATURE)

        def ageing(region: int) -> Product:
            if (law := laws[material[region]]) is None:
                return ()
            temperature = self.temperatures[region] if law.energy.any() else steady
            return (factors.Ageing(law, temperature, earlier),)

        outgassing = self._of_material(lambda m: m.outgassing) * self.perimeter[:, None]
        self._add(SOURCE, outgassing, times=ageing)
        tabulated = np.zeros((self.first_vessel, self.gases))
        for index, segment in enumerate(self.scenario.line.segments):
            if segment.outgassing is not None:
                tabulated[index] = segment.outgassing
        self._add(SOURCE, tabulated)

    def _conditioned(self, particle: Particle) -> list[int]:
        has_law = np.array([m.conditioning(particle) is not None for m in self.materials])
        return np.flatnonzero(has_law[self.material[: self.first_vessel]]).tolist()

    def _add_beam_desorption(self, particle: Particle) -> None:
        photons = particle == "photons"
        yields = self._of_material(lambda m: m.photon_yield if photons else m.electron_yield)
        weight = yields[: self.first_vessel] * self._flux[particle][:, None]
        by_set = [
            factors.Photodesorption(b) if photons else Flux(particle, b) for b in self.beam_sets
        ]
        segments = np.flatnonzero(weight.any(axis=1))
        if segments.size == 0:
            return
        factor = self._by_beam_set([(f,) for f in by_set], segments)
        dose, rate = self.initial_dose(particle), self.dose_rate(particle)
        for entry in np.flatnonzero(np.isin(segments, self._conditioned(particle))):
            segment = segments[entry]
            law, beams = self.material_of(segment).conditioning(particle), self.beam_set[segment]
            assert law is not None
            flux = Flux(particle, self.beam_sets[beams])
            scrubbing = factors.Scrubbing(law, flux, rate[segment], dose[segment])
            factor[entry] = self.index((by_set[beams], scrubbing))
        self.terms.append(Term(SOURCE, segments, factor, weight[segments]))

    def _by_beam_set(self, products: Sequence[Product], regions: Indices) -> Indices:
        used, which = np.unique(self.beam_set[regions], return_inverse=True)
        return np.array([self.index(products[beams]) for beams in used], dtype=np.int64)[which]

    def _ion_desorption(self) -> Ions:
        """An entry for each region; with beam pumping, also the sink of the molecules ionised."""
        physics = self.scenario.physics
        yields = self._of_material(lambda material: material.ion_yield)
        if physics.single_gas:
            # Aichinger, Kersevan and Chiggiato (2017): each row's mean, weighted by cross section.
            sigma = np.array([gas.ionisation_cross_section for gas in self.scenario.gases])
            yields = (yields @ (sigma / (sigma.sum() or 1.0)))[..., None] * np.eye(self.gases)
        by_set: list[Product] = [(factors.Ionisation(beams),) for beams in self.beam_sets]
        has_beam = np.array([bool(beams) for beams in self.beam_sets])[self.beam_set]
        regions = np.flatnonzero(has_beam & (yields.any(axis=(1, 2)) | physics.beam_pumping))
        warmth, factor = np.zeros(self.regions), np.zeros(self.regions, dtype=np.int64)
        warmth[regions] = self.thermal(self.density_power, regions)[0]
        factor[regions] = self._by_beam_set(by_set, regions)
        varying = regions[self.temperature_varies[regions]]
        factor[varying] = self.thermal(
            self.density_power, varying, lambda region: by_set[self.beam_set[region]]
        )[1]
        if physics.beam_pumping:
            weight = np.outer(warmth[regions], np.ones(self.gases))
            self.terms.append(Term(SINK, regions, factor[regions], weight))
        return Ions(np.arange(self.regions), factor, yields * warmth[:, None, None])

    def _add_hardware(self) -> None:
        scenario, power = self.scenario, self.density_power
        rows: dict[int, list[tuple[int, int, Array]]] = {LINK: [], SINK: [], SOURCE: []}
        points: list[Hardware] = [*scenario.pumps, *scenario.sources, *scenario.valves]
        region = scenario.line.segment_at([point.position for point in points]).tolist()

        def add(field: int, item: int, weight: Array, power: float, product: Product) -> None:
            here = region[item - self.first_pump]
            if power and self.temperature_varies[here]:
                product += (factors.Warmth(self.temperatures[here], power),)
            else:
                weight = weight * (self.temperature[here] / ROOM_TEMPERATURE) ** power
            rows[field].append((item, self.index(product), weight))

        for item, pump in enumerate(scenario.pumps, self.first_pump):
            constant, product = scaled(pump.scale)
            speed = pump.speed * (constant * self.end_share(pump.position))
            add(SINK, item, speed, power, product)
            if pump.ultimate_pressure is not None:
                backflow = speed * pump.ultimate_pressure / (BOLTZMANN * ROOM_TEMPERATURE)
                add(SOURCE, item, backflow, -1.0, product)
        for item, source in enumerate(scenario.sources, self.first_source):
            constant, product = scaled(source.scale)
            add(
                SOURCE,
                item,
                source.rate * (constant * self.end_share(source.position)),
                0.0,
                product,
            )
        for item in range(self.first_valve, self.items):
            area, product = self.aperture(item - self.first_valve)
            add(LINK, item, area * self.speed / 4, power + 0.5, product)
        for field, entries in rows.items():
            if entries:
                item_of, factor, weight = map(np.array, zip(*entries, strict=True))
                self.terms.append(Term(field, item_of, factor, weight))

    def aperture(self, index: int) -> tuple[float, Product]:
        """The free area of a valve, as a constant and a product."""
        valve = self.scenario.valves[index]
        if valve.area is not None:
            return valve.area, (factors.Scale(valve.open),)
        bore = self.area[
            self.scenario.line.segment_at(valve.position - np.array([0, 3 * SAME_PLACE]))
        ]
        return float(bore.min()), (factors.Opening(valve.open),)

    def curved_pumps(self) -> list[tuple[int, Pump]]:
        """Items whose sink and source are still to be multiplied by a speed curve."""
        pumps = enumerate(self.scenario.pumps, self.first_pump)
        return [(item, pump) for item, pump in pumps if pump.curve is not None]


def scaled(signal: Signal) -> tuple[float, Product]:
    return (float(signal.values[0]), ()) if signal.is_constant else (1.0, (factors.Scale(signal),))


def _distinct(keys: list[Key]) -> tuple[list[Key], Indices]:
    number: dict[Key, int] = {}
    indices = [number.setdefault(key, len(number)) for key in keys]
    return list(number), np.array(indices, dtype=np.int64)
