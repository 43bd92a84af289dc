"""The Galerkin equations on one mesh: loss(u) - gain(u) = source.

`loss` is the transport through the links plus the sticking, and `gain` is ion-induced desorption.
The unknown u is an array (element or vessel, term, gas), and a vessel uses only term 0. A face that
opens into a vessel emits that vessel's u, so the face's own entries are unused.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, SuperLU, gmres, splu

from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.ballistic.elements import (
    GAUSS,
    GAUSS_WEIGHTS,
    Elements,
    evaluate,
    polynomials,
)
from vasco_td.solvers.ballistic.links import Links
from vasco_td.solvers.ballistic.outline import REFLECTING
from vasco_td.solvers.ballistic.surface import Surface
from vasco_td.solvers.ballistic.view_factors import TERMS
from vasco_td.solvers.equations.skeleton import merge

NEGLIGIBLE = 1e-12
"""Errors are measured relative to the local value plus this fraction of the gas's highest value."""

_HOLDING = 1e14
"""A reservoir is held at its u by a penalty: a sink of this many times the total area of all
openings, and a matching source.
"""
_LEAK = 1e-13
"""The preconditioner's diagonal is raised by this fraction, so that it can be factorised even for a
gas that has no sink.
"""
_RESTARTS, _ITERATIONS = 10, 60
"""The most cycles of GMRES, and the most iterations in each."""


class Points:
    """The quadrature points of the wall.

    Each element is cut at the edges of the patches and of the output ranges, and every piece gets
    its own Gauss points. Each point has an `element`, a `share`, a `patch` and an `area` in m^2.
    """

    def __init__(self, surface: Surface, elements: Elements) -> None:
        ends, flat = elements.ends, np.flatnonzero(~elements.is_side)
        of_ranges = [z for span in surface.scenario.ranges.values() for z in span]
        cuts = merge(np.unique(ends[:, ::2]), np.r_[surface.starts, of_ranges])
        middle = (cuts[:-1] + cuts[1:]) / 2
        sides = np.flatnonzero(elements.is_side)
        side = sides[np.searchsorted(ends[sides, 0], middle) - 1]
        on_pipe = middle < ends[side, 2]
        side, middle, start, width = (a[on_pipe] for a in (side, middle, cuts[:-1], np.diff(cuts)))
        along = start[:, None] + np.outer(width, GAUSS)
        advance = (ends[side, 2] - ends[side, 0])[:, None]

        self.z, self.dz = along.ravel(), np.outer(width, GAUSS_WEIGHTS).ravel()
        """The position and the length, in m, of each point on a side wall. Those come first."""
        self.on_sides = slice(self.z.size)
        self.element: Indices = np.r_[side, flat].repeat(GAUSS.size)
        self.share = np.vstack(
            [(along - ends[side, :1]) / advance, np.tile(GAUSS, (flat.size, 1))]
        ).ravel()
        extent = np.outer(np.r_[width / advance[:, 0], np.ones(flat.size)], GAUSS_WEIGHTS).ravel()
        r0, r1 = ends[self.element, 1::2].T
        self.area = (
            2 * np.pi * (r0 + self.share * (r1 - r0)) * elements.length[self.element] * extent
        )
        of_sides = surface.first_side + np.searchsorted(surface.starts, middle) - 1
        self.patch: Indices = np.r_[of_sides, elements.patch[flat]].repeat(GAUSS.size)
        self.polynomials = polynomials(self.share)
        rows = np.arange(self.element.size)
        shape = len(elements), rows.size
        self._sum = sparse.csr_array((np.ones(rows.size), (self.element, rows)), shape)

    def moments(self, amounts: Array) -> Array:
        """Sum amounts (point, column) times each polynomial, to (element, term, column)."""
        products = self.polynomials[:, :, None] * amounts[:, None]
        return (self._sum @ products.reshape(len(amounts), -1)).reshape(-1, *products.shape[1:])


