"""The coefficients of the balance equation, for the stationary and the transient solver alike.

Per metre of pipe and for each gas, in the variable u that is continuous along the line,

    d(volume u)/dt = (conductance u')' - sink u + source + ion desorption.

These four coefficients are the *fields*. For a segment, `volume` is the cross-section in m^2,
`conductance` is in m^4/s, `sink` in m^2/s and `source` in 1/(m s). Vessels, pumps, sources and
connections have the same fields as totals, in m^3, m^3/s, m^3/s and 1/s. A reservoir has a fifth
field, HELD, which is its prescribed u.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.model import Material, Pump, Scenario, Signal, Source
from vasco_td.model.materials import FluxKind
from vasco_td.physics.constants import BOLTZMANN, ROOM_TEMPERATURE, Array, Indices
from vasco_td.physics.gases import mean_speed
from vasco_td.solvers.equations import factors
from vasco_td.solvers.equations.components import Components
from vasco_td.solvers.equations.factors import Flux, Product
from vasco_td.solvers.equations.kernels.system import (
    CONDUCTANCE,
    FIELDS,
    HELD,
    SINK,
    SOURCE,
    VOLUME,
)
from vasco_td.solvers.equations.wall_doses import WallDoses

YIELD_AND_FLUX: dict[FluxKind, tuple[str, str]] = {
    "photons": ("photon_yield", "photon_flux"),
    "electrons": ("electron_yield", "electron_flux"),
    "losses": ("loss_yield", "loss_rate"),
}


@dataclass(frozen=True, eq=False)
class Term:
    """One contribution to a field: for each entry, weight * (a product of factors)."""

    field: int
    component: Indices
    """(entry,): the component to which each entry is added."""
    factor: Indices
    """(entry,): an index into `Coefficients.products`."""
    weight: Array
    """(entry, gas)."""
    figures: tuple[str, ...] = ()
    """The model parameters, such as "sticking", to which the term is proportional. See
    `scaling`."""


class Coefficients(Components):
    """The `terms` of all components, and the `products` of factors that the terms refer to.

    Product 0 is the empty product, whose value is always 1.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.products: list[Product] = [()]
        self._product_index: dict[Product, int] = {(): 0}
        self.terms: list[Term] = []
        # n = u (T / 293.15 K)^density_power
        self.density_power = -0.5 if scenario.physics.thermal_transpiration else 0.0
        self.speed = mean_speed([gas.mass for gas in scenario.gases], ROOM_TEMPERATURE)
        self._add_transport()
        self._add_outgassing()
        self._add_beam_desorption("photons")
        self._add_beam_desorption("electrons")
        self._add_beam_desorption("losses")
        self.ion_factor, self.ion_yield = self._with_loss_on_gas(*self._ion_desorption())
        self._add_hardware()
        self._add_reservoirs()

    def at(self, values: Array, more: Sequence[Term] = ()) -> Array:
        """The fields (field, component, gas) for the products' `values`, plus the terms `more`."""
        fields = np.zeros((len(FIELDS), self.components, self.gases))
        for term in (*self.terms, *more):
            fields[term.field, term.component] += term.weight * values[term.factor]
        return fields

    def index(self, product: Product) -> int:
        """The number of this product in `products`, to which it is appended if it is new."""
        if product not in self._product_index:
            self._product_index[product] = len(self.products)
            self.products.append(product)
        return self._product_index[product]

    def thermal(
        self, power: float, regions: ArrayLike, by: Sequence[Product] = ()
    ) -> tuple[Array, Indices]:
        """(T / 293.15 K)^power times the factors `by`, for each of these regions.

        It returns a constant and the index of a product for each. A constant temperature goes into
        the constant, and a varying one into the product.
        """
        regions = np.asarray(regions, dtype=np.int64)
        varies = self.temperature_varies[regions] & (power != 0)
        weight = np.where(varies, 1.0, (self.temperature[regions] / ROOM_TEMPERATURE) ** power)
        products = list(by) or [()] * regions.size
        for entry in np.flatnonzero(varies):
            products[entry] += (factors.TemperaturePower(self.temperatures[regions[entry]], power),)
        return weight, np.array([self.index(p) if p else 0 for p in products], dtype=np.int64)

    def kelvin(self, regions: ArrayLike) -> tuple[Array, Indices]:
        """The temperature of these regions in K, as constants and indices of products."""
        thermal_weight, product = self.thermal(1.0, regions)
        return thermal_weight * ROOM_TEMPERATURE, product

    def _of_material(self, quantity: Callable[[Material], Array]) -> Array:
        return np.array([quantity(material) for material in self.materials])[self.material]

    def _add(
        self,
        field: int,
        weight: Array,
        power: float = 0.0,
        times: Callable[[int], Product] = lambda _: (),
        figures: tuple[str, ...] = (),
    ) -> Term:
        """Add the term weight (region, gas) * (T / 293.15 K)^power * times(region)."""
        regions = np.flatnonzero(weight.any(axis=1))
        thermal_weight, factor = self.thermal(power, regions, list(map(times, regions.tolist())))
        weight = weight[regions] * thermal_weight[:, None]
        self.terms.append(Term(field, regions, factor, weight, figures))
        return self.terms[-1]

    def _add_transport(self) -> None:
        power = self.density_power
        self.volume_term = self._add(VOLUME, np.outer(self.volume, np.ones(self.gases)), power)
        self.conductance_term = self._add(
            CONDUCTANCE, np.outer(self.conductance_per_speed, self.speed), power + 0.5
        )
        taken = self._of_material(lambda m: m.sticking) * np.outer(self.wall_area, self.speed / 4)
        self._add(SINK, taken, power + 0.5, figures=("sticking",))
        tubes = np.array([segment.parallel for segment in self.network.segments])[:, None]
        slots = self._of_material(lambda m: m.distributed_pumping)[: self.first_vessel]
        self._add(SINK, slots * tubes, power, figures=("distributed_pumping",))

    def _add_outgassing(self) -> None:
        laws = [material.outgassing_law for material in self.materials]
        material, steady = self.material.tolist(), Signal.constant(ROOM_TEMPERATURE)

        def ageing(region: int) -> Product:
            if (law := laws[material[region]]) is None:
                return ()
            temperature = self.temperatures[region] if law.energy.any() else steady
            return (factors.Ageing(law, temperature, self.scenario.initial_age),)

        outgassing = self._of_material(lambda m: m.outgassing) * self.wall_area[:, None]
        self._add(SOURCE, outgassing, times=ageing, figures=("outgassing",))
        tabulated = np.zeros((self.first_vessel, self.gases))
        for index, segment in enumerate(self.network.segments):
            if segment.outgassing is not None:
                tabulated[index] = segment.outgassing
        self._add(SOURCE, tabulated, figures=("outgassing_per_length",))

    def _add_beam_desorption(self, kind: FluxKind) -> None:
        photons = kind == "photons"
        yields = self._of_material(lambda material: material.yields(kind))
        doses = WallDoses(self, kind)
        for beams, flux in self.flux_by_beams(kind).items():
            weight = yields[: self.first_vessel] * flux[:, None]
            segments = np.flatnonzero(weight.any(axis=1))
            if segments.size == 0:
                continue
            by_beams = factors.Photodesorption(beams) if photons else Flux(kind, beams)
            factor = np.full(segments.size, self.index((by_beams,)))
            for entry in np.flatnonzero(np.isin(segments, doses.conditioned)):
                factor[entry] = self.index((by_beams, doses.scrubbing(segments[entry])))
            self.terms.append(
                Term(SOURCE, segments, factor, weight[segments], YIELD_AND_FLUX[kind])
            )

    def _by_beam_set(self, products: Sequence[Product], regions: Indices) -> Indices:
        used, which = np.unique(self.beam_set[regions], return_inverse=True)
        return np.array([self.index(products[beams]) for beams in used], dtype=np.int64)[which]

    def _ion_desorption(self) -> tuple[Indices, Array]:
        """The product (region,) and the yields (region, gas, ion) of ion desorption.

        This also adds the sink of beam pumping. A negative yield of a gas for its own ions is moved
        into that sink, because the test of stability assumes that no yield is negative.
        """
        physics = self.scenario.physics
        yields = self._of_material(lambda material: material.ion_yield)
        pumped = physics.beam_pumping - np.minimum(np.diagonal(yields, axis1=1, axis2=2), 0.0)
        yields = np.maximum(yields, 0.0)
        if physics.single_gas:
            # Aichinger, Kersevan and Chiggiato (2017): each row's mean, weighted by cross section.
            sigma = np.array([gas.ionisation_cross_section for gas in self.scenario.gases])
            yields = (yields @ (sigma / (sigma.sum() or 1.0)))[..., None] * np.eye(self.gases)
        by_set: list[Product] = [(factors.Ionisation(beams),) for beams in self.beam_sets]
        has_beam = np.array([bool(beams) for beams in self.beam_sets])[self.beam_set]
        regions = np.flatnonzero(has_beam & (yields.any(axis=(1, 2)) | pumped.any(axis=1)))
        thermal_weight, factor = np.zeros(self.regions), np.zeros(self.regions, dtype=np.int64)
        thermal_weight[regions] = self.thermal(self.density_power, regions)[0]
        factor[regions] = self._by_beam_set(by_set, regions)
        varying = regions[self.temperature_varies[regions]]
        factor[varying] = self.thermal(
            self.density_power, varying, [by_set[beams] for beams in self.beam_set[varying]]
        )[1]
        self.beam_pumps = bool(pumped[regions].any())
        if self.beam_pumps:
            weight = thermal_weight[regions, None] * pumped[regions]
            self.terms.append(Term(SINK, regions, factor[regions], weight))
        return factor, yields * thermal_weight[:, None, None]

    def _with_loss_on_gas(self, factor: Indices, yields: Array) -> tuple[Indices, Array]:
        """Append a second row for each region, for desorption by beam that is lost on the gas.

        Nothing is appended if that releases no gas anywhere. A lost particle releases the wall's
        `loss_yield`, whichever gas it was lost on.
        """
        lossy = [beam.loss_cross_section is not None for beam in self.scenario.beams]
        loses = np.array([any(lossy[k] for k in beams) for beams in self.beam_sets])
        released = self._of_material(lambda m: m.loss_yield) * loses[self.beam_set, None]
        if (regions := np.flatnonzero(released.any(axis=1))).size == 0:
            return factor, yields
        by: list[Product] = [
            (factors.LossOnGas(self.beam_sets[k]),) for k in self.beam_set[regions]
        ]
        loss_factor = np.zeros_like(factor)
        thermal_weight, loss_factor[regions] = self.thermal(self.density_power, regions, by)
        released[regions] *= thermal_weight[:, None]
        on_gas = np.eye(self.gases) if self.scenario.physics.single_gas else np.ones(self.gases)
        return np.r_[factor, loss_factor], np.concatenate([yields, released[..., None] * on_gas])

    def _add_at(
        self,
        field: int,
        first: int,
        region: Indices,
        weight: Array,
        power: float,
        by: list[Product],
        *figures: str,
    ) -> None:
        """Add weight * (T / 293.15 K)^power * by to the components numbered from `first`.

        `region` says which region's temperature applies to each of them.
        """
        if (used := np.flatnonzero(weight.any(axis=1))).size:
            thermal_weight, factor = self.thermal(
                power, region[used], [by[k] for k in used.tolist()]
            )
            weight = weight[used] * thermal_weight[:, None]
            self.terms.append(Term(field, first + used, factor, weight, figures))

    def _scaled(self, parts: Sequence[Pump | Source]) -> tuple[Indices, Array, list[Product]]:
        """Each part's region, and its scale as a constant (part, 1) times a product."""
        positions = [part.position for part in parts]
        scales = {signal: constant_and_product(signal) for signal in {part.scale for part in parts}}
        constant = self.share_at(positions) * [scales[part.scale][0] for part in parts]
        products = [scales[part.scale][1] for part in parts]
        return self.network.region_at(positions), constant[:, None], products

    def _add_hardware(self) -> None:
        pumps, sources, power = self.scenario.pumps, self.scenario.sources, self.density_power

        def table(rows: list[Array]) -> Array:
            return np.reshape(rows, (-1, self.gases))

        region, amount, products = self._scaled(pumps)
        speed, none = amount * table([pump.speed for pump in pumps]), np.zeros(self.gases)
        self._add_at(SINK, self.first_pump, region, speed, power, products, "speed")
        ultimate = [none if p.ultimate_pressure is None else p.ultimate_pressure for p in pumps]
        backflow = speed * table(ultimate) / (BOLTZMANN * ROOM_TEMPERATURE)
        figures = "speed", "ultimate_pressure"
        self._add_at(SOURCE, self.first_pump, region, backflow, -1.0, products, *figures)

        region, amount, products = self._scaled(sources)
        rate = amount * table([source.rate for source in sources])
        self._add_at(SOURCE, self.first_source, region, rate, 0.0, products, "rate")

        area, products = self.apertures.free_areas(self.apertures.rest)
        region, conductance = self.apertures.region[:, 1], area * self.speed / 4
        self._add_at(CONDUCTANCE, self.first_connection, region, conductance, power + 0.5, products)

    def _add_reservoirs(self) -> None:
        """Hold each reservoir at n = p / kT. Each gas has its own signal, and so its own term."""
        for region in self.reservoirs.tolist():
            vessel = self.scenario.vessels[region - self.first_vessel]
            for only, signal in zip(np.eye(self.gases), vessel.held_pressure, strict=True):
                pressure, product = constant_and_product(signal)
                weight = only[None] * pressure / (BOLTZMANN * ROOM_TEMPERATURE)
                power = -1.0 - self.density_power
                self._add_at(HELD, region, np.array([region]), weight, power, [product], "pressure")


def constant_and_product(signal: Signal) -> tuple[float, Product]:
    """A signal as a constant times a product, which is empty if the signal is constant."""
    return (float(signal.values[0]), ()) if signal.is_constant else (1.0, (factors.Scale(signal),))
