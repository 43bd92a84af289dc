"""How the tolerance is shared out, and how closely each factor of the drive must be followed."""

from dataclasses import dataclass, replace

import numpy as np

from vasco_td.model import Scenario, State
from vasco_td.physics.constants import ROOM_TEMPERATURE, Array, Indices
from vasco_td.solvers.drive.scrubbing import without_scrubbing
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.factors import (
    Collisions,
    Flux,
    Photodesorption,
    Product,
    TemperaturePower,
)
from vasco_td.solvers.equations.kernels.system import DENSITY_FLOOR, HELD, SINK, SOURCE
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.stationary.exact import StationaryProblem

SIGNAL_SHARE, MESH_SHARE, STEP_SHARE = 0.2, 0.5, 0.3
"""The shares of the tolerance for simplifying the drive, for the mesh, and for the time steps."""

NEGLIGIBLE = 1e-9
"""Errors of a flux factor count against its value plus this, so a tiny flux is not followed."""

_AMPLIFICATION = 20.0
"""A factor on a sink, a conductance or a temperature is followed this many times more closely than
one on a source. Its error adds up over each power of e by which the density changes."""

_SLOWEST_PUMP = 0.01
"""A pump's speed curve tightens the tolerance of a step by at most this factor."""

_MASK_SHARE = 0.5
"""Photodesorption may use this share of the error that is allowed in the gas from other sources."""

_RESPONSE_RATE = 1.0
"""1/s. Sources are compared by the density that they give within a second, before it spreads."""


@dataclass(frozen=True, eq=False)
class _PhotonMask:
    """How much photodesorption by one set of beams is masked by the gas from other sources.

    Photodesorption rises through many decades on a ramp, and most of them do not show in the
    density. Wherever the photons act, other sources give at least as much gas as a photon factor of

        min(by_electrons * (the electron factor), otherwise).

    `by_electrons`, `otherwise` and `recycling` have one entry for each gas.
    """

    photons: Indices
    """The products that contain these beams' photon factor, with or without scrubbing."""
    electrons: Indices
    """Likewise for their electron factor."""
    by_electrons: Array
    otherwise: Array
    recycling: Array
    """The highest probability per second that the stated photon flux frees an adsorbed molecule."""

    def hidden(self, values: Array, memory: Array | float) -> Array:
        """(time, gas): the photon factor below which other sources give more gas than photons.

        A cold wall holds no more gas than strikes it in `memory` seconds at the present rate. So a
        photon factor f frees at most the share f * recycling * memory of what strikes the wall.
        """
        electrons = values.swapaxes(0, 1)[self.electrons].min(axis=0)
        others = np.minimum(self.by_electrons * electrons, self.otherwise)
        if self.recycling.any():
            others /= np.maximum(others * self.recycling * memory, 1.0)
        return others


@dataclass(frozen=True, eq=False)
class Precision:
    """The allowed error of each factor: relative * (value + floor + the part that is masked)."""

    relative: Array
    floor: Array
    masks: tuple[_PhotonMask, ...] = ()

    @property
    def depends_on_the_past(self) -> bool:
        """Whether `allowed` needs the drive's memory."""
        return any(mask.recycling.any() for mask in self.masks)

    def allowed(self, values: Array, memory: Array | float = 0.0) -> Array:
        """The error that `values` (time, factor, gas) may have, given `Timeline.memory` then."""
        # numpy is slow to broadcast along an axis as short as that of the gases.
        every_gas = np.ones(values.shape[2])
        size = values + np.outer(self.floor, every_gas)
        for mask in self.masks:
            size[:, mask.photons] += _MASK_SHARE * mask.hidden(values, memory)[:, None]
        size *= np.outer(self.relative, every_gas)
        return size

    def scaled(self, share: float) -> "Precision":
        return replace(self, relative=share * self.relative)

    def unmasked(self, factors: Indices | slice = slice(None)) -> "Precision":
        """The precision of just these factors, without masks."""
        return Precision(self.relative[factors], self.floor[factors])


def of_drive(equations: Equations, positions: Array, near_critical: bool) -> Precision:
    """The precision that the drive needs for the densities at `positions` to keep the tolerance."""
    coefficients = equations.coefficients
    products = coefficients.products
    is_rate = np.zeros(len(products), bool)
    for term in coefficients.terms:
        is_rate[term.factor] |= term.field not in (SOURCE, HELD)
    is_rate[involve(products, Collisions)] = near_critical
    # Binding energies are tens of kT, so a wall amplifies an error in temperature as much.
    is_rate |= involve(products, TemperaturePower)
    allowed = SIGNAL_SHARE * coefficients.scenario.solver.tolerance
    return Precision(
        relative=np.where(is_rate, allowed / _AMPLIFICATION, allowed),
        floor=NEGLIGIBLE * (involve(products, Flux) | involve(products, Photodesorption)),
        masks=() if near_critical else _masks(equations, positions),
    )


