"""Density and coverage at one time, as functions of position."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.mesh import fitted_cells
from vasco_td.solvers.mesh.cells import Mesh, MeshPoints


class Distribution(Protocol):
    """Gas and coverage all over the system. The coverage is zero where a wall has no state."""

    @property
    def vessel_density(self) -> Array:
        """(vessel, gas)."""

    @property
    def vessel_coverage(self) -> Array: ...

    def at(self, place: MeshPoints) -> tuple[Array, Array]:
        """The density and the coverage at these points, each (point, gas)."""


@dataclass(frozen=True, eq=False)
class CellFit:
    """The decay constants to which the cells are fitted: k^2 = sink / conductance, in 1/m^2."""

    mesh: Mesh
    fixed: Array
    """(cell, gas): the part of k^2 from constant sticking and distributed pumping."""
    wall: Array
    """(cell, gas): the part from a wall with a state, at its sticking when the mesh was made."""

    @cached_property
    def z(self) -> Array:
        """(cell, gas): k H, the length of each cell in decay lengths."""
        return np.sqrt(self.fixed + self.wall) * self.mesh.length[:, None]

    @cached_property
    def coverage_z(self) -> Array:
        """The k H for interpolating coverage. On a wall that pumps, it follows the density's."""
        return self.z * (self.wall > 0)

    def weights(self, cell: Indices, share: Array, of_coverage: bool = False) -> Array:
        """(point, 3, gas): the weights of a cell's nodes in the value at this fraction of it."""
        z = self.coverage_z if of_coverage else self.z
        return fitted_cells.interpolation(z.take(cell, axis=0), self.mesh.on_front[cell], share)

    def mean_weights(self, of_coverage: bool = False) -> Array:
        """(cell, 3, gas): the weights of each cell's nodes in its mean."""
        z = self.coverage_z if of_coverage else self.z
        return fitted_cells.averaging(z, self.mesh.on_front)


@dataclass(frozen=True, eq=False)
class Interpolant:
    """A distribution that is given by its values (cell, 3, gas) at the nodes of a mesh."""

    fit: CellFit
    density: Array
    coverage: Array
    vessel_density: Array
    vessel_coverage: Array

    @classmethod
    def straight(cls, mesh: Mesh, density: Array, vessel_density: Array) -> "Interpolant":
        """Bare walls, and a density that is linear between its end values (cell, 2, gas)."""
        nodes = np.stack([density[:, 0], density.mean(axis=1), density[:, 1]], axis=1)
        fit = CellFit(mesh, *np.zeros((2, mesh.cells, density.shape[2])))
        return cls(fit, nodes, 0 * nodes, vessel_density, 0 * vessel_density)

    @property
    def mesh(self) -> Mesh:
        return self.fit.mesh

    def at(self, place: MeshPoints) -> tuple[Array, Array]:
        return self.within(*self.mesh.locate(place))

    def within(self, cell: Indices, share: Array) -> tuple[Array, Array]:
        """The density and the coverage (point, gas) at these fractions of these cells."""
        nearest = 3 * cell + np.rint(2 * share).astype(np.int64).clip(0, 2)
        between = np.flatnonzero(2 * share % 1)

        def read(values: Array, of_coverage: bool) -> Array:
            found = values.reshape(-1, values.shape[2]).take(nearest, axis=0)
            if values.any():
                nodes = values.take(cell[between], axis=0)
                weights = self.fit.weights(cell[between], share[between], of_coverage)
                # Beside a sharp peak the curve may dip below zero.
                found[between] = np.einsum("pkg,pkg->pg", weights, nodes).clip(min=0.0)
            return found

        return read(self.density, False), read(self.coverage, True)

    def per_cell(self) -> tuple[Array, Array]:
        """The integrals of the density and the coverage along each cell, (cell, gas)."""

        def integral(values: Array, of_coverage: bool) -> Array:
            if not values.any():
                return values[:, 0]
            parts = self.fit.mean_weights(of_coverage) * values
            return self.mesh.length[:, None] * (parts[:, 0] + parts[:, 1] + parts[:, 2])

        return integral(self.density, False), integral(self.coverage, True)