class System:
    """The equations on one mesh, their solver, and the fluxes and densities of a solution u."""

    def __init__(self, surface: Surface, elements: Elements, links: Links) -> None:
        self.surface, self.elements, self.links = surface, elements, links
        self.points = points = Points(surface, elements)
        coefficients, vessels, count = surface.coefficients, surface.vessels, len(elements)
        self.shape = count + coefficients.vessels.size, TERMS, coefficients.gases
        self.weight = surface.weight[elements.region]
        self._spread = self._unknowns_to_elements()

        takes_part = (points.patch != REFLECTING)[:, None]
        patch = np.maximum(points.patch, 0)
        sticking = surface.sticking[patch] * takes_part
        self.reflected = 1 - sticking
        """(point, gas): 1 - alpha."""
        self.release = surface.release[patch] * takes_part * points.area[:, None]
        # The rate at which each point removes molecules, per unit of the u that leaves it.
        self.taken = (
            sticking / self.reflected * (self.weight[points.element] * points.area)[:, None]
        )
        self._sinks = np.stack(
            [points.moments(t[:, None] * points.polynomials) for t in self.taken.T]
        )
        self._mass = points.moments(points.area[:, None] * points.polynomials)
        self._region = surface.region[patch[points.on_sides]]
        self.has_ions = bool(surface.ions[np.unique(self._region)].any())

        openings = elements.area[elements.vessel >= 0].sum() + vessels.conductance.sum()
        holding = (
            _HOLDING * openings * np.isin(coefficients.vessels, coefficients.reservoirs)[:, None]
        )
        self._vessel_sink = vessels.sink + holding
        self.source = self.gathered(points.moments(self.release / self.reflected))
        self.source[count:, 0] += vessels.source + holding * vessels.held
        self._uniform = links.in_flight(np.eye(TERMS, 1) * np.ones((count, 1, 1)))

    def _unknowns_to_elements(self) -> sparse.csr_array:
        """The matrix that gives each element its own cubic, or the u of the vessel behind it."""
        count, vessel = len(self.elements), self.elements.vessel
        owner = np.where(vessel < 0, np.arange(count), count + vessel)
        element, term = np.nonzero((vessel < 0)[:, None] | (np.arange(TERMS) == 0))
        places = TERMS * element + term, TERMS * owner[element] + term
        return sparse.csr_array(
            (np.ones(term.size), places), (TERMS * count, TERMS * self.shape[0])
        )

    def leaving(self, u: Array) -> Array:
        """The cubics (element, term, gas) of the u that leaves each element."""
        return (self._spread @ u.reshape(-1, u.shape[2])).reshape(-1, *u.shape[1:])

    def gathered(self, moments: Array) -> Array:
        """Add the elements' moments to their unknowns' equations: the transpose of `leaving`."""
        return (self._spread.T @ moments.reshape(-1, self.shape[2])).reshape(self.shape)

    def arriving(self, u: Array) -> Array:
        """The cubics (element, term, gas) of the flux that strikes each element, in units of u."""
        flux = self.leaving(u)
        net = self.links.net_flux(flux) / self.weight[:, None, None]
        return flux - np.linalg.solve(self._mass, net)

    def densities(self, u: Array) -> Array:
        """Cubics proportional to the molecules per metre, as input for `density_at`."""
        per_u = self.surface.density_per_u[self.elements.region, None, None]
        return self.links.in_flight(self.leaving(u) * per_u)

    def density_at(self, densities: Array, element: Indices, share: Array) -> Array:
        """The density (point, gas) in 1/m^3, averaged over the cross-section.

        Dividing by the cubics of a uniform gas normalises it, and makes a uniform density exact.
        """
        return evaluate(densities, element, share) / evaluate(self._uniform, element, share)

    def density_on_points(self, densities: Array) -> Array:
        sides = self.points.on_sides
        return self.density_at(densities, self.points.element[sides], self.points.share[sides])

    def released_by_ions(self, u: Array) -> Array:
        """The gas (point, gas) that ions release from the wall, in the units of `release`."""
        surface, points, released = self.surface, self.points, np.zeros_like(self.release)
        if self.has_ions:
            gas = self.density_on_points(self.densities(u))
            gas *= (points.dz / surface.density_per_u[self._region])[:, None]
            released[points.on_sides] = np.einsum("pij,pj->pi", surface.ions[self._region], gas)
        return released / surface.flux_per_u

    def gain(self, u: Array) -> Array:
        """The term of the equations for ion-induced desorption."""
        return self.gathered(self.points.moments(self.released_by_ions(u) / self.reflected))

    def transport(self, u: Array) -> Array:
        """The net rate at which each unknown loses molecules through links and apertures."""
        lost, vessels = self.gathered(self.links.net_flux(self.leaving(u))), self.surface.vessels
        one, other = len(self.elements) + vessels.apertures.T
        flow = vessels.conductance * (u[one, 0] - u[other, 0])
        np.add.at(lost[:, 0], np.r_[one, other], np.r_[flow, -flow])
        return lost

    def loss(self, u: Array) -> Array:
        """The terms of the equations for transport and for the sinks."""
        lost, count = self.transport(u), len(self.elements)
        lost[:count] += np.einsum("geab,ebg->eag", self._sinks, u[:count])
        lost[count:, 0] += self._vessel_sink * u[count:, 0]
        return lost

    @cached_property
    def _factors(self) -> list[SuperLU]:
        """For each gas, the LU factors of the matrix of `loss` with only the near links."""
        near = self._spread.T @ self.links.near_matrix() @ self._spread
        count, vessels, found = len(self.elements), self.surface.vessels, []
        one, other = TERMS * (count + vessels.apertures.T)
        own = TERMS * np.arange(count, self.shape[0])
        places = np.r_[own, one, other, one, other], np.r_[own, one, other, other, one]
        diagonal = np.arange(count), np.minimum(np.arange(self.shape[0] + 1), count)
        for gas in range(self.shape[2]):
            through = vessels.conductance[:, gas]
            entries = np.r_[self._vessel_sink[:, gas], through, through, -through, -through]
            matrix = near + sparse.csr_array((entries, places), near.shape)
            matrix += sparse.csr_array(sparse.bsr_array((self._sinks[gas], *diagonal), near.shape))
            pivots = matrix.diagonal()
            matrix += sparse.diags_array(np.where(pivots > 0, _LEAK * pivots, 1.0))
            found.append(splu(sparse.csc_matrix(matrix), "NATURAL", diag_pivot_thresh=0.0))
        return found

    def roughly_solved(self, source: Array) -> Array:
        """The preconditioner: solve loss(u) = source with only the near links."""
        columns = [lu.solve(source[..., gas].ravel()) for gas, lu in enumerate(self._factors)]
        return np.stack(columns, axis=-1).reshape(self.shape)

    def solve(self, guess: Array | None, error: float) -> tuple[Array, float]:
        """Solve by GMRES to the relative residual `error`. Return u and the residual reached.

        Each unknown is scaled by its own size, so low fluxes are as accurate as high ones.
        """

        def imbalance(u: Array) -> Array:
            return self.roughly_solved(self.loss(u) - self.gain(u))

        u = self.roughly_solved(self.source) if guess is None else guess
        for restart in range(_RESTARTS + 1):
            step = self.roughly_solved(self.source + self.gain(u) - self.loss(u))
            size = np.abs(u).sum(axis=1, keepdims=True) + np.abs(step).sum(axis=1, keepdims=True)
            size += NEGLIGIBLE * size.max(axis=0) + 1e-290
            if (residual := float(np.abs(step / size).max())) < error or restart == _RESTARTS:
                break

            def scaled(y: Array, size: Array = size) -> Array:
                return (imbalance(y.reshape(self.shape) * size) / size).ravel()

            operator = LinearOperator((u.size, u.size), scaled, dtype=float)
            y, _ = gmres(
                operator,
                (step / size).ravel(),
                rtol=0.0,
                atol=error,
                restart=_ITERATIONS,
                maxiter=1,
            )
            u = u + y.reshape(self.shape) * size
        # The preconditioner conserves molecules, so one last step with it closes the balance.
        return u + step, residual