def of_steps(scenario: Scenario) -> float:
    """The relative error allowed in one time step.

    It is lowered by the ratio of the lowest to the highest speed on any pump's curve. An error made
    while a pump is slow acts as a shift in time, so it grows as the pump gains speed.
    """
    curves = [pump.curve.factors for pump in scenario.pumps if pump.curve is not None]
    slowest = (
        min((f.min(axis=0) / f.max(axis=0).clip(1e-300)).min() for f in curves) if curves else 1
    )
    return STEP_SHARE * scenario.solver.tolerance * float(max(slowest, _SLOWEST_PUMP))


def involve(products: list[Product], kind: type) -> np.ndarray:
    """(product,): whether each product contains a factor of this class."""
    return np.array([any(isinstance(factor, kind) for factor in product) for product in products])


def _masks(equations: Equations, positions: Array) -> tuple[_PhotonMask, ...]:
    """The mask of each set of beams; none if anything but beams and doses varies in time.

    They come from the density that each source alone gives within a second. Walls with a state
    count as bare, when they pump hardest. Less pumping, more time, and gas that a wall releases all
    mix the gas of different places further. Mixing cannot lower the smallest ratio of two sources'
    densities, so the masks hold for any state of the walls.
    """
    coefficients, walls = equations.coefficients, equations.walls
    products = [without_scrubbing(product) for product in coefficients.products]
    by_beams = all(
        len(p) == 1 and isinstance(p[0], Flux | Photodesorption | Collisions) for p in products[1:]
    )
    if not by_beams:
        return ()
    skeleton, masks = Skeleton.of(equations.scenario, positions), []
    segments = slice(coefficients.first_vessel)

    def only(chosen: Indices | int) -> Array:
        values = np.zeros((len(products), coefficients.gases))
        values[chosen] = 1.0
        return values

    steady, no_ions = coefficients.at(only(0)), 0 * equations.ions(only(0))
    steady[SINK, : coefficients.regions] += _bare_wall_sink(equations)

    def response(source: Array) -> Array:
        fields = steady.copy()
        fields[SOURCE], fields[HELD] = source, 0.0
        exact = StationaryProblem(coefficients, skeleton, fields, no_ions).solve(
            shift=_RESPONSE_RATE
        )
        assert exact is not None
        return exact.u

    # A wall accumulates gas even below the density floor, so the floor masks no gas that it holds.
    floor = DENSITY_FLOOR * ~walls.holds.any(axis=0)
    yields, capacity = _photon_recycling(equations)
    # A cold wall that may start covered recycles, at worst, a whole monolayer from the start.
    covered = _may_start_covered(equations)
    for beams, flux in coefficients.flux_by_beams("photons").items():
        pair: list[Product] = [(Photodesorption(beams),), (Flux("electrons", beams),)]
        photons, electrons = (np.flatnonzero([p == kind for p in products]) for kind in pair)
        if photons.size == 0 or electrons.size == 0:
            continue
        recycled = yields * flux[:, None]  # per metre, from a monolayer
        by_photons = coefficients.at(only(photons))[SOURCE]
        by_photons[segments] += recycled * covered
        lit = response(by_photons) + 1.0
        cloud = response(coefficients.at(only(electrons))[SOURCE]) / lit
        rest = (response(steady[SOURCE]) + floor) / lit
        masks.append(
            _PhotonMask(
                photons,
                electrons,
                by_electrons=np.where(cloud > rest, cloud, 1.0).min(axis=0),
                otherwise=np.where(cloud > rest, 1.0, rest).min(axis=0).clip(max=1.0),
                recycling=(recycled / capacity).max(axis=0) * ~covered,
            )
        )
    return tuple(masks)


def _bare_wall_sink(equations: Equations) -> Array:
    """(region, gas): the SINK of the walls with a state while they are bare."""
    coefficients, walls = equations.coefficients, equations.walls
    thermal_weight = (coefficients.temperature / ROOM_TEMPERATURE) ** (
        coefficients.density_power + 0.5
    )
    return walls.sticking * np.outer(
        coefficients.wall_area * thermal_weight, coefficients.speed / 4
    )


def _photon_recycling(equations: Equations) -> tuple[Array, Array]:
    """(segment, gas): the recycling yield of a monolayer, and its molecules per metre of pipe."""
    coefficients = equations.coefficients
    shape = (len(coefficients.materials), coefficients.gases)
    yields, capacity = np.zeros(shape), np.full(shape, np.inf)
    for index, material in enumerate(coefficients.materials):
        for gas, law in material.wall_laws.items():
            yields[index, gas], capacity[index, gas] = law.freed_by_photons
    segments = slice(coefficients.first_vessel)
    of_segment = coefficients.material[segments]
    return yields[of_segment], capacity[of_segment] * coefficients.wall_area[segments, None]


def _may_start_covered(equations: Equations) -> np.ndarray:
    """(gas,): whether cold walls may hold gas that no source of this run has released."""
    initial = equations.scenario.initial
    stated = (equations.walls.stated_coverage > 0).any(axis=0)
    has_gas = initial is not None and (isinstance(initial, State) or bool(initial.any()))
    has_gas |= bool(np.nan_to_num(equations.coefficients.stated_density).any())
    return np.asarray(stated | has_gas)
