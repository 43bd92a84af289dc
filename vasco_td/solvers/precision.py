"""How the tolerance is shared out, and how closely each factor of the drive must be followed."""

from dataclasses import dataclass

import numpy as np

from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations import Equations
from vasco_td.solvers.exact import Chain
from vasco_td.solvers.factors import Flux, Ionisation, Photodesorption, Product, Warmth
from vasco_td.solvers.kernels.system import DENSITY_FLOOR, SOURCE
from vasco_td.solvers.layout import Layout

SIGNAL_SHARE, MESH_SHARE, STEP_SHARE = 0.2, 0.5, 0.3

NEGLIGIBLE = 1e-9
"""A beam's flux on the wall below this share of the stated one need not be followed."""

_AMPLIFICATION = 20.0
"""An error in a rate grows with each power of e that the density runs through."""


@dataclass(frozen=True, eq=False)
class _Mask:
    """Wherever photons act, other sources give at least min(by_electrons * electrons, otherwise).

    All are in units of the photons' factor.
    """

    photons: int
    electrons: int
    by_electrons: Array
    otherwise: Array


@dataclass(frozen=True, eq=False)
class Precision:
    relative: Array
    """Of each factor."""
    floor: Array
    masks: tuple[_Mask, ...] = ()

    def allowed(self, values: Array) -> Array:
        """The error that `values` (time, factor, gas) may have."""
        size = values + self.floor[:, None]
        # Photodesorption rises through many decades on a ramp, most of them hidden by other gas.
        for mask in self.masks:
            others = np.minimum(mask.by_electrons * values[:, mask.electrons], mask.otherwise)
            size[:, mask.photons] += others / 2
        size *= self.relative[:, None]
        return size


def of_drive(equations: Equations, positions: Array, near_critical: bool) -> Precision:
    coefficients = equations.coefficients
    products = coefficients.products
    is_rate = np.zeros(len(products), bool)
    for term in coefficients.terms:
        is_rate[term.factor] |= term.field != SOURCE
    is_rate[involve(products, Ionisation)] = near_critical
    # Binding energies are tens of kT, so a wall amplifies an error in temperature likewise.
    is_rate |= involve(products, Warmth)
    allowed = SIGNAL_SHARE * coefficients.scenario.solver.tolerance
    return Precision(
        relative=np.where(is_rate, allowed / _AMPLIFICATION, allowed),
        floor=NEGLIGIBLE * (involve(products, Flux) | involve(products, Photodesorption)),
        masks=() if near_critical else _masks(equations, positions),
    )


def of_steps(scenario: Scenario) -> float:
    """The error allowed in one step.

    An error made while a pump is slow is a shift in time, and grows as the pump gains speed.
    """
    curves = [pump.curve.factors for pump in scenario.pumps if pump.curve is not None]
    slowest = (
        min((f.min(axis=0) / f.max(axis=0).clip(1e-300)).min() for f in curves) if curves else 1
    )
    return STEP_SHARE * scenario.solver.tolerance * float(max(slowest, 0.01))


def involve(products: list[Product], kind: type) -> np.ndarray:
    return np.array([any(isinstance(factor, kind) for factor in product) for product in products])


def _masks(equations: Equations, positions: Array) -> tuple[_Mask, ...]:
    """From what each source alone gives within a second, if nothing but beams varies."""
    coefficients = equations.coefficients
    products = coefficients.products
    by_beams = all(
        len(p) == 1 and isinstance(p[0], Flux | Photodesorption | Ionisation) for p in products[1:]
    )
    if not by_beams or equations.walls.holds.any():
        return ()
    layout, masks = Layout.of(equations.scenario, positions), []
    alone = np.eye(len(products))[:, :, None].repeat(coefficients.gases, axis=2)

    def response(index: int) -> Array:
        fields = coefficients.at(alone[0])
        fields[SOURCE] = coefficients.at(alone[index])[SOURCE]
        exact = Chain(coefficients, layout, fields, equations.ions(alone[0]) * 0).solve(shift=1.0)
        assert exact is not None
        return exact.u

    for beams in coefficients.beam_sets:
        pair: list[Product] = [(Photodesorption(beams),), (Flux("electrons", beams),)]
        if all(product in products for product in pair):
            photons, electrons = map(products.index, pair)
            lit = response(photons) + 1.0
            cloud, rest = response(electrons) / lit, (response(0) + DENSITY_FLOOR) / lit
            by_electrons, otherwise = (
                np.where(cloud > rest, cloud, 1.0),
                np.where(cloud > rest, 1.0, rest),
            )
            masks.append(
                _Mask(
                    photons,
                    electrons,
                    by_electrons.min(axis=0),
                    otherwise.min(axis=0).clip(max=1.0),
                )
            )
    return tuple(masks)
